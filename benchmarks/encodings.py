"""How well neal anneals each encoding, beside dimod.cqm_to_bqm. No read is repaired."""

import argparse

import dimod
import neal
import numpy as np

import dwave_scp as scp
from benchmarks import common
from dwave_scp.encodings.model import chosen_masks
from dwave_scp.problem.instance import definition_of
from dwave_scp.tuning.measures import are_optimal


def measure(instance, optimum, name, reads, seed):
    bqm = (
        dimod.cqm_to_bqm(scp.build_cqm(instance))[0]
        if name == "cqm_to_bqm"
        else scp.build_bqm(instance, name)
    )
    sampleset = neal.SimulatedAnnealingSampler().sample(
        bqm, num_reads=reads, num_sweeps=1000, seed=seed
    )
    chosen = chosen_masks(instance, sampleset)
    covers = definition_of(instance).problem.blocks.are_covers(chosen)
    best = chosen.sum(axis=0)[covers].min(initial=len(instance.objects))
    optimal = are_optimal(instance, chosen, optimum)
    return bqm.num_variables, bqm.num_interactions, covers.mean(), optimal.mean(), best / optimum


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=100)
    parser.add_argument("--size", type=int, default=10)
    parser.add_argument("--reads", type=int, default=100)
    options = parser.parse_args()
    common.print_setting("dimod", "dwave-samplers")
    # The penalties were chosen on seeds below 1,000.
    seeds = range(1000, 1000 + options.instances)
    instances = [
        scp.random_instance(options.size, options.size, seed, feasible=True) for seed in seeds
    ]
    optima = [scp.solve_milp(instance).cost for instance in instances]
    columns = ("Variables", "Couplings", "Reads that cover", "Optimal reads", "Best cost / optimum")
    common.print_header(
        f"Means over {len(seeds)} instances of {options.size} by {options.size}",
        "Encoding",
        *columns,
    )
    shares = {}
    for name in (*scp.ENCODINGS, "auto", "cqm_to_bqm"):
        runs = [
            measure(*pair, name, options.reads, seed)
            for *pair, seed in zip(instances, optima, seeds, strict=True)
        ]
        variables, couplings, covers, shares[name], ratio = np.mean(runs, axis=0)
        common.print_row(
            name,
            f"{variables:.0f}",
            f"{couplings:.0f}",
            f"{covers:.0%}",
            f"{shares[name]:.1%}",
            f"{ratio:.2f}",
        )
    common.print_targets(
        [
            (
                "Optimal reads with auto",
                "at least 60%",
                f"{shares['auto']:.1%}",
                shares["auto"] >= 0.6,
            )
        ]
    )


if __name__ == "__main__":
    main()
