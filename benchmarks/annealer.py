"""The exact annealer beside QuTiP, dynamiqs, SciPy and an earlier commit, and its memory."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count
from multiprocessing import get_context
from pathlib import Path

import dimod
import numpy as np

import dwave_scp as scp
from benchmarks import common, simulators

DURATION = 10
ACCURACY = 1e-6
ROUNDS = 5


def theorem_1_model(spins):
    for seed in count():
        instance = scp.random_instance(1 + seed % 3, 3 + seed // 3 % 4, seed, feasible=True)
        if scp.model_size(instance, "paper").num_variables == spins:
            return scp.build_bqm(instance, "paper")


def dense_model(spins, seed=0):
    rng = np.random.default_rng(seed)
    couplings = np.triu(rng.uniform(-1, 1, (spins, spins)), 1)
    return dimod.BQM(rng.uniform(-1, 1, spins), couplings, 0, "SPIN")


def variation(state, exact):
    probabilities = np.abs(state) ** 2
    return np.abs(probabilities / probabilities.sum() - exact).sum() / 2


def loosest_passing(solver, exact, tolerance, *, compiles):
    """Aim a solver's tolerance just inside the accuracy; return its time and that tolerance."""
    passing = []
    for attempt in count():
        state, seconds = common.timed(partial(solver, tolerance))
        if (error := variation(state, exact)) <= ACCURACY:
            again = compiles and common.timed(partial(solver, tolerance))[1]
            passing.append((again or seconds, tolerance))
        if passing and (ACCURACY / 3 < error <= ACCURACY or attempt >= 2):
            return min(passing)
        tolerance *= np.clip(0.7 * ACCURACY / error, 0.01, 10)


def best_methods(bqm, exact, tolerances):
    """Return each peer's quickest method, tuned. ``tolerances`` carries on to the next size."""
    best = {}
    for peer, solvers in simulators.peers(bqm, DURATION).items():
        runs = {
            method: loosest_passing(solver, exact, tolerance, compiles=peer == "dynamiqs")
            for method, solver in solvers.items()
            if (tolerance := tolerances.get(method, 1e-6))
        }
        ranked = sorted(runs, key=runs.get)
        # The large sizes take minutes, so the slower methods drop out.
        winners = [method for method in ranked if method.split(",")[0] == ranked[0].split(",")[0]]
        kept = winners if bqm.num_variables >= 12 else ranked
        tolerances |= {method: runs[method][1] * (method in kept) for method in runs}
        best[peer] = ranked[0], partial(solvers[ranked[0]], runs[ranked[0]][1])
    return best


def spread(ratios):
    low, middle, high = (
        f"{x:.0f}" if x >= 20 else f"{x:.1f}" for x in np.percentile(ratios, (0, 50, 100))
    )
    return f"{middle} ({low} to {high})" if len(ratios) > 1 else middle


def compare(name, bqm, earlier, tolerances):
    """Print a row, and return the median of each peer's time over ours."""
    exact = scp.evolve(bqm, DURATION, 1e-10).probabilities
    best, ours = best_methods(bqm, exact, tolerances), []
    ratios = {peer: [] for peer in (*best, "earlier")}
    repeats = 5 if bqm.num_variables <= 12 else 1
    earlier(bqm, DURATION, None)
    for turn in range(ROUNDS):
        result, seconds = common.timed(lambda: scp.evolve(bqm, DURATION), 9)
        ours.append(seconds)
        ratios["earlier"].append(
            np.median([earlier(bqm, DURATION, None) for _ in range(9)]) / seconds
        )
        for peer, (_, run) in best.items():
            if peer == "QuTiP" or not turn:  # The others are slower, and take minutes.
                ratios[peer].append(common.timed(run, repeats)[1] / seconds)
    cells = [
        f"{spread(ratios[peer])}, {method.split(',')[0]}" for peer, (method, _) in best.items()
    ]
    own = f"{np.median(ours) * 1000:.2f} ms ({variation(result.state, exact):.0e})"
    common.print_row(name, bqm.num_variables, own, *cells, spread(ratios["earlier"]))
    return {peer: np.median(values) for peer, values in ratios.items()}


def long_anneal(table, earlier):
    """Return our seconds for a microsecond of a complete graph, and the earlier commit's ratio."""
    bqm, schedule, runs = dense_model(10), scp.read_schedule(table), []
    for _ in range(3):
        seconds = common.timed(lambda: scp.evolve(bqm, 1, schedule=schedule))[1]
        runs.append((seconds, earlier(bqm, 1, table.resolve()) / seconds))
    return np.median(runs, axis=0)


def triples_seconds():
    bqm = dimod.BQM("SPIN")
    for first in range(30):
        triple = dense_model(3, first)
        bqm.update(triple.relabel_variables({k: 3 * first + k for k in range(3)}, inplace=False))
    return common.timed(lambda: scp.ExactQASampler().sample(bqm, num_reads=1000), 5)[1]


