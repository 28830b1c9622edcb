"""The structured layout beside minorminer, the paper's layout and the clique embedding."""

import argparse
import tempfile
from pathlib import Path

import minorminer
import numpy as np
from dwave.embedding.chain_strength import uniform_torque_compensation

import dwave_scp as scp
from benchmarks import common
from dwave_scp.studies.embeddings import sample_embedded

SIZES = {"paper": (4, 10), "ladder": (8, 12, 15), "threshold": (8, 21)}
REACH_SECONDS = 10
REACH_TARGETS = {"chimera:16": 24, "pegasus:16": 48}


def side_by_side(topologies, folder, instances):
    studies = [
        scp.run_embedding_study(
            Path(folder, encoding),
            topologies=topologies,
            encodings=[encoding],
            sizes=sizes,
            instances=instances,
            seed=1,
        )
        for encoding, sizes in SIZES.items()
    ]
    columns = (
        "Variables",
        "Layout",
        "Embedded",
        "Qubits",
        "Longest",
        "Mean",
        "Seconds",
        "Breaks",
        "Optimal",
    )
    common.print_header(
        "Medians; the last two are means over neal's reads", "Chip", "Model", *columns
    )
    for line in sorted(
        (line for study in studies for line in study.summary), key=lambda line: line["chip"]
    ):
        chip, encoding, size, layout, variables, *rest = line.values()
        cells = [
            "" if cell is None else f"{cell:g}" if isinstance(cell, float) else cell
            for cell in rest
        ]
        common.print_row(chip.split("-")[0], f"{encoding} {size}", variables, layout, *cells)
    return [row for study in studies for row in study.rows]


def against_minorminer(rows):
    """Yield the targets, from ratios on the models that minorminer embeds."""
    runs = {tuple(row.values())[:5]: row for row in rows if row["variables"] >= 100}
    for chip in sorted({key[0] for key in runs}):
        pairs = [
            (runs[*key[:3], "structured", key[4]], theirs)
            for key, theirs in runs.items()
            if (key[0], key[3]) == (chip, "minorminer") and theirs["success"]
        ]
        for measure, most in (("qubits", 1), ("longest_chain", 1), ("seconds", 0.1)):
            ratios = [
                ours[measure] / theirs[measure] if ours["success"] else np.inf
                for ours, theirs in pairs
            ]
            lost, median = sum(ratio > most for ratio in ratios), np.median(ratios)
            name = f"{chip.split('-')[0]}: {measure.replace('_', ' ')} over minorminer's"
            yield (
                name,
                f"at most {most}",
                f"{median:.3f}; above it in {lost} of {len(pairs)}",
                median <= most,
            )


def ours_fits(bqm, graph):
    try:
        return bool(scp.find_embedding(bqm, graph, "structured", seed=1, timeout=REACH_SECONDS))
    except scp.EmbeddingError:
        return False


def minorminer_fits(bqm, graph):
    # Any embedding will do here, so it spends no time on shortening chains.
    options = {"random_seed": 1, "timeout": REACH_SECONDS, "chainlength_patience": 0}
    return bool(minorminer.find_embedding(list(bqm.quadratic), graph.edges, **options))


def largest(fits, graph, encoding):
    """Bisect for the largest N at which a random N by N instance is embedded."""
    low, high = 8, 72
    while high - low > 1:
        size = (low + high) // 2
        bqm = scp.build_bqm(scp.random_instance(size, size, seed=1, feasible=True), encoding)
        low, high = (
            (size, high) if bqm.num_variables < len(graph) / 3 and fits(bqm, graph) else (low, size)
        )
    return low


def reach(topologies):
    columns = [
        f"{who}, {encoding}" for who in ("Ours", "minorminer") for encoding in ("slack", "ladder")
    ]
    common.print_header(f"The largest N by N embedded within {REACH_SECONDS} s", "Chip", *columns)
    for name in topologies:
        graph = scp.read_topology(name)
        sizes = [
            largest(fits, graph, e)
            for fits in (ours_fits, minorminer_fits)
            for e in ("slack", "ladder")
        ]
        common.print_row(graph.graph["family"], *sizes)
        if size := REACH_TARGETS.get(name):
            draws = (
                scp.random_instance(size, size, seed, feasible=True) for seed in range(100, 110)
            )
            fitted = sum(ours_fits(scp.build_bqm(instance, "slack"), graph) for instance in draws)
            yield (
                f"{name}: {size} by {size} within {REACH_SECONDS} s",
                "10 of 10",
                f"{fitted} of 10",
                fitted == 10,
            )


def chain_strengths(graph):
    columns = ("Ocean's: optimal", "Breaks", "Ours: optimal", "Breaks")
    common.print_header("Chain strength on P16; means over 20 instances", "Model", *columns)
    for encoding, size in (("paper", 5), ("ladder", 8), ("slack", 8), ("threshold", 8)):
        shares = []
        for seed in range(200, 220):
            model = scp.encode(scp.random_instance(size, size, seed, feasible=True), encoding)
            embedding = scp.find_embedding(model.bqm, graph, seed=seed)
            strengths = (uniform_torque_compensation(model.bqm.spin), None)
            shares.append(
                [sample_embedded(model, embedding, graph, 50, seed, k)[::-1] for k in strengths]
            )
        common.print_row(
            f"{encoding} {size}", *(f"{share:.1%}" for share in np.mean(shares, axis=0).ravel())
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "zephyr", nargs="?", default="zephyr:12", help="a real Z12's solver description"
    )
    parser.add_argument("--instances", type=int, default=3)
    parser.add_argument("--out", help="a folder that keeps the rows, so that a run can resume")
    options = parser.parse_args()
    common.print_setting("minorminer", "numba")
    topologies = ["chimera:16", "pegasus:16", options.zephyr]
    with tempfile.TemporaryDirectory() as folder:
        rows = side_by_side(topologies, options.out or folder, options.instances)
    targets = [*against_minorminer(rows), *reach(topologies)]
    chain_strengths(scp.read_topology("pegasus:16"))
    common.print_targets(targets)


if __name__ == "__main__":
    main()
