"""What would lose a long run is refused before it starts."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

import dwave_scp as scp
from dwave_scp.bounds import highs
from dwave_scp.cli import launchers
from dwave_scp.cli.commands import solving
from dwave_scp.studies import workers


@pytest.mark.parametrize("name", ["folder.json", "x" * 300 + ".json", "/proc/answer.json"])
def test_an_output_that_cannot_be_written(name, run, example_file, tmp_path, monkeypatch):
    monkeypatch.delattr(solving, "run_solver")
    (tmp_path / "folder.json").mkdir()
    status, out, err = run("solve", example_file, "-o", tmp_path / name)
    assert (status, out, name in err) == (1, "", True)


@pytest.mark.parametrize(
    ("variables", "launch"),
    [
        ({}, None),
        ({"PMI_RANK": "1", "PMI_SIZE": "2"}, (1, 2)),
        ({"PMIX_RANK": "3"}, (3, None)),
        ({"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "4"}, (0, 4)),
        ({"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "1"}, None),
    ],
)
def test_launchers(variables, launch, monkeypatch):
    monkeypatch.setattr(launchers.os, "environ", variables)
    assert launchers.detected_launch() == launch


def test_ranks_that_mpi_does_not_see_do_not_each_anneal(monkeypatch):
    alone = SimpleNamespace(Get_rank=lambda: 0, Get_size=lambda: 1)
    monkeypatch.setattr("dwave_scp._support.ranks.world", lambda: alone)
    for launch in ((0, 2), (1, None)):
        with pytest.raises(RuntimeError, match="does not see them"):
            launchers.Launch(*launch).communicator()


def test_on_windows_highs_gets_a_process_group(monkeypatch):
    monkeypatch.setattr(highs, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    assert highs._apart_from_ctrl_c() == {"creationflags": 512}


def test_on_windows_a_study_takes_at_most_61_workers(monkeypatch, tmp_path):
    def stop(task, keys, count):
        sys.exit(count)

    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(workers, "_in_processes", stop)
    monkeypatch.setattr(workers.resources, "available_memory", lambda: 1 << 50)
    with pytest.raises(SystemExit, match="61"):
        scp.run_scaling_study(tmp_path, max_spins=5, workers=128)


def test_files_are_written_although_the_reader_of_the_output_has_left(example_file, tmp_path):
    gone, pipe = os.pipe()
    os.close(gone)
    flags = ["-o", tmp_path / "a.csv", "--plot", tmp_path / "a.svg"]
    command = [sys.executable, "-u", "-m", "dwave_scp", "solve", example_file, *flags]
    status = subprocess.run(command, stdout=pipe, timeout=120).returncode
    os.close(pipe)
    assert status == 141
    assert "f4" in (tmp_path / "a.csv").read_text()
    assert "<svg" in (tmp_path / "a.svg").read_text()


def test_a_study_replaces_no_file_of_the_users(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    options = {"max_spins": 4, "instances": 1, "num_reads": 5, "workers": 1}
    scp.run_scaling_study(tmp_path / "ours", **options)
    written = {path.name for path in (tmp_path / "ours").iterdir()} - {"settings.json"}
    assert "exponents.csv" in written
    for name in written | {"summary.csv", "speedup.png", "embedding.png"}:
        (folder := tmp_path / f"with {name}").mkdir()
        (folder / name).write_text("mine")
        with pytest.raises(ValueError, match=f"holds {name}"):
            scp.run_scaling_study(folder, **options)
        assert [(path.name, path.read_text()) for path in folder.iterdir()] == [(name, "mine")]
