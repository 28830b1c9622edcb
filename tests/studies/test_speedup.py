import itertools
import math

import dimod
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.studies.speedup import climbing, contest
from dwave_scp.studies.speedup.landscape import landscape_of
from dwave_scp.studies.speedup.mutants import Mutant

seeds = st.integers(0, 10_000)


def mutant(objects, seed, steps=12):
    rng = np.random.default_rng(seed)
    found = Mutant.random(objects, rng)
    for _ in range(steps):
        found = found.mutated(rng)
    return found


def optimal_choices(found):
    choices = itertools.product((0, 1), repeat=len(found.weights))
    covers = [c for c in choices if all(any(c[u] and c[v] for u, v in e) for e in found.elements)]
    least = min(np.dot(found.weights, cover) for cover in covers)
    return [cover for cover in covers if np.dot(found.weights, cover) == least]


@settings(max_examples=15)
@given(seeds)
def test_a_mutant_is_the_instance_that_its_text_says(seed):
    found = mutant(5, seed)
    assert Mutant.from_text(**found.as_text()) == found
    lowest = dimod.ExactSolver().sample(bqm := contest.Contest(found.instance()).bqm).lowest()
    assert {tuple(int(read[k] > 0) for k in range(5)) for read in lowest} == set(
        optimal_choices(found)
    )
    assert max(map(abs, (*bqm.linear.values(), *bqm.quadratic.values()))) == pytest.approx(1)


@settings(max_examples=15)
@given(seeds)
def test_the_landscape_against_a_flood(seed):
    bqm = dimod.generators.gnp_random_bqm(5, 0.8, "SPIN", random_state=seed)
    cube = nx.hypercube_graph(5)
    energy = {bits: bqm.energy({k: 2 * bit - 1 for k, bit in enumerate(bits)}) for bits in cube}
    ground = min(energy, key=energy.get)

    def descend(bits):
        lowest = min(cube[bits], key=energy.get)
        return descend(lowest) if energy[lowest] < energy[bits] else bits

    def rise(bits):
        for level in sorted(e for e in energy.values() if e >= energy[bits]):
            if nx.has_path(cube.subgraph(b for b in cube if energy[b] <= level), bits, ground):
                return level - energy[bits]

    ends = list(map(descend, cube))
    expected = (1, len(set(ends)) - 1, ends.count(ground) / 32, max(map(rise, cube)))
    assert landscape_of(bqm) == pytest.approx(expected)


def test_parts_side_by_side_anneal_as_their_joint_model():
    parts = [mutant(4, seed) for seed in (1, 2)]
    both = contest.Contest(*(part.instance() for part in parts))
    start = len(contest.Contest(parts[0].instance()).bqm)
    names = [*range(4), *range(start, start + 4)]
    pairs = itertools.product(*map(optimal_choices, parts))
    optima = [{k: 2 * bit - 1 for k, bit in zip(names, a + b, strict=True)} for a, b in pairs]
    joint = scp.evolve(both.bqm, 6).probability(optima)
    assert both.quantum_chance(6) == pytest.approx(joint, abs=1e-4)
    # One sweep at an infinite temperature is a blind guess.
    guess = both.classical_chance("neal", (1e-9, 1e-9), 100_000, np.random.default_rng(1), 1)
    assert guess == pytest.approx(len(optima) / 2**8, rel=0.15)


def test_times_to_solution_against_closed_forms():
    assert contest.repeated_time(0.9, 7) == pytest.approx(14)
    assert contest.repeated_time(1, 7) == pytest.approx(7)
    runs = math.log(1 - 0.99 ** (1 / 3)) / math.log(0.8)
    assert contest.repeated_time(contest.chance_apart(np.full(3, 0.2)), 1) == pytest.approx(runs)


def test_the_search_finds_a_planted_lead(monkeypatch):
    monkeypatch.setattr(climbing, "rough_lead", lambda _, __, rng, ___: 0.2 * rng.normal())
    start, hidden = mutant(5, 1), mutant(5, 2)
    found = {
        aim: climbing.matches(
            climbing.climb(start, aim, hidden, 500, 1, np.random.default_rng(3)), hidden
        )
        for aim in ("planted", "quantum")
    }
    assert found["planted"] >= 4 > 2 >= found["quantum"]


def test_a_small_study_resumes_to_the_same_rows(run, tmp_path):
    options = {"objects": 3, "max_objects": 6, "instances": 1, "steps": 2, "num_reads": 5}
    study = scp.run_speedup_study(tmp_path, workers=1, **options)
    assert [row["aim"] for row in study.summary] == list(climbing.AIMS)
    for row in study.rows:
        rival = min(row["neal"], row["path-integral"])
        assert 2 ** row["lead"] == pytest.approx(rival / row["quantum"], rel=1e-3)
    whole = {path: path.read_text() for path in tmp_path.rglob("*.csv")}
    for path in tmp_path.rglob("results.csv"):
        path.write_text("".join(whole[path].splitlines(keepends=True)[:-1]))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert run("study", "speedup", *flags, "--workers=1", "--out", tmp_path)[0] == 0
    assert {path: path.read_text() for path in whole} == whole
    assert (tmp_path / "speedup.png").stat().st_size
