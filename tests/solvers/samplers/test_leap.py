import json
import math
import signal
import subprocess
import sys
import threading
import traceback
from functools import partial
from unittest.mock import Mock

import dimod
import numpy as np
import pytest
from dwave.system import DWaveSampler, LeapHybridNLSampler, LeapHybridSampler

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from tests.leap_server import TOKEN
from tests.oracles import hard_instance


@pytest.mark.parametrize("solver", ["qpu", "hybrid"])
def test_the_command_solves_through_oceans_client(leap, run, example_file, solver):
    status, out, err = run("solve", example_file, "--solver", solver, "--json", "--time-limit", 60)
    assert (status, err) == (0, "")
    assert json.loads(out)["cover"] == ["f1", "f4"]
    assert len(leap.problems) == 1


def test_the_recorded_chip(leap, data):
    leap.chip = json.loads((data / "hardware/Advantage2_system1.5.json").read_text())["properties"]
    instance = scp.random_instance(8, 8, seed=1, feasible=True)
    with DWaveSampler() as sampler:
        solution = scp.solve(instance, sampler, annealing_time=5)
    assert solution.cost == scp.solve_milp(instance).cost
    assert solution.sampleset.info["embedding_context"]["layout"] == "structured"
    assert "timing" in solution.sampleset.info


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"annealing_time": 5000}, "annealing_time_range"),
        ({"auto_scale": False, "chain_strength": 9}, "j_range"),
    ],
)
def test_what_a_chip_would_refuse_is_not_sent(leap, parameters, message):
    with (
        DWaveSampler() as sampler,
        pytest.raises(scp.LeapError, match=f"nothing was sent.*{message}"),
    ):
        scp.solve(scp.random_instance(8, 8, seed=1, feasible=True), sampler, **parameters)
    assert leap.problems == []


def test_too_many_reads_are_split_and_the_time_is_reported(leap, run, example_file):
    flags = ["--solver", "qpu", "--num-reads", 12_000, "--annealing-time", 100]
    info = json.loads(run("solve", example_file, *flags, "--json")[1])["info"]
    assert info["num_reads"] == 12_000
    assert info["leap"]["problems"] == len(leap.problems) > 2
    assert info["leap"]["qpu_access_time"] > 12_000 * 100
    assert (
        "2.0 ms QPU access, 3,000.0 ms charged"
        in run("solve", example_file, "--solver", "hybrid")[1]
    )


def test_reads_that_are_paid_for_outlive_a_refusal(leap, example):
    leap.fault, leap.healthy_calls = "refuse", 1
    with DWaveSampler() as sampler, pytest.warns(UserWarning, match="No quota.*reads so far"):
        solution = scp.solve(example, sampler, num_reads=np.int64(12_000))
    paid = leap.problems[0]["params"]["num_reads"]
    assert (solution.cover, solution.info["num_reads"]) == ({"f1", "f4"}, paid)
    assert (solution.info["stopped"], solution.info["leap"]["problems"]) == ("error", 1)
    assert TOKEN not in solution.info["error"]


def test_numpy_schedules_and_labels(leap, example):
    schedule = np.array([[0, 0], [10, 0.4], [30, 0.4], [40, 1]])
    with DWaveSampler() as sampler, LeapHybridSampler() as hybrid:
        scp.solve(example, sampler, anneal_schedule=schedule)
        scp.solve(example, sampler, anneal_schedule=list(schedule), label="mine")
        scp.solve(example, hybrid)
    assert [p["params"]["anneal_schedule"] for p in leap.problems[:2]] == [schedule.tolist()] * 2
    assert [p["label"] for p in leap.problems] == ["dwave-scp, call 1", "mine", "dwave-scp, call 1"]


def test_the_hybrid_solvers_limits(leap, run, tmp_path, example):
    leap.hybrid = {"maximum_number_of_variables": 40, "maximum_time_limit_hrs": 0.01}
    leap.hybrid["minimum_time_limit"] = [[1, 3.0], [1000, 3.0]]
    scp.write_instance(hard_instance(), path := tmp_path / "large.json")
    info = json.loads(run("solve", path, "--solver", "hybrid", "--max-calls", 2, "--json")[1])[
        "info"
    ]
    assert (info["calls"], info["num_variables"]) == (2, 40)
    assert "the solver takes 40" in run("solve", path, "--solver", "hybrid", "--no-decompose")[2]
    with LeapHybridSampler() as sampler:
        for limit in (2.5, 1000):
            scp.solve(example, dimod.TrackingComposite(sampler), time_limit=limit)
    assert [problem["params"]["time_limit"] for problem in leap.problems[2:]] == [3, 36]


@pytest.mark.parametrize("solver", ["qpu", "hybrid"])
def test_the_time_limit_cancels_what_is_queued(leap, run, example_file, solver, monkeypatch):
    leap.fault = "queue"
    monkeypatch.setattr(Deadline, "passed", property(lambda _: bool(leap.waiting)))
    status, out, _ = run("solve", example_file, "--solver", solver, "--json", "--time-limit", 900)
    assert (status, json.loads(out)["info"]["stopped"], leap.cancelled) == (0, "time_limit", ["1"])


def test_a_running_problem_is_awaited(leap, example, monkeypatch):
    leap.fault, leap.finishes_at = "slow", math.inf
    monkeypatch.setattr(Deadline, "passed", property(lambda _: bool(leap.waiting)))
    threading.Timer(2, setattr, (leap, "finishes_at", 0)).start()
    with DWaveSampler() as sampler:
        assert scp.solve(example, sampler).info["num_reads"] == 100
    assert leap.cancelled == []


