import json
import threading
import traceback
from unittest.mock import Mock

import dimod
import pytest
from dwave.system import DWaveSampler, LeapHybridSampler

import dwave_scp as scp
from tests.leap_server import TOKEN, Leap, small_chip
from tests.oracles import hard_instance


@pytest.fixture
def leap(monkeypatch, tmp_path):
    server = Leap(small_chip())
    monkeypatch.setenv("DWAVE_API_ENDPOINT", server.endpoint)
    monkeypatch.setenv("DWAVE_METADATA_API_ENDPOINT", server.endpoint)
    monkeypatch.setenv("DWAVE_LEAP_API_ENDPOINT", server.endpoint)
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    yield server
    server.shutdown()
    server.server_close()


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
        ({"num_reads": 10_001}, "num_reads_range"),
        ({"auto_scale": False, "chain_strength": 9}, "j_range"),
    ],
)
def test_a_refusal_passes_on_its_reason(leap, parameters, message):
    with DWaveSampler() as sampler, pytest.raises(scp.LeapError, match=f"refused.*{message}"):
        scp.solve(scp.random_instance(8, 8, seed=1, feasible=True), sampler, **parameters)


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
    "flags", [[], ["--solver", "milp"], ["--solver", "exact-qa"], ["--topology", "zephyr:2"]]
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
