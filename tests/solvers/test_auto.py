import os
import signal
import subprocess
import sys
import threading
from contextlib import closing
from functools import partial

import neal
import networkx as nx
import numpy as np
import psutil
import pytest
from scipy import sparse

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.bounds import highs, program
from dwave_scp.solvers import auto
from tests.oracles import hard_instance, optimum_by_scipy, sparse_instance


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(auto, "AUTO", auto.AUTO._replace(idle_rounds=25, idle_seconds=0))


def stages(solution):
    return {stage["name"]: stage for stage in solution.info["stages"]}


@pytest.mark.parametrize("seed", [1, 2])
def test_it_proves_the_optimum_and_repeats(seed):
    instance = sparse_instance(120, 400, 14, seed)
    first, second = (scp.solve(instance, seed=2**70) for _ in range(2))
    assert (first.cost, first.info["stopped"]) == (optimum_by_scipy(instance), "optimal")
    assert (first.cover, first.info["stages"]) == (second.cover, second.info["stages"])
    assert np.array_equal(first.sampleset.record, second.sampleset.record)


def test_the_search_is_not_credited_to_the_sampler(impatient):
    solution = scp.solve(hard_instance(), seed=1)
    reached = stages(solution)
    assert solution.cost == reached["search"]["cost"] < reached["sampler"]["cost"]
    assert reached["sampler"]["cost"] == solution.info["read_cost"]
    assert (solution.info["found_by"], solution.info["stopped"]) == ("search", "stalled")
    assert solution.info["timeline"][-1]["cost"] == solution.cost
    assert solution.cover == scp.solve(hard_instance(), seed=1).cover


@pytest.mark.parametrize("size", [3, 30])
def test_no_sampler_runs_after_a_proof(size):
    solution = scp.solve(scp.Instance.from_sets({k: [k] for k in range(size)}, demand=1))
    assert (solution.sampleset, solution.info["calls"], solution.is_optimal) == (None, 0, True)


@pytest.mark.parametrize("option", [{"num_reads": 5}, {"encoding": "slack"}, {"decompose": True}])
def test_a_samplers_option_needs_a_sampler(example, option):
    for solver in (scp.solve, scp.alternatives):
        with pytest.raises(ValueError, match=r"is for a sampler.*sampler=neal\.Neal"):
            solver(example, **option)
    assert "stages" not in scp.solve(example, neal.Neal(), seed=1, **option).info


def test_plain_set_cover():
    graph = nx.Graph([("a", 1), ("a", 2), ("b", 2), ("b", 3), ("c", 1), ("c", 2), ("c", 3)])
    assert scp.solve(scp.Instance.from_graph(graph, list("abc"), demand=1)).cover == {"c"}
    with pytest.raises(ValueError, match="demand"):
        scp.Instance.from_sets({"a": [1]}, demand=0)


@pytest.mark.parametrize("solver", [scp.solve, scp.solve_milp])
def test_ctrl_c_in_highs_gives_the_best_cover_and_ends_it(solver, monkeypatch):
    def interrupted(*arguments, **options):
        for report in highs.run_highs(*arguments, **options):
            if not sent:
                sent.append(os.kill(os.getpid(), signal.SIGINT))
            yield report

    sent, threads = [], set(threading.enumerate())
    monkeypatch.setattr(program, "run_highs", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        highs._close_idle()
        before = set(psutil.Process().children())
        solution = solver(instance := hard_instance())
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    assert solution.info["stopped"] == "interrupted"
    assert instance.is_cover(solution.cover)
    assert 0 < solution.lower_bound < solution.cost
    assert set(psutil.Process().children()) <= before
    assert all(thread.daemon for thread in set(threading.enumerate()) - threads)


@pytest.mark.parametrize("solver", [scp.solve, scp.solve_milp])
def test_the_time_limit_ends_a_run(solver):
    assert solver(hard_instance(), time_limit=0.7).info["stopped"] == "time_limit"


def test_the_search_goes_on_if_highs_dies(impatient, monkeypatch):
    monkeypatch.setattr(auto, "AUTO", auto.AUTO._replace(idle_seconds=1000))
    highs._close_idle()
    monkeypatch.setattr(highs.sys, "executable", "false")
    with pytest.warns(UserWarning, match="without HiGHS"):
        solution = scp.solve(hard_instance(), seed=1)
    assert solution.info["found_by"] == "search"


def test_a_job_that_is_dropped_as_it_ends_leaves_its_process_for_the_next(monkeypatch):
    monkeypatch.setattr(highs, "_GRACE_SECONDS", 60)
    highs._close_idle()
    rows = sparse.csr_array(np.eye(5) + np.roll(np.eye(5), 1, axis=0))
    job = partial(highs.run_highs, np.ones(5), rows, whole_columns=np.ones(5, bool))
    with closing(job(np.ones(5), Deadline())) as reports:
        assert not next(reports).last
    (child,) = highs._idle
    *_, last = job(np.full(5, 2.0), Deadline())
    assert (last.bound, highs._idle) == (5, [child])


def test_a_path_object_in_sys_path():
    code = """import pathlib, sys, dwave_scp as scp
sys.path.append(pathlib.Path("."))
rings = {k: [k, (k + 1) % 19, (k + 5) % 19] for k in range(19)}
print(scp.solve_milp(scp.Instance.from_sets(rings)).cost)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    rings = {k: [k, (k + 1) % 19, (k + 5) % 19] for k in range(19)}
    assert float(done.stdout) == optimum_by_scipy(scp.Instance.from_sets(rings))
