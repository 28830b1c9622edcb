"""On the simulated QPU: which chain strength, which encoding and which layout."""

import argparse
from collections import defaultdict

import dimod
import networkx as nx
import numpy as np
from dwave.embedding.chain_strength import uniform_torque_compensation

import dwave_scp as scp
from benchmarks import common

GENERATIONS = ("advantage", "advantage2")
FACTORS = (0.4, 0.55, 0.7, 0.85, 1.0, 1.25)
READS = 256


def models(seed):
    for encoding, size in (("paper", 5), ("ladder", 9), ("slack", 8), ("threshold", 8)):
        yield (
            encoding,
            scp.build_bqm(scp.random_instance(size, size, seed, feasible=True), encoding),
        )
    for name, graph in (
        ("Glass, degree 6", nx.gnm_random_graph(50, 150, seed)),
        ("Glass, complete", 24),
    ):
        yield name, dimod.generators.ran_r(3, graph, seed=seed + 1)


def chain_strengths(qpu, seeds):
    """Print the share of reads at the lowest energy that any strength found."""
    sampler, shares, degrees = (
        scp.StructuredEmbeddingComposite(qpu),
        defaultdict(list),
        defaultdict(list),
    )
    for seed in seeds:
        for name, bqm in models(seed):
            ocean = uniform_torque_compensation(bqm.spin)
            strengths = [*(factor * ocean for factor in FACTORS), None]
            options = {"num_reads": READS, "answer_mode": "raw", "seed": seed}
            energies = np.array(
                [sampler.sample(bqm, k, **options).record.energy for k in strengths]
            )
            shares[name].append(np.isclose(energies, energies.min()).mean(axis=1))
            degrees[name].append(2 * bqm.num_interactions / bqm.num_variables)
    for name, rows in shares.items():
        cells = (f"{share:.1%}" for share in np.mean(rows, axis=0))
        common.print_row(
            qpu.solver.name.split("_")[1].title(), name, f"{np.mean(degrees[name]):.0f}", *cells
        )


def encodings_and_layouts(qpu, size, seeds):
    """Print the share of reads that are optimal covers as they stand."""
    sampler, is_small = scp.StructuredEmbeddingComposite(qpu), size <= 9
    has_peers = is_small and qpu.properties["topology"]["type"] == "zephyr"
    instances = [scp.random_instance(size, size, seed, feasible=True) for seed in seeds]
    for encoding in (name for name in scp.ENCODINGS if is_small or name != "paper"):
        cells = []
        for layout in ("structured", "minorminer", "clique")[: 3 if has_peers else 1]:
            rows, options = [], {"layout": layout, "timeout": 3}
            for instance in instances:
                model, optimum = scp.encode(instance, encoding), scp.solve_milp(instance).cost
                try:
                    reads = sampler.sample(
                        model.bqm, embedding_parameters=options, num_reads=READS, seed=1
                    )
                except scp.EmbeddingError:
                    rows.append((0, np.nan))
                    continue
                hits = [
                    instance.cost(c) == optimum and instance.is_cover(c)
                    for c in model.decode(reads)
                ]
                share = np.average(hits, weights=reads.record.num_occurrences)
                rows.append((share, reads.info["embedding_context"]["num_qubits"]))
            share, qubits = np.array(rows).T
            cells.append(f"{share.mean():.1%} ({np.nanmean(qubits):.0f})")
        common.print_row(f"{size} by {size}", encoding, *cells)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=200, help="the rule was fitted from 0")
    parser.add_argument("--instances", type=int, default=8)
    parser.add_argument("--strengths-only", action="store_true")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.instances)
    common.print_setting("numba", "minorminer")
    columns = (*(f"{factor:g}" for factor in FACTORS), "Our default")
    common.print_header(
        "Lowest reads, by multiple of Ocean's strength", "Chip", "Model", "Degree", *columns
    )
    for generation in GENERATIONS:
        chain_strengths(scp.SimulatedQPUSampler(generation), seeds)
    if not options.strengths_only:
        columns = ("Instances", "Encoding", "structured", "minorminer", "clique")
        for generation in GENERATIONS:
            common.print_header(f"Optimal reads on {generation}, with the qubits", *columns)
            for size in (6, 9, 12, 16):
                encodings_and_layouts(scp.SimulatedQPUSampler(generation), size, seeds)


if __name__ == "__main__":
    main()
