"""Scoring a plan, and writing an answer by site, by customer and as a map."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dwave_scp as scp

PROBLEM = "sites.csv --customers homes.csv --within 5 --demand 1 --columns value=people"


@pytest.fixture
def command(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text("site,lon,lat,cost\n=inn,4,52,3\n007,5,52,4\nspa,4,52.01,9\n")
    Path("homes.csv").write_text("customer,lon,lat,people\nash,4,52.02,70\nelm,5,52.01,30\n")
    return lambda name, flags: run(name, *shlex.split(f"{PROBLEM} {flags}"))


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


@given(st.integers(0, 999), st.integers(1, 3))
def test_a_plan_is_scored_as_by_counting(seed, demand):
    rng = np.random.default_rng(seed)
    matrix, weights, values = rng.random((6, 5)) < 0.6, rng.integers(0, 9, 5), rng.integers(1, 9, 6)
    instance = scp.Instance.from_matrix(matrix, weights, demand=demand, values=values)
    is_chosen = rng.random(5) < 0.6
    plan = scp.evaluate(instance.restrict([0], [1]), np.flatnonzero(is_chosen).tolist())
    is_covered = matrix[:, is_chosen].sum(axis=1) >= demand
    assert (plan.cost, plan.covered_value) == (weights @ is_chosen, values @ is_covered)
    assert list(plan.uncovered) == np.flatnonzero(~is_covered).tolist()
    assert len(plan.broken) == int(not is_chosen[0]) + is_chosen[1]
    assert plan.is_cover == (is_covered.all() and not plan.broken)


def test_check_says_what_a_plan_leaves_out(command):
    out = " ".join(command("check", "--plan spa --require 007")[1].split())
    assert "cost 9 is a cover no: 1 of 2 elements are covered covered value 70 of 100" in out
    assert "uncovered {elm} broken required, but not chosen: '007'" in out
    assert "'spar'" in command("check", "--plan spar")[2]


@pytest.mark.parametrize("flags", ["-o plan.json", "-o plan.csv", "-o plan.csv --by site"])
def test_check_reads_what_solve_wrote(command, flags):
    command("solve", flags)
    score = json.loads(command("check", f"--plan-file {flags.split()[1]} --json")[1])
    assert (score["plan"], score["cost"], score["is_cover"]) == (["=inn", "007"], 7, True)


@pytest.mark.parametrize(
    ("plan", "flags"),
    [
        ("site,chosen\n=inn,0\n007,1\nspa,1\n", ""),
        ("PUID,SOLUTION\n=inn,0\n007,1\nspa,1\n", ""),
        ("site,build\n=inn,no\n007,yes\nspa,yes\n", "--columns plan:chosen=build"),
    ],
)
def test_a_plan_may_mark_its_rows(command, plan, flags):
    Path("plan.csv").write_text(plan)
    assert flags in command("check", "--plan-file plan.csv")[2]
    score = json.loads(command("check", f"--plan-file plan.csv --json {flags}")[1])
    assert score["plan"] == ["007", "spa"]


def test_whole_numbers_are_written_bare_so_that_they_join_back(run, tmp_path):
    ids = ["17", "0", "007", "1e5", "123456789012", "1-2"]
    (tmp_path / "a.csv").write_text(
        "site,item\n" + "".join(f"{k},at {k}\n{k},by {k}\n" for k in ids)
    )
    run("solve", tmp_path / "a.csv", "--demand", 1, "-o", tmp_path / "b.csv")
    written = [row["object"] for row in rows(tmp_path / "b.csv")]
    assert written == [*ids[:2], *(f"'{k}" for k in ids[2:])]


def test_a_misspelt_first_name_is_not_taken_for_a_heading(command):
    Path("plan.txt").write_text("site\nspa\n007\n")
    assert json.loads(command("check", "--plan-file plan.txt --json")[1])["cost"] == 13
    Path("plan.txt").write_text("spar\n007\n")
    assert "line 1: 'spar' is not an object" in command("check", "--plan-file plan.txt")[2]


def test_tables_by_site_and_by_customer(command):
    command("solve", "-o by_site.csv --by site")
    command("solve", "-o by_customer.csv --by customer --budget 3")
    sites, homes = rows("by_site.csv"), rows("by_customer.csv")
    assert [(row["site"], row["chosen"], row["serves"]) for row in sites] == [
        ("'=inn", "1", "ash"),
        ("'007", "1", "elm"),
        ("spa", "0", ""),
    ]
    assert [(row["covered"], row["served_by"], float(row["latitude"])) for row in homes] == [
        ("1", "'=inn", 52.02),
        ("0", "", 52.01),
    ]


def test_geojson_is_read_by_gdal(command):
    pyogrio, shapely = map(pytest.importorskip, ("pyogrio", "shapely"))
    command("solve", "-o map.geojson --by site")
    about, _, shapes, fields = pyogrio.raw.read("map.geojson")
    assert about["crs"] == "EPSG:4326"
    assert shapely.get_coordinates(shapely.from_wkb(shapes)).tolist()[1] == [5, 52]
    assert dict(zip(about["fields"], fields, strict=True))["chosen"].tolist() == [1, 1, 0]


def test_a_map_needs_coordinates(run, tmp_path):
    (tmp_path / "links.csv").write_text("site,item\ninn,u\ndam,u\n")
    status, _, err = run("solve", tmp_path / "links.csv", "-o", tmp_path / "map.geojson")
    assert (status, "needs coordinates" in err) == (1, True)
