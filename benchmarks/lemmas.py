"""The paper's two lemmas and its Theorem 2 beside minorminer, on Chimera C16, size by size."""

import argparse

import minorminer
import networkx as nx
import numpy as np

import dwave_scp as scp
from benchmarks import common
from benchmarks.embedding import graph_of, sizes_and_time


def graphs():
    for side in (4, 8, 16, 32, 64):
        yield f"K_{{{side},{side}}}", nx.complete_bipartite_graph(side, side)
    for inputs in (4, 8, 16, 32, 64):
        yield f"L_{inputs}", scp.or_chain_graph(inputs)
    for size in (3, 4, 5, 6, 8):
        instance = scp.random_instance(size, size, seed=1, feasible=True)
        yield f"Theorem 2, {size} by {size}", graph_of(scp.build_bqm(instance, "paper"))


def shown(figures):
    qubits, longest, seconds = figures
    return (
        ["None"] * 3 if qubits == np.inf else [f"{qubits:.0f}", f"{longest:.0f}", f"{seconds:.3f}"]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, default=5, help="for each of minorminer's runs")
    parser.add_argument("--seeds", type=int, default=3, help="its median run is shown")
    options = parser.parse_args()
    common.print_setting("minorminer")
    chip = scp.read_topology("chimera:16")
    columns = ("qubits", "longest chain", "seconds")
    headings = [f"{who}: {column}" for who in ("Paper", "minorminer") for column in columns]
    common.print_header("On C16", "Graph", "Variables", *headings)
    for name, graph in graphs():
        ours = sizes_and_time(lambda g=graph: scp.find_embedding(g, chip, "paper"))
        runs = [
            sizes_and_time(
                lambda g=graph, k=seed: minorminer.find_embedding(
                    g, chip, random_seed=k, timeout=options.timeout
                )
            ).tolist()
            for seed in range(options.seeds)
        ]
        common.print_row(name, len(graph), *shown(ours), *shown(sorted(runs)[len(runs) // 2]))


if __name__ == "__main__":
    main()
