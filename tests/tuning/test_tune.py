import json
import math
import signal
import threading

import dimod
import neal
import numpy as np
import pytest
from dwave.preprocessing import SpinReversalTransformComposite
from dwave.system import (
    DWaveSampler,
    EmbeddingComposite,
    FixedEmbeddingComposite,
    LeapHybridSampler,
)
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dwave_scp as scp
from dwave_scp.tuning import ground_states
from dwave_scp.tuning.measures import interval_over_calls, success_interval
from dwave_scp.tuning.settings import grid_of

FREE_SPINS = dimod.BQM(dict.fromkeys(range(12), 1), {}, 0, "BINARY")
CLIQUE = dimod.generators.ran_r(1, 7, seed=1)


class Coins(dimod.Sampler):
    """Sets each bit with a known chance, which may drift from call to call."""

    parameters = dict.fromkeys(("num_reads", "seed", "fault", "num_sweeps", "drift"), ())
    properties = None

    def __init__(self, fails_at=None):
        self.calls, self.fails_at = [], fails_at

    def sample(self, bqm, num_reads, seed, fault, num_sweeps=1, drift=0):
        if len(self.calls) == self.fails_at:
            raise KeyboardInterrupt
        self.calls.append((fault, num_reads))
        rng = np.random.default_rng(seed)
        bits = rng.random((num_reads, len(bqm))) < fault * (1 + drift * rng.choice([-1, 1]))
        return dimod.SampleSet.from_samples_bqm(
            (bits.astype(int), list(bqm.variables)), bqm
        ).aggregate()


@given(st.floats(0, 1), st.floats(0.01, 0.999))
def test_times_are_the_fewest_whole_runs(success, target):
    times = scp.time_to_solution([[success], [1]], [1, 3], target)
    assert times[1].tolist() == [1, 3]
    assert times[0, 0] == scp.time_to_solution(success, 1, target)
    if 1e-6 < success < target:
        assert (1 - success) ** times[0, 0] <= (1 - target) * (1 + 1e-6)
        assert (1 - success) ** (times[0, 0] - 1) > 1 - target


@given(st.integers(1, 500), st.floats(0, 1))
def test_the_interval_is_scipys(reads, share):
    exact = stats.binomtest(hits := round(share * reads), reads).proportion_ci()
    assert success_interval(hits, reads) == pytest.approx(exact, abs=1e-9)
    assert interval_over_calls(np.array([hits]), np.array([reads])) == pytest.approx(
        exact, abs=1e-9
    )


@pytest.mark.parametrize("drift", [0, 0.5])
def test_intervals_cover_the_truth_although_a_winner_was_picked(drift):
    truth = ((1 - 0.1 * (1 + drift)) ** 12 + (1 - 0.1 * (1 - drift)) ** 12) / 2
    options = {"fault": [0.1] * 4, "drift": drift, "max_reads": 800, "target_energy": 0}
    runs = [scp.tune(Coins(), FREE_SPINS, num_sweeps=1, seed=k, **options) for k in range(30)]
    assert sum(low <= truth <= high for low, high in (run.interval for run in runs)) >= 27
    assert np.mean([run.success for run in runs]) == pytest.approx(truth, abs=0.035)


def test_reads_go_where_there_is_doubt_and_the_measure_is_fresh():
    coins, faults = Coins(), [0.1, 0.11, 0.3, 0.4, 0.5]
    tuning = scp.tune(coins, FREE_SPINS, fault=faults, num_sweeps=7, max_reads=8000, seed=1)
    reads = [row["reads"] for row in tuning.table]
    assert tuning.best == {"fault": 0.1, "num_sweeps": 7}
    assert sum(reads) == sum(count for _, count in coins.calls) == 8000
    assert reads[1] > 3 * max(reads[2:])
    fresh = dimod.concatenate(tuning.samplesets[0][-10:]).record
    assert fresh.num_occurrences.sum() == tuning.num_reads >= 1600
    assert tuning.success == fresh.num_occurrences[fresh.energy == 0].sum() / tuning.num_reads
    assert tuning.time_to_solution == 7 * math.ceil(math.log(0.01) / math.log1p(-tuning.success))
    assert (tuning.target, tuning.target_basis, tuning.time_unit) == (0, "proven", "sweeps")


def test_energies_choose_while_there_is_no_success():
    many = dimod.BQM(dict.fromkeys(range(200), 1), {}, 0, "BINARY")
    tuning = scp.tune(Coins(), many, fault=[0.3, 0.1, 0.2], max_reads=300, seed=1)
    assert (tuning.best, tuning.success, tuning.target_basis) == ({"fault": 0.1}, 0, "proven")
    assert tuning.time_to_solution == tuning.time_interval[1] == math.inf


