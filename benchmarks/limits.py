"""Reserves, side constraints and CQMs: the default solver beside HiGHS and CP-SAT."""

import argparse
from pathlib import Path

import dimod
import neal
import numpy as np
from scipy import ndimage

import dwave_scp as scp
from benchmarks import common, solving
from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.program import program_of
from dwave_scp.problem.instance import definition_of

RESERVE_SECONDS, RESERVE_PEER_SECONDS, LIMIT_SECONDS, CALLS = 10, 60, 5, 20
FILES = [("scp41", 2), ("scpa1", 2), ("scpb1", 1), ("scpd1", 2), ("scpnre1", 1), ("scpnrg1", 1)]


def reserve(rows, columns, blm, seed=1, features=30):
    """A grid of cells with smooth costs and patchy features, of which 30% is wanted."""
    rng, cells = np.random.default_rng(seed), np.arange(rows * columns).reshape(rows, columns)

    def field(width):
        smooth = ndimage.gaussian_filter(rng.standard_normal(cells.shape), width).ravel()
        return (smooth - smooth.mean()) / smooth.std()

    costs = np.rint(100 * np.exp(0.4 * field(rows / 10) + 0.2 * field(0)))
    amounts = {cell: {} for cell in range(cells.size)}
    for feature in range(features):
        height = field(rows * rng.uniform(0.03, 0.15))
        height = np.ceil(100 * (height - np.quantile(height, rng.uniform(0.6, 0.97))))
        for cell in np.flatnonzero(height > 0).tolist():
            amounts[cell][feature] = height[cell]
    weights = dict(enumerate(costs + 4 * blm))
    pairs = [*zip(cells[1:].flat, cells[:-1].flat, strict=True)]
    pairs += zip(cells[:, 1:].flat, cells[:, :-1].flat, strict=True)
    instance = scp.Instance.from_amounts(amounts, weights=weights, share=0.3)
    return instance.with_pair_costs(dict.fromkeys(pairs, -2 * blm))


def with_limits(data, name, demand):
    """Yield a file with 92% of the objects of a good cover, and with conflicts that break it."""
    instance = scp.read_instance(data / "orlib" / f"{name}.txt", demand=demand)
    good = sorted(scp.solve(instance, neal.Neal(), seed=1, max_calls=5).cover)
    yield "count", instance.limit(instance.objects, at_most=int(0.92 * len(good)))
    cheap = sorted(instance.objects, key=instance.weights.get)[: 4 * len(good)]
    rng = np.random.default_rng(1)
    for _ in range(2 * len(cheap)):
        instance = instance.limit(rng.choice(cheap, 2, replace=False).tolist(), at_most=1)
    yield "conflicts", instance


def peers(instance, seconds):
    """Give both our own integer program, which for boundaries is the tightest of its size."""
    problem = definition_of(instance).problem
    program, whole = program_of(problem, Deadline()), np.arange(len(problem.costs))
    costs, form = program.form.objective(program.total.amounts), program.form
    assert not (form.matrix.data % 1).any(), "CP-SAT needs whole numbers"
    found = [
        solving.run_highs(form, costs, seconds, np.isin(np.arange(len(costs)), whole)),
        solving.run_cp_sat(form, costs, seconds),
    ]
    offset = program.total.least + float(problem.offset)
    return [each._replace(cost=each.cost + offset) for each in found]


def compare(names, instance, seconds, peer_seconds):
    """Print a row, and return whether we are behind."""
    others = peers(instance, peer_seconds)
    ours = scp.solve(instance, time_limit=seconds, seed=1)
    cells = [(ours.cost, ours.is_optimal), *((each.cost, each.is_proven) for each in others)]
    common.print_row(
        *names, *(f"{cost:.7g}{'*' if is_proven else ''}" for cost, is_proven in cells)
    )
    return ours.cost > min(each.cost for each in others) + 1e-6


def reserves(data):
    columns = ("Units", "Boundaries", f"Ours in {RESERVE_SECONDS} s", "HiGHS", "CP-SAT")
    common.print_header(f"Reserves; * is proven. Peers get {RESERVE_PEER_SECONDS} s", *columns)
    cases = {
        (f"{rows * width:,}", weight): reserve(rows, width, blm)
        for rows, width in ((25, 40), (100, 100))
        for weight, blm in (("light", 10), ("heavy", 100))
    }
    times = (RESERVE_SECONDS, RESERVE_PEER_SECONDS)
    behind = [" ".join(names) for names, each in cases.items() if compare(names, each, *times)]
    return [("Reserves: no worse than either", "all", f"behind on {behind}", not behind)]


