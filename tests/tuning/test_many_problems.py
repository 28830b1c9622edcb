"""Tunings over several problems and embeddings."""

import json
import math

import dimod
import matplotlib.pyplot as plt
import neal
import numpy as np
import pytest

import dwave_scp as scp
from dwave_scp.tuning.measures import median_over_problems
from tests.tuning.test_tune import CLIQUE, FREE_SPINS, Coins, on_chimera


def free_spins(count):
    return dimod.BQM(dict.fromkeys(range(count), 1), {}, 0, "BINARY")


def test_one_setting_is_chosen_for_the_median_problem():
    sizes = (4, 30, 12)
    options = {"fault": [0.05, 0.1, 0.3], "num_sweeps": 1, "max_reads": 30_000, "seed": 1}
    tuning = scp.tune(Coins(), list(map(free_spins, sizes)), **options)
    assert (tuning.best["fault"], tuning.at_edge, tuning.beats_guessing) == (0.05, ("fault",), True)
    assert "at the end of the list for fault" in str(tuning)
    for size, row in zip(sizes, tuning.problems, strict=True):
        assert (row["size"], row["target"]) == (size, 0)
        assert row["success"] == pytest.approx(0.95**size, abs=0.03)
    assert tuning.time_to_solution == math.ceil(math.log(0.01) / math.log1p(-(0.95**12)))
    assert sum(row["reads"] for row in tuning.table) == 30_000


@pytest.mark.parametrize("count", [3, 6, 20])
def test_the_interval_covers_the_median_of_a_known_population(count):
    rng = np.random.default_rng(count)
    truth = scp.time_to_solution(0.05, 1, 0.99)
    covered = 0
    for _ in range(150):
        chances = 1 / (1 + 19 * rng.lognormal(0, 1.2, count))
        row = median_over_problems(rng.binomial(200, chances), np.full(count, 200), np.ones(count))
        covered += row["time_low"] <= truth <= row["time_high"]
    assert covered >= 135


def test_the_interval_includes_the_spread_between_embeddings():
    """Its chains decide how well this sampler does."""

    class Uneven(dimod.Sampler):
        parameters = dict.fromkeys(("num_reads", "seed"), ())
        properties = None
        find_embedding = staticmethod(lambda *_: {0: [next(qubits)]})

        def sample(self, bqm, num_reads, seed):
            fault = self.find_embedding([(0, 0)], [])[0][0] / 100
            return Coins().sample(bqm, num_reads, seed, fault)

    qubits = iter([2, 20, 4, 15])
    tuning = scp.tune(Uneven(), FREE_SPINS, num_embeddings=4, max_reads=8000, seed=1)
    truths = [(1 - fault) ** 12 for fault in (0.02, 0.2, 0.04, 0.15)]
    assert tuning.problems[0]["success_by_embedding"] == pytest.approx(truths, abs=0.03)
    assert tuning.interval[0] < 0.15 < 0.65 < tuning.interval[1]
    with pytest.raises(ValueError, match="num_embeddings"):
        scp.tune(neal.Neal(), CLIQUE, num_embeddings=3)


def test_a_hundred_reads_take_few_calls():
    scp.tune(coins := Coins(), FREE_SPINS, fault=[0.1, 0.11], num_sweeps=1, max_reads=100, seed=1)
    assert len(coins.calls) <= 10


@pytest.mark.parametrize("fails_at", [2, 7, 10])
def test_a_list_resumes_in_the_middle_of_a_round(tmp_path, fails_at):
    problems = list(map(free_spins, (5, 8, 12)))
    options = {"fault": [0.1, 0.11], "num_sweeps": 1, "max_reads": 3000, "seed": 1}
    whole = scp.tune(Coins(), problems, **options)
    with pytest.warns(UserWarning, match="stopped early"):
        scp.tune(Coins(fails_at), problems, out=tmp_path, **options)
    assert scp.tune(Coins(), problems, out=tmp_path, **options).problems == whole.problems


def test_polynomials(example, tmp_path):
    polynomial = scp.build_polynomial(scp.random_instance(5, 6, seed=1, feasible=True))
    least = dimod.ExactPolySolver().sample_poly(polynomial).first.energy
    tuning = scp.tune(scp.ExactQASampler(), polynomial, annealing_time=[1, 9], out=tmp_path, seed=1)
    assert (tuning.target, tuning.target_basis) == (pytest.approx(least), "proven")
    exact = scp.evolve(polynomial, annealing_time=tuning.best["annealing_time"])
    assert tuning.interval[0] <= exact.ground_state_probability <= tuning.interval[1]
    reducing = dimod.HigherOrderComposite(neal.Neal())
    both = [polynomial, scp.build_polynomial(example)]
    assert scp.tune(reducing, both, penalty_strength=[1, 9], num_sweeps=30, max_reads=300).success
    with pytest.raises(ValueError, match="HigherOrderComposite"):
        scp.tune(neal.Neal(), polynomial)


def test_the_exponent_of_free_spins_is_recovered():
    problems = [free_spins(size) for size in (20, 30, 40) for _ in range(2)]
    tuning = scp.tune(Coins(), problems, fault=0.1, num_sweeps=1, max_reads=120_000, seed=1)
    ax = scp.plot_scaling({"coins": tuning})
    label = ax.get_legend().get_texts()[0].get_text()
    plt.close(ax.figure)
    assert float(label.split("{")[1][:4]) == pytest.approx(-math.log2(0.9), abs=0.015)


def test_error_bars_are_apart_and_the_star_has_its_curves_colour():
    tuning = scp.tune(Coins(), FREE_SPINS, fault=[0.1, 0.2, 0.3], num_sweeps=[2, 1], seed=1)
    ax = scp.plot_tuning(tuning)
    lines = {line.get_label(): line for line in ax.lines}
    plt.close(ax.figure)
    assert lines["The best, on fresh reads"].get_color() == lines["num_sweeps 1"].get_color()
    first, second = (lines[f"num_sweeps {k}"].get_transform().transform((0.1, 9)) for k in (1, 2))
    assert abs(first[0] - second[0]) > 4


def test_the_command_takes_several_files(run, example_file):
    files = (example_file, example_file.with_name("ten_objects.csv"))
    flags = (
        "--topology",
        "chimera:8",
        "--num-embeddings",
        2,
        "--num-sweeps",
        30,
        "--max-reads",
        80,
    )
    rows = json.loads(run("tune", *files, *flags, "--json")[1])["problems"]
    assert [(row["size"], len(row["success_by_embedding"])) for row in rows] == [(4, 2), (10, 2)]
    assert "ten_objects.csv" in run("tune", *files, "--num-sweeps", 5, "--max-reads", 20)[1]


def test_embeddings_differ_and_are_kept(tmp_path):
    options = {"num_sweeps": 20, "max_reads": 50, "out": tmp_path, "seed": 1}
    first = scp.tune(on_chimera(4), CLIQUE, **options).embeddings[0]
    assert len(set(map(repr, first))) == 5
    assert scp.tune(on_chimera(4), CLIQUE, **options).embeddings[0] == first