def test_a_better_read_lowers_a_target_that_was_only_found(monkeypatch):
    many = dimod.BQM(np.ones((40, 40)), "BINARY")
    poor = dimod.SampleSet.from_samples_bqm(dict.fromkeys(range(40), 1), many)
    monkeypatch.setattr(neal.SimulatedAnnealingSampler, "sample", lambda *_, **__: poor)
    tuning = scp.tune(Coins(), many, fault=[0.5, 0.02], max_reads=400, seed=1, target_energy="best")
    assert (tuning.target, tuning.table[0]["successes"]) == (0, 0)


def test_the_default_target_is_proven():
    instance = scp.random_instance(8, 8, seed=1, feasible=True)
    model = scp.encode(instance, "paper")
    tuning = scp.tune(neal.Neal(), model.bqm, num_sweeps=10, max_reads=50, seed=1)
    assert tuning.target == pytest.approx(model.cost_scale * scp.solve_milp(instance).cost)
    assert (tuning.target_basis, tuning.success) == ("proven", 0)
    magnet = dimod.BQM(np.triu(-np.ones((40, 40))), "SPIN")  # Too wide for elimination.
    tuning = scp.tune(neal.Neal(), magnet, max_reads=5, seed=1)
    assert (tuning.target, tuning.target_basis) == (
        magnet.energy((np.ones(40), range(40))),
        "proven",
    )


@given(st.integers(0, 999), st.sampled_from(["SPIN", "BINARY"]))
def test_elimination_finds_the_least_energy(seed, vartype):
    bqm = dimod.generators.gnp_random_bqm(9, 0.4, vartype, random_state=seed)
    least = dimod.ExactSolver().sample(bqm).first.energy
    assert ground_states.by_elimination(bqm).first.energy == pytest.approx(least)


def test_a_target_that_is_not_proven_must_be_asked_for(monkeypatch):
    monkeypatch.setattr(ground_states, "_PROOF_SECONDS", 0.1)
    glass = dimod.generators.ran_r(1, 60, seed=1)
    with pytest.raises(ValueError, match='target_energy="best"'):
        scp.tune(neal.Neal(), glass)
    tuning = scp.tune(neal.Neal(), glass, target_energy="best", max_reads=9, num_sweeps=9)
    assert tuning.target_basis == "best found"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("spins", [3, 12, 40])
def test_a_quick_guess_does_not_win(spins, seed):
    bqm = dimod.BQM(dict.fromkeys(range(spins), 1), {}, 0, "BINARY")
    options = {"run_time": lambda s: 1e-15 if s["fault"] == 0.5 else 1 / s["fault"], "seed": seed}
    tuning = scp.tune(Coins(), bqm, fault=[0.5, 0.05, 0.001], max_reads=1000, **options)
    assert (tuning.best, tuning.beats_guessing) == ({"fault": 0.05}, True)
    tuning = scp.tune(Coins(), bqm, fault=[0.5, 0.7], max_reads=1000, **options)
    assert not tuning.beats_guessing
    assert "random reads" in str(tuning)


def test_an_anneal_too_short_to_matter_does_not_win(example):
    tuning = scp.tune(scp.ExactQASampler(), example, annealing_time=[0.001, 10, 30], seed=1)
    assert tuning.best["annealing_time"] > 1


def test_a_folder_resumes_whatever_the_order_of_the_keywords(tmp_path):
    options = {"fault": [0.1, 0.3], "num_sweeps": [1, 2, 9], "max_reads": 600, "seed": 1}
    first = scp.tune(Coins(), FREE_SPINS, out=tmp_path, **options)
    again = scp.tune(Coins(0), FREE_SPINS, out=tmp_path, **dict(reversed(options.items())))
    assert (again.best, again.table) == (first.best, first.table)


def on_chimera(size):
    chip = scp.read_topology(f"chimera:{size}")
    return dimod.StructureComposite(neal.Neal(), chip.nodes, chip.edges)


@pytest.mark.parametrize(
    "make",
    [
        lambda k: scp.ExactQASampler(scp.Schedule(lambda s: (1 - s) ** k, lambda s: s)),
        lambda k: scp.SimulatedQPUSampler(
            "advantage", scp.read_topology("pegasus:2"), calibration=k
        ),
        on_chimera,
        lambda k: EmbeddingComposite(on_chimera(k)),
        lambda k: FixedEmbeddingComposite(on_chimera(2), {0: [k], 1: [4]}),
    ],
)
def test_a_folder_is_refused_under_another_sampler(tmp_path, make):
    pair, options = dimod.generators.ran_r(1, 2), {"out": tmp_path, "max_reads": 2, "seed": 1}
    assert scp.tune(make(1), pair, **options).table == scp.tune(make(1), pair, **options).table
    with pytest.raises(ValueError, match=r"other settings \(setup"):
        scp.tune(make(2), pair, **options)