def random_anneal(rng):
    """Return a model and the arguments of a forward, reverse, paused or tabled anneal."""
    bqm, end = dense_model(rng.integers(1, 16), rng.integers(1 << 30)), 10 ** rng.uniform(-1.5, 2)
    share = rng.choice([0.3, 1])
    bqm.remove_interactions_from([edge for edge in bqm.quadratic if rng.random() > share])
    bqm.scale(10 ** rng.uniform(-1.5, 1.5))
    table = [0, 0.3, 0.6, 0.8, 1], [2, 0.5, 0.01, 1e-4, 0], [0.05, 0.4, 0.8, 1.2, 1.5]
    kinds = [
        {"annealing_time": end},
        {"annealing_time": end, "schedule": scp.Schedule.from_table(*table, units="dimensionless")},
        {
            "anneal_schedule": [[0, 1], [end * rng.uniform(0.1, 0.9), rng.random()], [end, 1]],
            "initial_state": dict(enumerate(rng.integers(2, size=len(bqm)))),
        },
        {
            "anneal_schedule": [[0, 0], [0.3 * end, 0.4], [0.9 * end, 0.4], [end, 1]],
            "h_gain_schedule": [[0, rng.uniform(-2, 2)], [end / 2, rng.uniform(-2, 2)]],
        },
    ]
    return bqm, kinds[rng.integers(len(kinds))]


def error_over_estimate(seed):
    bqm, options = random_anneal(rng := np.random.default_rng([100, seed]))
    tolerance = 10 ** rng.uniform(-8, -2)
    result = scp.evolve(bqm, tolerance=tolerance, num_threads=1, **options)
    exact = scp.evolve(bqm, tolerance=1e-11, num_threads=1, **options)
    error = variation(result.state, exact.probabilities) - exact.error_estimate
    return error / result.error_estimate, error / tolerance


def peak_memory(spins, precision, field):
    """Return the process's peak in GiB, the seconds taken and the error estimate."""
    return common.in_new_process(f"""{common.PEAK_BYTES}
import time, dimod, dwave_scp as scp
ring = {{(k, (k + 1) % {spins}): 0.25 for k in range({spins})}}
start = time.perf_counter()
result = scp.evolve(dimod.BQM({{0: {field}}}, ring, 0, "SPIN"), 2, precision="{precision}")
assert 0 < result.ground_state_probability < 1
print(peak_bytes() / 2**30, time.perf_counter() - start, result.error_estimate)""")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("schedule", type=Path, help="D-Wave's table of an Advantage's schedule")
    parser.add_argument("--spins", type=int, nargs="+", default=[8, 12, 16, 18])
    parser.add_argument("--commit", default="9343f08", help="the earlier commit")
    parser.add_argument("--largest", type=int, default=27, help="spins of the memory runs")
    options = parser.parse_args()
    common.print_setting("numba", "qutip", "dynamiqs", "scipy")
    columns = ["Ours (error)", "QuTiP", "dynamiqs", "SciPy", options.commit]
    common.print_header(f"Time over ours, at T = {DURATION}", "Model", "Spins", *columns)
    with simulators.at_commit(options.commit) as earlier:
        tolerances = {}
        ratios = {
            n: compare("Theorem 1", theorem_1_model(n), earlier, tolerances) for n in options.spins
        }
        ratios["dense"] = compare("Dense", dense_model(14), earlier, {})
        seconds, gain = long_anneal(options.schedule, earlier)
    triples = triples_seconds()
    common.print_header("The error in 1,000 random anneals", "Over", "Median", "99%", "Most")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        errors = list(pool.map(error_over_estimate, range(1000), chunksize=10))
    for name, shares in zip(("Its estimate", "The tolerance"), np.transpose(errors), strict=True):
        common.print_row(name, *(f"{x:.2f}" for x in np.percentile(shares, (50, 99, 100))))
    print(f"\n10 spins for a microsecond: {seconds:.1f} s. 30 triples: {triples:.3f} s.")

    common.print_header(
        "A ring at T = 2", "Spins", "Fields", "Precision", "GiB", "Seconds", "Error"
    )
    for extra, precision, field in ((0, "double", 0.5), (1, "double", 0), (1, "single", 0.5)):
        peak, seconds, error = peak_memory(spins := options.largest + extra, precision, field)
        cells = (f"{peak:.1f}", f"{seconds:.0f}", f"{error:.0e}")
        common.print_row(spins, "yes" if field else "no", precision, *cells)
    goals = [(18, "QuTiP", 200), (8, "QuTiP", 10), (18, "earlier", 2), ("dense", "earlier", 2)]
    measured = [(f"{who}, {n}", least, ratios[n][who]) for n, who, least in goals if n in ratios]
    measured += [("earlier, a microsecond", 3, gain), ("A second, 30 triples", 1, 1 / triples)]
    common.print_targets(
        (f"Time over ours: {name}", f"at least {least}", f"{ratio:.1f}", ratio >= least)
        for name, least, ratio in measured
    )


if __name__ == "__main__":
    main()
