"""Each folder here holds what one release stored, and the latest also what it promised.

``commands.txt`` wrote the files, and has since been given the changelog's upgrade steps.
"""

import json
import re
import runpy
import shutil
from pathlib import Path

import pytest

import dwave_scp as scp
from tests.released import surface

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/commands.txt"))
COMMANDS = [(r, line) for r in RELEASES for line in (r / "commands.txt").read_text().splitlines()]
STUDIES = [(release, line) for release, line in COMMANDS if line.startswith("study")]
SETTLED = {"format", "version", "cost", "covered_value", "spins", "ground_energy", "models"}
LATEST = HERE / "8d46289"
# The names, keywords, flags and keys whose removal has an upgrade step.
GONE = {"strict", "cells", "warns", "has_transverse_field"}
GONE |= {"value", "value_bound", "raw_best_value"}  # Of a budget's ``info``.
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_a_users_program_runs():
    assert runpy.run_path(LATEST / "program.py")["solution"].is_optimal


def test_names_and_arguments_stay():
    now = surface.names()
    for name, before in json.loads((LATEST / "names.json").read_text()).items():
        assert name in now or name.rpartition(".")[2] in GONE
        if before is not None:
            (positions, keywords), (wider, more) = (map(str.split, x) for x in (before, now[name]))
            kept = [word.rstrip("=") for word in wider[: len(positions)]]
            assert kept == [word.rstrip("=") for word in positions], name
            assert set(keywords) <= {*wider, *more, *(f"{word}=" for word in GONE)}, name
            added = {*wider, *more} - {*positions, *keywords}
            assert all(word.endswith("=") for word in added), name


def test_flags_stay():
    now = surface.flags()
    for command, before in json.loads((LATEST / "flags.json").read_text()).items():
        # A flag may come to take any value, as --demand did.
        limited = {word.partition("=")[0] for word in now[command] if "=" in word}
        kept = {w for w in before.split() if "=" not in w or w.partition("=")[0] in limited}
        assert kept <= {*now[command], *(f"--{word}" for word in GONE)}


def test_what_is_gone_is_in_the_changelog():
    changelog = (HERE.parents[1] / "CHANGELOG.md").read_text("utf-8")
    assert [word for word in GONE if not re.search(rf"`(--)?{word}=?`", changelog)] == []


def keys(value, prefix=""):
    """Return the paths of an object's keys, other than those that are labels."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, prefix)}
    if not isinstance(value, dict):
        return set()
    return {f"{prefix}/{k}" for k in value} | {x for k, v in value.items() for x in keys(v, k)}


@pytest.mark.parametrize(("release", "line"), COMMANDS, ids=[c.split()[-1] for _, c in COMMANDS])
def test_a_command_keeps_its_keys_and_a_study_its_rows(release, line, run, tmp_path, monkeypatch):
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    command, _, printed = line.partition(" > ")
    status, out, err = run(*command.split())
    assert status == 0, err
    if printed:
        before, now = json.loads((release / printed).read_text()), json.loads(out)
        assert {key.rpartition("/")[2] for key in keys(before) - keys(now)} <= GONE
        for key in before.keys() & SETTLED:
            assert now[key] == before[key]
        assert now.get("mean_energy") == pytest.approx(before.get("mean_energy"), abs=1e-3)
    else:
        results = Path(command.split()[-1], "results.csv")
        if json.loads((release / results).with_name("settings.json").read_text())["version"] > 1:
            assert results.read_text() == (release / results).read_text()
        else:  # tests/studies/test_path_integral.py checks the upgrade.
            assert results.read_text().count("\n") >= (release / results).read_text().count("\n")


@each_release
def test_a_stored_instance_opens_whole(release):
    instance = scp.read_instance(release / "instance.json")
    assert dict(instance.weights) == {"a": 1, ("b", 2): 2.5, 3: 1, "d": 4}
    assert instance.covering_pairs({"a", ("b", 2), 3}) == {"e": ("a", ("b", 2)), "f": (3,)}
    assert not instance.is_cover({"a", 3})


@pytest.mark.parametrize(("release", "line"), STUDIES, ids=[c.split()[-1] for _, c in STUDIES])
@pytest.mark.usefixtures("blank_pictures")
def test_an_unfinished_study_resumes(release, line, run, tmp_path, monkeypatch):
    folder = line.split()[-1]
    key = 2 if folder == "speedup" else 4
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert run(*line.split())[0] == 0  # This upgrades it, if need be.
    *kept, lost = (results := Path(folder, "results.csv")).read_text().splitlines(keepends=True)
    results.write_text("".join(kept))
    assert run(*line.split())[0] == 0
    *same, redone = results.read_text().splitlines(keepends=True)
    assert (same, redone.split(",")[:key]) == (kept, lost.split(",")[:key])