def test_the_caps_hold_for_an_array_and_behind_spin_reversal():
    qpu = scp.SimulatedQPUSampler("advantage", scp.read_topology("pegasus:2"))
    options = {"anneal_schedule": np.array([[0, 0], [1, 1]]), "readout_thermalization": 5000}
    tuning = scp.tune(qpu, CLIQUE, max_qpu_time=0.3, seed=1, **options)
    spent = sum(reads.info["timing"]["qpu_access_time"] for reads in tuning.samplesets[0])
    assert 0.25e6 < spent <= 0.3e6
    options |= {"max_reads": 100, "run_time": "seconds", "num_spin_reversal_transforms": [1, 4]}
    reversing = SpinReversalTransformComposite(scp.StructuredEmbeddingComposite(qpu))
    table = scp.tune(reversing, CLIQUE, seed=1, **options).table
    assert 96 < sum(row["reads"] for row in table) <= 100
    assert table[0]["run_time"] == pytest.approx(table[1]["run_time"])
    assert "sample" not in vars(qpu)


def test_an_instance_is_measured_as_the_exact_annealer_predicts(example):
    options = {"encoding": "slack", "penalty_factor": [0.2, 2], "annealing_time": 3}
    tuning = scp.tune(scp.ExactQASampler(), example, max_reads=4000, seed=1, **options)
    assert (tuning.best["penalty_factor"], tuning.target, tuning.time_unit) == (
        2,
        2,
        "dimensionless",
    )
    for row in tuning.table:
        exact = scp.success_probability(example, 3, "slack", penalty_factor=row["penalty_factor"])
        assert row["success_low"] <= exact <= row["success_high"]


def test_lists_of_values_are_told_from_values_that_are_lists():
    ramp, pause = [[0, 0], [9, 1]], [[0, 0], [4, 0.5], [6, 0.5], [9, 1]]
    given = {"anneal_schedule": ramp, "beta_range": (1, 2), "flux_biases": np.zeros(3), "a": "xy"}
    assert len(grid_of(given)[0]) == 1
    given = {"anneal_schedule": [ramp, pause], "beta_range": [None, (1, 2)], "a": np.arange(3)}
    settings, varied = grid_of(given)
    assert (len(settings), varied) == (12, list(given))
    assert settings[-1] == {"anneal_schedule": pause, "beta_range": (1, 2), "a": 2}


@pytest.mark.parametrize(
    "wrap", [lambda qpu: qpu, EmbeddingComposite, scp.StructuredEmbeddingComposite]
)
def test_the_same_embeddings_serve_every_setting(wrap):
    chip = scp.read_topology("chimera:3")
    tracked = dimod.TrackingComposite(neal.Neal())
    sampler = wrap(dimod.StructureComposite(tracked, chip.nodes, chip.edges))
    finder = getattr(sampler, "find_embedding", None)
    options = {"chain_strength": [0.01, 3], "num_sweeps": 50, "max_reads": 200, "seed": 1}
    tuning = scp.tune(sampler, CLIQUE, **options)
    qubits = [set().union(*chains.values()) for chains in tuning.embeddings[0]]
    assert len(qubits) == 5
    assert all(set(call["bqm"].variables) in qubits for call in tracked.inputs)
    assert set(tracked.inputs[0]["bqm"].variables) == set(tracked.inputs[1]["bqm"].variables)
    assert tuning.table[0]["chain_break_fraction"] > tuning.table[1]["chain_break_fraction"]
    assert getattr(sampler, "find_embedding", None) is finder


def test_discarded_reads_count_as_failures():
    from dwave.embedding import discard

    chip = scp.read_topology("chimera:3")
    child = dimod.StructureComposite(neal.Neal(), chip.nodes, chip.edges)
    sampler = FixedEmbeddingComposite(child, scp.find_embedding(CLIQUE, chip, seed=1))
    options = {"chain_strength": [1e-3, 3], "chain_break_method": discard, "num_sweeps": 50}
    tuning = scp.tune(sampler, CLIQUE, max_reads=200, seed=1, **options)
    assert tuning.table[0]["success"] < 0.2 < tuning.success
    assert sum(row["reads"] for row in tuning.table) == 200


