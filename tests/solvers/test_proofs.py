"""No bound is above the optimum, and nothing is called optimal that is not, in exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from tests.oracles import cases, optimum_by_scipy, sparse_instance, subsets

SOLVERS = {"milp": scp.solve_milp, "auto": lambda instance: scp.solve(instance, seed=1)}
WEIGHTS = {
    "close": lambda rng, n: 1e8 + rng.integers(100, size=n),
    "closest": lambda rng, n: 1e15 - rng.integers(4, size=n),
    "cents": lambda rng, n: (10**9 + rng.integers(100, size=n)) / 100,
    "real": lambda rng, n: rng.random(n),
    "last bit": lambda rng, n: 1 + rng.integers(4, size=n) * 2.0**-52,
    "tiny": lambda rng, n: (1e8 + rng.integers(100, size=n)) * 2.0**-1000,
    "spread": lambda rng, n: 10.0 ** rng.integers(-12, 15, size=n) * (1 + rng.random(n)),
    "two scales": lambda rng, n: (
        rng.integers(1, 4, size=n) * 10.0 ** (12 * rng.integers(2, size=n))
    ),
}


def exact(weight, kind):
    return Fraction(repr(float(weight))) if kind == "cents" else Fraction(weight)


@pytest.mark.parametrize("kind", WEIGHTS)
@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_against_exact_arithmetic(kind, seed):
    rng = np.random.default_rng(seed)
    matrix, weights = rng.random((9, 11)) < 0.45, WEIGHTS[kind](rng, 11)
    matrix[np.arange(9), np.arange(9)] = matrix[np.arange(9), np.arange(9) + 2] = True
    rows = [set(np.flatnonzero(row).tolist()) for row in matrix]
    covers = [c for c in subsets(range(11)) if all(len(c & row) >= 2 for row in rows)]
    fractions = [exact(weight, kind) for weight in weights]
    costs = {cover: sum(fractions[k] for k in cover) for cover in covers}
    instance, optimum = scp.Instance.from_matrix(matrix, weights), min(costs.values())
    for solver in SOLVERS.values():
        solution = solver(instance)
        assert solution.is_optimal == (solution.gap == 0)
        if solution.is_optimal:
            assert costs[solution.cover] == optimum
        else:
            assert exact(solution.lower_bound, kind) <= optimum
            assert solution.gap < 1e-5
    assert exact(scp.presolve(instance).lower_bound, kind) <= optimum


def test_large_and_close_weights_are_settled():
    weights = [100_000_000 + extra for extra in (31, 2, 57, 44, 40, 3, 19)]
    rows = ["1110010", "0110110", "0001101", "1101010"]
    instance = scp.Instance.from_matrix([list(map(int, row)) for row in rows], weights)
    best = min(filter(instance.is_cover, subsets(range(7))), key=instance.cost)
    solution = scp.solve_milp(instance)
    assert (solution.cover, solution.is_optimal) == (best, True)


def test_real_weights_are_proven_at_size():
    plain = sparse_instance(60, 200, 8, 1)
    sets = {obj: [e for e in plain.elements if obj in plain.neighbors(e)] for obj in plain.objects}
    noise = np.random.default_rng(0).random(200) / 1000
    solution = scp.solve_milp(
        scp.Instance.from_sets(sets, {k: w + noise[k] for k, w in plain.weights.items()})
    )
    assert solution.is_optimal
    assert plain.cost(solution.cover) == optimum_by_scipy(plain)


def test_decimals_tie_as_written():
    instance = scp.Instance.from_pairs(
        {("a", "b"): [1], ("c",): [1]}, {"a": 0.1, "b": 0.2, "c": 0.3}
    )
    assert scp.solve_milp(instance).is_optimal


@pytest.mark.parametrize("solver", SOLVERS)
@given(cases(max_objects=8, max_elements=6))
def test_every_kind_of_block_against_brute_force(solver, case):
    solution = SOLVERS[solver](case.instance)
    assert case.covers(solution.cover)
    assert solution.cost == solution.lower_bound == case.optimum()
    assert solution.is_optimal


@pytest.mark.parametrize("scale", [1e-9, 0.1, 1e12])
def test_any_scale_of_weight(scale):
    plain = sparse_instance(30, 60, 6, 1)
    sets = {obj: [e for e in plain.elements if obj in plain.neighbors(e)] for obj in plain.objects}
    scaled = scp.Instance.from_sets(sets, {k: v * scale for k, v in plain.weights.items()})
    optimum = optimum_by_scipy(plain) * scale
    assert scp.solve_milp(scaled).cost == pytest.approx(optimum, rel=1e-12, abs=0)
    assert scp.presolve(scaled).lower_bound <= optimum * (1 + 1e-12)


def test_independent_parts_add_up():
    parts = [np.random.default_rng(seed).random((40, 60)) < 0.2 for seed in range(3)]
    blank = np.zeros((40, 60))
    matrix = np.block(
        [[part if k == j else blank for j in range(3)] for k, part in enumerate(parts)]
    )
    solution = scp.solve_milp(scp.Instance.from_matrix(matrix, demand=1))
    each = [optimum_by_scipy(scp.Instance.from_matrix(part), 1) for part in parts]
    assert (solution.cost, solution.is_optimal) == (sum(each), True)
