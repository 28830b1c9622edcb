import json
import subprocess
import sys
import threading
import time

import psutil
import pytest
from distributed import LocalCluster

import dwave_scp as scp
from dwave_scp.studies import scaling
from dwave_scp.studies.folder import StudyFolder

SETTINGS = {"max_spins": 7, "instances": 2, "seed": 5, "num_reads": 50}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in SETTINGS.items()]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return scp.run_scaling_study(tmp_path_factory.mktemp("reference"), workers=1, **SETTINGS)


def results(folder):
    path = folder / "results.csv"
    return path.read_text() if path.exists() else ""


def wait_for_rows(folder, count, alive):
    while results(folder).count("\n") <= count and alive():
        time.sleep(0.002)


def test_what_a_study_writes(reference):
    names = {path.name for path in reference.folder.iterdir()}
    assert names == {"results.csv", "exponents.csv", "settings.json"} | {
        f"{name}.png"
        for name in ("quantum_time", "sweeps", "baseline_time", "encodings", "methods")
    }
    record = json.loads((reference.folder / "settings.json").read_text())
    assert record["settings"].items() >= SETTINGS.items()
    assert record["software"][0]["dwave-scp"] == scp.__version__
    assert len(reference.rows) == 5 * 2 * 10
    # Three spins are two objects that must both be chosen: a guess succeeds one time in four.
    assert (reference.rows[0]["method"], reference.rows[0]["success"]) == ("guess", 0.25)


@pytest.mark.usefixtures("blank_pictures")
def test_a_killed_study_resumes_to_the_same_file(reference, tmp_path, run, monkeypatch):
    arguments = ["study", "scaling", *FLAGS, "--out", str(tmp_path)]
    with subprocess.Popen(
        [sys.executable, "-m", "dwave_scp", *arguments, "--workers=2"]
    ) as process:
        wait_for_rows(tmp_path, 10, lambda: process.poll() is None)
        workers = psutil.Process(process.pid).children()
        process.kill()
    for worker in psutil.wait_procs(workers, timeout=5)[1]:
        assert worker.status() == psutil.STATUS_ZOMBIE
    saved = results(tmp_path).count("\n") - 1
    with open(tmp_path / "results.csv", "a") as file:
        file.write("7,1,quantum,pap")
    measured, measure = [], scaling._measure
    monkeypatch.setattr(scaling, "_measure", lambda *a: measured.append(a) or measure(*a))
    status, out, _ = run(*arguments, "--workers=1")
    assert (status, len(measured)) == (0, 100 - saved)
    assert "0.31" in out
    assert results(tmp_path) == results(reference.folder)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("blank_pictures")
def test_a_dask_cluster_that_loses_a_worker(reference, tmp_path):
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster:
        victim, at_kill = psutil.Process(cluster.workers[0].pid), []

        def kill():
            wait_for_rows(tmp_path, 5, lambda: True)
            victim.kill()
            at_kill.append(results(tmp_path).count("\n"))

        threading.Thread(target=kill, daemon=True).start()
        scp.run_scaling_study(tmp_path, scheduler=cluster.scheduler_address, **SETTINGS)
    assert at_kill[0] < 100
    assert results(tmp_path) == results(reference.folder)


def test_other_settings_and_strangers_files_are_refused(reference, tmp_path):
    before = results(reference.folder)
    with pytest.raises(ValueError, match=r"other settings \(seed 5, not 6"):
        scp.run_scaling_study(reference.folder, **SETTINGS | {"seed": 6})
    assert results(reference.folder) == before
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(ValueError, match=r"no settings\.json"):
        scp.run_scaling_study(tmp_path, **SETTINGS)
    assert results(tmp_path) == "mine"


def test_one_study_at_a_time(tmp_path):
    with (
        StudyFolder(tmp_path, {}, {"a": int}, 1),
        pytest.raises(RuntimeError, match="another study"),
    ):
        StudyFolder(tmp_path, {}, {"a": int}, 1)


def test_the_study_by_objects(run, tmp_path):
    flags = ["--max-spins=11", "--instances=2", "--num-reads=50", "--workers=1", "--out", tmp_path]
    status, out, _ = run("study", "scaling", "--family=triples", *flags)
    methods = {line.split()[0] for line in out.splitlines() if "8 to 11" in line}
    assert (status, methods) == (0, {"guess", "neal", "path-integral", "quantum"})
    assert (tmp_path / "methods.png").stat().st_size > 10_000
    assert "other settings" in run("study", "scaling", *flags)[2]


def test_the_embedding_study(run, tmp_path):
    flags = "--topologies chimera:4 --encodings paper ladder --sizes 3 --instances 2 --num-reads 20"
    status, out, _ = run("study", "embedding", *flags.split(), "--workers=1", "--out", tmp_path)
    assert status == 0
    assert [line.split()[5:8] for line in out.splitlines() if " structured " in line] == [
        ["2", "of", "2"]
    ] * 2
    assert results(tmp_path).count("\n") == 1 + 2 * 7
    assert (tmp_path / "embedding.png").stat().st_size > 10_000