@pytest.mark.parametrize("fails_at", [1, 5, 8])
def test_an_interrupted_tuning_resumes_to_the_same_end(tmp_path, fails_at):
    options = {"fault": [0.1, 0.11, 0.2], "num_sweeps": 1, "max_reads": 900, "seed": 1}
    whole = scp.tune(coins := Coins(), FREE_SPINS, **options)
    with pytest.warns(UserWarning, match="stopped early"):
        early = scp.tune(Coins(fails_at), FREE_SPINS, out=tmp_path, **options)
    assert (early.stopped, sum(map(len, early.samplesets))) == ("interrupted", fails_at)
    resumed = scp.tune(rest := Coins(), FREE_SPINS, out=tmp_path, **options)
    assert (resumed.table, rest.calls) == (whole.table, coins.calls[fails_at:])
    more = scp.tune(Coins(), FREE_SPINS, out=tmp_path, **options | {"max_reads": 1900})
    assert more.num_reads == whole.num_reads + 1000
    with pytest.raises(ValueError, match=r"other settings.*models"):
        scp.tune(Coins(), 2 * FREE_SPINS, out=tmp_path, **options)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"num_sweep": [1]}, "did you mean 'num_sweeps'"),
        ({"num_sweeps": []}, "at least one"),
        ({"num_sweeps": range(1, 10**9)}, "past the limit"),
        ({"num_sweeps": range(1, 50), "max_reads": 100}, "49 settings need"),
        ({"num_reads": 5}, "max_reads"),
        ({"penalty_factor": 2}, "for an instance"),
        ({"max_qpu_time": 1}, "on Leap"),
        ({"target_energy": math.nan}, "finite"),
    ],
)
def test_bad_arguments(keywords, message):
    with pytest.raises(ValueError, match=message):
        scp.tune(neal.Neal(), CLIQUE, **keywords)


def test_leap_keeps_to_its_cap_and_says_so_first(leap, capsys):
    with DWaveSampler() as qpu:
        options = {"annealing_time": [1, 500], "max_qpu_time": 0.3, "max_reads": 10**6}
        tuning = scp.tune(qpu, CLIQUE, seed=1, **options)
        timer = qpu.solver.estimate_qpu_access_time
        spent = sum(timer(len(qpu.nodelist), **sent["params"]) for sent in leap.problems) / 1e6
        assert "up to about 0.3 s" in capsys.readouterr().err
        assert 0.25 < tuning.qpu_time <= min(spent, 0.3)
        assert (tuning.best, tuning.num_reads > 100) == ({"annealing_time": 1}, True)
        sent = len(leap.problems)
        for keywords in (
            {"annealing_time": [1, 1e5]},
            {"annealing_time": [1, 2], "max_qpu_time": 0.01},
        ):
            with pytest.raises(ValueError, match=r"annealing_time_range|settings need"):
                scp.tune(qpu, CLIQUE, **keywords)
        assert len(leap.problems) == sent
    with LeapHybridSampler() as hybrid:
        assert scp.tune(hybrid, CLIQUE, seed=1).num_reads == 3


def test_paid_reads_outlive_a_failed_call(leap, run, example_file, tmp_path):
    leap.fault, leap.healthy_calls = "refuse", 2
    command = ["tune", example_file, "--solver", "qpu", "--annealing-time", 1, 5, "--json"]
    command += ["--max-qpu-time", 0.15, "--out", tmp_path / "tuning"]
    status, out, err = run(*command)
    paid = [problem["params"]["num_reads"] for problem in leap.problems[:2]]
    assert (status, [row["reads"] for row in json.loads(out)["table"]]) == (1, paid)
    assert "No quota" in err
    leap.fault = None
    status, out, _ = run(*command)
    total = sum(problem["params"]["num_reads"] for problem in leap.problems[3:]) + sum(paid)
    assert (status, sum(row["reads"] for row in json.loads(out)["table"])) == (0, total)


def test_ctrl_c_waits_for_a_problem_that_is_paid_for(leap):
    def press_once():
        if not pressed:
            pressed.append(True)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            threading.Timer(0.5, setattr, (leap, "finishes_at", 0)).start()

    pressed, leap.on_poll = [], press_once
    leap.fault, leap.healthy_calls, leap.finishes_at = "slow", 1, math.inf
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with DWaveSampler() as qpu, pytest.warns(UserWarning, match="stopped early"):
            tuning = scp.tune(qpu, CLIQUE, annealing_time=[1, 5, 9], max_reads=300, seed=1)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (tuning.stopped, len(leap.problems), len(tuning.table)) == ("interrupted", 2, 2)
    assert math.isnan(tuning.success)


def test_the_command_draws_and_takes_any_keyword(run, example_file, tmp_path):
    flags = ["--num-sweeps", 1, 50, "--values", "beta_range=[[0.01,0.02],[1,9]]", "--seed", 1]
    status, out, _ = run(
        "tune", example_file, *flags, "--max-reads", 400, "--plot", tmp_path / "a.svg"
    )
    assert (status, "beta_range=[1, 9]" in out) == (0, True)
    assert "fresh reads" in (tmp_path / "a.svg").read_text()
