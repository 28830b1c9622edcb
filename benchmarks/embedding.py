"""The router beside minorminer: on general graphs, on our exact models, and at the chip's limit."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product

import dwave.graphs
import minorminer
import networkx as nx
import numpy as np

import dwave_scp as scp
from benchmarks import common
from dwave_scp.plotting import canvas

TIMEOUT, REACH_SECONDS = 20, 10
MEASURES = ("Qubits", "Longest chain", "Time")


def graph_of(bqm):
    graph = nx.empty_graph(bqm.variables)
    graph.add_edges_from(bqm.quadratic)
    return graph


def priced(size):
    rng = np.random.default_rng(size)
    instance = scp.Instance.from_matrix(rng.random((200, 1000)) < 0.02, rng.integers(1, 101, 1000))
    return graph_of(scp.priced_model(instance, size, seed=1).bqm)


def exact(encoding):
    return lambda n: graph_of(scp.build_bqm(scp.random_instance(n, n, 1, feasible=True), encoding))


GENERAL = {
    "3-regular": (lambda n: nx.random_regular_graph(3, n, 1), (150, 500)),
    "Cubic lattice": (lambda n: nx.grid_graph([n] * 3), (5, 7)),
    "Scale-free": (lambda n: nx.barabasi_albert_graph(n, 2, 1), (150, 400)),
    "Small-world": (lambda n: nx.connected_watts_strogatz_graph(n, 6, 0.1, seed=1), (150, 400)),
    "Random, degree 4": (lambda n: nx.gnm_random_graph(n, 2 * n, 1), (150, 300)),
    "Random, degree 12": (lambda n: nx.gnm_random_graph(n, 6 * n, 1), (100, 130)),
    "One-hot grid": (lambda n: nx.cartesian_product(*[nx.complete_graph(n)] * 2), (10, 11)),
    "Priced": (priced, (100, 140)),
}
SHAPES = {
    "Star": (nx.star_graph, (120, 450)),
    "Wheel": (nx.wheel_graph, (120, 330)),
    "Line graph of a clique": (lambda n: nx.line_graph(nx.complete_graph(n)), (11, 13)),
    "Sudoku": (nx.sudoku_graph, (3,)),
    "Circulant": (lambda n: nx.circulant_graph(n, [1, 2]), (200, 450)),
    "Torus": (lambda n: nx.grid_graph([n, n], periodic=True), (12, 20)),
    "Cubic, wrapped once": (lambda n: nx.grid_graph([n] * 3, (True, False, False)), (6, 8)),
    "A smaller chip": (dwave.graphs.chimera_graph, (4, 7)),
}
LOSSES = ("Star", "Wheel", "Line graph of a clique", "Sudoku", "One-hot grid")
EXACT = {
    "paper": (exact("paper"), (10,)),
    "ladder": (exact("ladder"), (12, 15)),
    "threshold": (exact("threshold"), (21,)),
}


@cache
def chip(name):
    graph = scp.read_topology(name)
    scp.find_embedding(nx.path_graph(3), graph)  # Loads the router.
    return graph


def sizes_and_time(find):
    try:
        embedding, seconds = common.timed(find)
    except scp.EmbeddingError:
        return np.full(3, np.inf)
    lengths = list(map(len, embedding.values())) or [np.inf]
    return np.array([sum(lengths), max(lengths), seconds])


def side_by_side(job):
    name, family, size = job
    graph, target = (GENERAL | SHAPES | EXACT)[family][0](size), chip(name)
    edges = [*graph.edges, *((v, v) for v in nx.isolates(graph))]
    ours = sizes_and_time(lambda: scp.find_embedding(graph, target, seed=1, timeout=TIMEOUT))
    theirs = sizes_and_time(
        lambda: minorminer.find_embedding(edges, target.edges, random_seed=1, timeout=TIMEOUT)
    )
    return len(graph), ours, theirs


def compare(pool, families, chips):
    """Return for each family the ratios to minorminer, where that found an embedding."""
    jobs = [
        (name, family, size)
        for family, (_, sizes) in families.items()
        for size in sizes
        for name in chips
    ]
    ratios = {family: [] for family in families}
    common.print_header("Ours / minorminer's", "Chip", "Graph", "Variables", *MEASURES)
    for (name, family, _), (count, ours, theirs) in zip(
        jobs, pool.map(side_by_side, jobs), strict=True
    ):
        cells = (f"{a:.4g} / {b:.4g}" for a, b in zip(ours, theirs, strict=True))
        common.print_row(chip(name).graph["family"], family, count, *cells)
        ratios[family] += [ours / theirs] if theirs[0] < np.inf else []
    return {family: np.array(rows) for family, rows in ratios.items()}


def draw(ratios, path):
    axes = canvas.subplots(10, 5.5, ncols=3, sharey=True)
    for index, (ax, title) in enumerate(zip(axes, MEASURES, strict=True)):
        for row, (family, values) in enumerate(ratios.items()):
            color = canvas.COLORS[family in EXACT]
            ax.scatter(values[:, index], [row] * len(values), color=color, alpha=0.7)
        ax.axvline(1, color="black", linewidth=0.7)
        ax.set(
            title=title,
            xlabel="Ours over minorminer's",
            xscale="log" if title == "Time" else "linear",
        )
        ax.grid(axis="y", alpha=0.3)
    axes[0].set_yticks(range(len(ratios)), list(ratios))
    axes[0].invert_yaxis()
    canvas.save(axes[0], path)


def largest(job):
    """Bisect for the largest N at which a random N by N instance is embedded."""
    name, who, encoding = job
    low, high, target = 12, 68, chip(name)
    # Any embedding will do here, so minorminer spends no time on shortening chains.
    options = {"layout": who, "seed": 1, "timeout": REACH_SECONDS, "chainlength_patience": 0}
    while high - low > 1:
        graph = exact(encoding)(size := (low + high) // 2)
        fits = len(graph) < len(target) / 3
        fits = (
            fits
            and sizes_and_time(lambda g=graph: scp.find_embedding(g, target, **options))[0] < np.inf
        )
        low, high = (size, high) if fits else (low, size)
    return low


def print_reach(pool, chips):
    columns = list(product(("structured", "minorminer"), ("slack", "ladder")))
    common.print_header(
        f"The largest N by N embedded in {REACH_SECONDS} s", "Chip", *map(", ".join, columns)
    )
    sizes = pool.map(largest, [(name, *column) for name in chips for column in columns])
    for name in chips:
        common.print_row(chip(name).graph["family"], *(next(sizes) for _ in columns))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zephyr", nargs="?", default="zephyr:12", help="a real Z12's description")
    parser.add_argument("--plot", default="embedding.png")
    parser.add_argument("--reach", action="store_true", help="also find the largest that fits")
    options = parser.parse_args()
    common.print_setting("minorminer", "numba")
    chips = ["chimera:16", "pegasus:16", options.zephyr]
    with ProcessPoolExecutor() as pool:
        general, ours = compare(pool, GENERAL, chips[1:]), compare(pool, EXACT, chips)
        shapes = compare(pool, SHAPES, chips[1:])
        draw(general | shapes | ours, options.plot)
        common.print_header("Median ratios", "Models", *MEASURES)
        groups = {"General graphs": general, "Exact encodings": ours}
        medians = {
            name: np.median(np.vstack(list(group.values())), axis=0)
            for name, group in groups.items()
        }
        by_family = {
            family: np.median(values, axis=0)
            for family, values in (general | shapes | ours).items()
        }
        for name, values in (medians | by_family).items():
            common.print_row(name, *(f"{value:.3f}" for value in values))
        if options.reach:
            print_reach(pool, chips)
    measured = [
        *zip(MEASURES, (0.8, 1, 0.2), medians["General graphs"], strict=True),
        ("Qubits, worst family", 1.02, max(ratios[0] for ratios in by_family.values())),
        *((f"Longest chain: {family}", 1, by_family[family][1]) for family in LOSSES),
        ("Qubits, exact encodings", 0.8, medians["Exact encodings"][0]),
        ("Time, exact encodings", 0.1, medians["Exact encodings"][2]),
    ]
    common.print_targets(
        (name, f"at most {most}", f"{x:.3f}", x <= most) for name, most, x in measured
    )


if __name__ == "__main__":
    main()
