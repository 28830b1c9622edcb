"""How often ``tune``'s intervals over embeddings and over problems cover the truth.

The truth is measured on many embeddings, or many problems, that the runs do not see.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import dimod
import numpy as np

import dwave_scp as scp
from benchmarks import common

ON_CHIP = {"annealing_time": 0.5, "chain_strength": 2.0, "progress": False}
OFF_CHIP = {"num_sweeps": 20, "progress": False}


@cache
def chip():
    return scp.SimulatedQPUSampler("advantage", scp.read_topology("pegasus:3"))


def glass(seed, spins=12):
    return dimod.generators.ran_r(1, spins, seed=seed)


def over_embeddings(count, reads, seed):
    return scp.tune(chip(), glass(1), num_embeddings=count, max_reads=reads, seed=seed, **ON_CHIP)


def over_problems(count, reads, seed):
    problems = [dimod.generators.ran_r(5, 14, seed=1000 * seed + k) for k in range(count)]
    return scp.tune(scp.FastSASampler(), problems, max_reads=reads, seed=seed, **OFF_CHIP)


def over_both(count, reads, seed):
    problems = [glass(1000 * seed + k, 10) for k in range(count)]
    return scp.tune(chip(), problems, num_embeddings=2, max_reads=reads, seed=seed, **ON_CHIP)


def interval(run, count, reads, seed):
    return run(count, reads, seed).time_interval


#: The run for the truth, and those that are judged, each as its count and its reads.
CASES = {
    "Embeddings of one problem": (over_embeddings, (300, 60_000), [(4, 1000), (5, 1000)]),
    "Problems": (over_problems, (1000, 1_000_000), [(3, 1500), (5, 500), (10, 3000), (30, 9000)]),
    "Problems and embeddings": (over_both, (200, 80_000), [(6, 1200)]),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=60)
    parser.add_argument("--first-seed", type=int, default=100)
    options = parser.parse_args()
    common.print_setting("numba")
    columns = ("Over", "How many", "Reads", "True time", "Usual interval", "Cover it")
    common.print_header("95% intervals of the time to solution", *columns)
    with ProcessPoolExecutor() as pool:
        for name, (run, truth_size, sizes) in CASES.items():
            truth = run(*truth_size, seed=10_000).time_to_solution
            for count, reads in sizes:
                each = partial(interval, run, count, reads)
                low, high = np.transpose(
                    list(
                        pool.map(each, range(options.first_seed, options.first_seed + options.runs))
                    )
                )
                usual = f"{np.median(low):.3g} to {np.median(high):.3g}"
                covered = f"{((low <= truth) & (truth <= high)).sum()} of {options.runs}"
                common.print_row(name, count, reads, f"{truth:.3g}", usual, covered)


if __name__ == "__main__":
    main()
