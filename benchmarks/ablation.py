"""What the solvers lose when each optional heuristic is turned off."""

import argparse
import math
from collections import defaultdict
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest import mock

import neal
import numpy as np

import dwave_scp as scp
from benchmarks import common, limits
from dwave_scp.priced import cores
from dwave_scp.search import general_walker, swap_walker, team, walker


def changed(module, name, **values):
    return mock.patch.object(module, name, getattr(module, name)._replace(**values))


def files(data, *names):
    rows = common.references(data, "optima.csv", "records.csv", "large_records.csv")
    by_name = {f"{Path(row['file']).name.split('.')[0]} {row['problem']}": row for row in rows}
    return [common.reader(data, by_name[name]) for name in names]


def a_map(side):
    grid = np.indices((side, side)).reshape(2, -1).T
    costs = np.random.default_rng(1).integers(5, 15, len(grid))
    return scp.Instance.from_points(grid, within=2.3, demand=2, weights=dict(enumerate(costs)))


def sparse_sets(elements, objects, size):
    rng = np.random.default_rng(1)
    sets = {k: rng.choice(elements, size, replace=False).tolist() for k in range(objects)}
    return scp.Instance.from_sets(sets, dict(enumerate(rng.integers(10, 30, objects))))


def crews(trips, duties):
    """Like the rail files: a duty is a run of trips that follow each other, at a cost of 1 or 2."""
    rng = np.random.default_rng(1)
    onward = (np.arange(trips)[:, None] + rng.integers(1, trips // 12, (trips, 5))) % trips
    runs = [rng.integers(trips, size=duties)]
    for _ in range(9):
        runs.append(onward[runs[-1], rng.integers(5, size=duties)])
    lengths = rng.integers(4, 11, duties)
    sets = {k: set(run[: lengths[k]]) for k, run in enumerate(np.transpose(runs).tolist())}
    return scp.Instance.from_sets(sets, dict(enumerate(1 + (lengths > 5))), demand=1)


def sparse_pairs(elements, objects, pairs_each):
    rng, pairs = np.random.default_rng(1), defaultdict(list)
    for element in np.repeat(range(elements), pairs_each).tolist():
        pairs[tuple(rng.choice(objects, 2, replace=False).tolist())].append(element)
    costs = dict(enumerate(rng.integers(10, 30, objects)))
    return scp.Instance.from_pairs(pairs, costs, objects=range(objects))


def crossing(data):
    makers = files(data, "rail507 one-cover")
    makers += [partial(crews, 1000, 60_000), partial(crews, 2500, 200_000)]
    makers += [partial(a_map, 300), partial(sparse_sets, 20_000, 100_000, 10)]
    off = mock.patch.object(team, "crossed", lambda _, best, __: best)
    return makers, {"time_limit": 7}, {"Crossing covers": off}


def dives(data):
    off = changed(walker, "EPISODES", least_cover_for_dives=math.inf)
    return files(data, "rail507 one-cover"), {"time_limit": 8}, {"Dives": off}


def patches(_):
    makers = [partial(crews, 4000, 300_000), partial(a_map, 150)]
    makers += [partial(sparse_sets, 5000, 50_000, 10)]
    off = changed(walker, "EPISODES", least_cover_for_patches=math.inf)
    return makers, {"time_limit": 20}, {"Patches": off}


def hitting_sets(data):
    names = ("heuristic_021", "scpcyc09", "data")  # The last is the Steiner triples of 405.
    makers = files(data, *(f"{name} one-cover" for name in names))
    return makers, {"time_limit": 15}, {"Long tenures": changed(swap_walker, "SWAPS", tenures=(1,))}


def restarts(data):
    off = changed(swap_walker, "SWAPS", from_best=0, near=0)
    return files(data, "scpcyc11 one-cover"), {"time_limit": 40}, {"Building on the best": off}


def reserves(_):
    off = partial(changed, general_walker, "ANNEALS")
    shapes = ((25, 40, 10), (25, 40, 100), (60, 60, 10))
    heuristics = {
        "Annealing disputed objects": off(fewest_disputed=math.inf),
        "Asking the LP what is disputed": off(lp_share=0),
    }
    return [partial(limits.reserve, *shape) for shape in shapes], {"time_limit": 5}, heuristics


def sampling(_):
    off = partial(changed, cores, "CORES")
    makers = [partial(a_map, 45)]
    makers += [partial(sparse_pairs, 300, 1000, 12), partial(sparse_pairs, 100, 600, 60)]
    options = {"sampler": neal.Neal(), "max_variables": 40, "max_calls": 150, "num_reads": 5}
    return makers, options, {"Locality": off(locality=0), "Moving uphill": off(uphill=0)}


PARTS = {
    part.__name__: part
    for part in (crossing, dives, patches, hitting_sets, restarts, reserves, sampling)
}


def mean_and_error(by_seed):
    return f"{by_seed.mean():.2f} ± {by_seed.std(ddof=1) / math.sqrt(len(by_seed)):.2f}"


def compare(name, makers, options, heuristics, seeds):
    def cost(make, seed, patch):
        with patch:
            return scp.solve(make(), seed=seed, **options).cost

    common.print_header(f"Added cost in percent: {name}", "Without", "Mean", "By problem")
    variants = [nullcontext(), *heuristics.values()]
    cost(makers[0], 0, variants[0])  # Compiles.
    # The variants take turns, so that a change in the machine's speed favours none.
    costs = [[[cost(make, seed, each) for each in variants] for seed in seeds] for make in makers]
    whole, *others = np.moveaxis(costs, 2, 0)
    for heuristic, without in zip(heuristics, others, strict=True):
        added = 100 * (without / whole - 1)
        each = ", ".join(map(mean_and_error, added))
        common.print_row(heuristic, mean_and_error(added.mean(axis=0)), each)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", type=int, default=8)
    options = parser.parse_args()
    common.print_setting("numba", "highspy")
    for name in options.only:
        compare(name, *PARTS[name](options.data), range(options.seeds))


if __name__ == "__main__":
    main()