def test_one_ctrl_c_cancels_and_keeps_what_was_paid_for(leap, tmp_path):
    scp.write_instance(hard_instance(), path := tmp_path / "large.json")
    leap.fault, leap.healthy_calls = "queue", 1
    command = [sys.executable, "-m", "dwave_scp", "solve", path, "--solver", "qpu", "--json"]
    restore = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=restore) as process:
        leap.on_poll = partial(process.send_signal, signal.SIGINT)
        info = json.loads(process.communicate(timeout=200)[0])["info"]
    assert (process.returncode, info["stopped"], info["calls"]) == (0, "interrupted", 1)
    assert leap.cancelled == ["2"]


def test_a_polling_timeout_is_one_line(leap, run, example_file, monkeypatch, tmp_path):
    leap.fault = "queue"
    (tmp_path / "dwave.conf").write_text("[defaults]\npolling_timeout = 0.1\n")
    monkeypatch.setenv("DWAVE_CONFIG_FILE", str(tmp_path / "dwave.conf"))
    status, _, err = run("solve", example_file, "--solver", "qpu")
    assert (status, err.count("\n")) == (1, 1)
    assert "polling_timeout" in err
    assert leap.cancelled == ["1"]


def test_failover_does_not_hide_a_refusal(leap, example):
    leap.fault = "refuse"
    with (
        DWaveSampler(failover=True) as sampler,
        pytest.raises(scp.LeapError, match=r"refused.*quota"),
    ):
        scp.solve(example, sampler)


def test_the_nonlinear_solver_is_refused_plainly(leap, example):
    with LeapHybridNLSampler() as sampler, pytest.raises(ValueError, match="LeapHybridSampler"):
        scp.solve(example, sampler)


@pytest.mark.parametrize("solver", ["qpu", "hybrid"])
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("offline", "offline"),
        ("unlisted", "is online"),
        ("refuse", "No quota"),
        ("drop", "dropped"),
    ],
)
def test_each_failure_is_one_clear_line(leap, run, example_file, solver, fault, message):
    leap.fault = fault
    status, out, err = run("solve", example_file, "--solver", solver)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err
    assert TOKEN not in err


@pytest.mark.parametrize(
    ("token", "message"),
    [("", "no Leap API token"), ("wrong-secret", "did not accept"), ("a\nsecret", "token")],
)
def test_a_bad_token_is_named_but_not_shown(leap, run, example_file, monkeypatch, token, message):
    monkeypatch.setenv("DWAVE_API_TOKEN", token)
    status, _, err = run("solve", example_file, "--solver", "qpu")
    assert status == 1
    assert message in err
    assert "secret" not in err


def test_no_traceback_holds_the_token(leap, example):
    leap.fault = "refuse"
    with LeapHybridSampler() as sampler, pytest.raises(scp.LeapError) as caught:
        scp.solve(example, sampler)
    assert TOKEN not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "flags",
    [[], ["--solver", "milp"], ["--solver", "exact-qa"], ["--solver=sa", "--topology=zephyr:2"]],
)
def test_nothing_is_sent_unless_asked(leap, run, example_file, flags):
    assert run("solve", example_file, *flags)[0] == 0
    assert leap.requests == []


def test_remote_calls_are_capped(leap):
    with DWaveSampler() as sampler:
        solution = scp.solve(hard_instance(), sampler, num_reads=5, seed=1)
    assert (solution.info["stopped"], len(leap.problems)) == ("max_calls", 20)


def test_a_search_keeps_its_cover_when_the_connection_drops(leap):
    leap.fault, leap.healthy_calls = "drop", 2
    instance = hard_instance()
    with DWaveSampler() as sampler, pytest.warns(UserWarning, match="dropped"):
        solution = scp.solve(instance, sampler, num_reads=5, seed=1)
    assert instance.is_cover(solution.cover)
    assert (solution.info["stopped"], solution.info["calls"]) == ("error", 2)


def test_closing_the_composite_ends_the_clients_threads(leap, example_bqm):
    before = set(threading.enumerate())
    with scp.StructuredEmbeddingComposite(DWaveSampler()) as sampler:
        assert len(sampler.sample(example_bqm, num_reads=3)) == 3
        started = set(threading.enumerate()) - before
    for thread in started:
        thread.join(5)
    assert started
    assert not any(thread.is_alive() for thread in started)


def test_the_clique_sampler_counts_as_remote(leap):
    sampler = Mock(spec=["sample", "child", "largest_clique_size"], largest_clique_size=30)
    sampler.sample = lambda bqm: dimod.RandomSampler().sample(bqm, seed=1)
    with DWaveSampler() as sampler.child:
        info = scp.solve(hard_instance(), sampler, seed=1).info
    assert (info["calls"], info["encoding"]) == (20, "priced")
    assert info["num_variables"] <= 30


def test_a_timing_model_that_ocean_cannot_estimate_blocks_nothing(leap, example, monkeypatch):
    with DWaveSampler() as sampler:
        unknown = Mock(side_effect=ValueError("does not currently support timing model 9.0.0"))
        monkeypatch.setattr(sampler.solver, "estimate_qpu_access_time", unknown)
        assert scp.solve(example, sampler, num_reads=20).info["num_reads"] == 20
    assert unknown.called