def reef(data):
    instance = scp.read_instance(data / "users" / "reef" / "input.dat")
    costs = [scp.solve(instance, time_limit=RESERVE_SECONDS, seed=s).cost for s in solving.SEEDS]
    common.print_header("The reef, for three seeds", "Solver", "Cost", "Best as read")
    common.print_row(f"Default, in {RESERVE_SECONDS} s", costs, "")
    found = {}
    for name, sampler in (("neal", neal.Neal()), ("Random", dimod.RandomSampler())):
        runs = [scp.solve(instance, sampler, max_calls=CALLS, seed=s) for s in solving.SEEDS]
        found[name] = [run.info["read_cost"] for run in runs]
        common.print_row(f"{name}, {CALLS} calls", found[name], [r.raw_best_cost for r in runs])
    worst = max(found["neal"])
    return [
        ("The reef", "at most 94", max(costs), max(costs) <= 94),
        ("neal on the reef", "5% above that", worst, worst <= 1.05 * 94),
    ]


def side_constraints(data):
    columns = ("File", "Demand", "Added", f"Ours in {LIMIT_SECONDS} s", "HiGHS", "CP-SAT")
    common.print_header(f"Side constraints. Peers get {solving.PEER_SECONDS} s", *columns)
    behind = [
        f"{name} {kind}"
        for name, demand in FILES
        for kind, instance in with_limits(data, name, demand)
        if compare((name, demand, kind), instance, LIMIT_SECONDS, solving.PEER_SECONDS)
    ]
    return [("Side constraints: no worse than either", "all", f"behind on {behind}", not behind)]


def with_penalties(data):
    rng = np.random.default_rng(1)
    for name, demand, most in (("scpnrg1", 2, 0.6), ("scpd1", 1, 0.4), ("scpclr11", 2, 0.1)):
        instance = scp.read_instance(data / "orlib" / f"{name}.txt", demand=demand)
        prices = rng.uniform(most / 10, most, len(instance.elements)).round(2).tolist()
        yield name, instance.with_penalties(dict(zip(instance.elements, prices, strict=True))), {}
    instance = scp.read_instance(data / "orlib" / "scpnrg1.txt", demand=1)
    yield "scpnrg1, a soft count", instance.limit(instance.objects, at_most=85, penalty=1.5), {}
    sites, customers = rng.random((2000, 2)), rng.random((10_000, 2))
    instance = scp.Instance.from_points(sites, customers, 0.04, demand=2)
    yield "A map", instance.with_penalties(0.04), {}
    for blm in (0, 30):
        instance = reserve(50, 50, blm)
        shares = {element: round(1e5 / n, 3) for element, n in instance.targets.items()}
        yield f"Shortfall, boundaries at {blm}", instance.with_penalties(shares), {"budget": 25_000}


def soft_rules(data):
    columns = ("Instance", f"Ours in {LIMIT_SECONDS} s", "HiGHS")
    common.print_header(f"Soft rules; * is proven. HiGHS gets {solving.PEER_SECONDS} s", *columns)
    behind = []
    for name, instance, goal in with_penalties(data):
        ours = scp.solve(instance, time_limit=LIMIT_SECONDS, seed=1, **goal)
        peer = scp.solve_milp(instance, time_limit=solving.PEER_SECONDS, **goal)
        common.print_row(name, *(f"{s.total:.7g}{'*' * s.is_optimal}" for s in (ours, peer)))
        if ours.total > peer.total:
            behind.append(name)
    return [("Soft rules: no worse than HiGHS", "all", f"behind on {behind}", not behind)]


def as_cqm(data):
    columns = ("File", "Directly", "As a CQM", "Of which reading", "Ratio")
    common.print_header("Seconds to a proof", *columns)
    ratios = []
    for name, demand in FILES[:3]:
        instance = scp.read_instance(data / "orlib" / f"{name}.txt", demand=demand)
        cqm, sample = scp.build_cqm(instance), scp.CoverSampler().sample_cqm
        direct, seconds = common.timed(lambda i=instance: scp.solve(i, time_limit=30, seed=1), 3)
        sampleset, whole = common.timed(lambda m=cqm, f=sample: f(m, 30, seed=1), 3)
        reading = common.timed(lambda m=cqm: scp.Instance.from_cqm(m), 3)[1]
        assert sampleset.first.energy == direct.cost
        ratios.append((whole - reading) / seconds)
        common.print_row(name, *(f"{x:.2f}" for x in (seconds, whole, reading, ratios[-1])))
    return [("A CQM's time", "at most 1.2", f"{max(ratios):.2f}", max(ratios) <= 1.2)]


PARTS = {
    "reef": reef,
    "reserves": reserves,
    "limits": side_constraints,
    "soft": soft_rules,
    "cqm": as_cqm,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with orlib/ and users/reef/")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    common.print_setting("highspy", "ortools", "numba")
    scp.solve(reserve(10, 10, 100), time_limit=1)  # Compiles.
    common.print_targets([row for name in options.only for row in PARTS[name](options.data)])


if __name__ == "__main__":
    main()
