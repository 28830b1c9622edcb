"""The most value for a budget: the default solver beside its peers, and neal beside chance."""

import argparse
from pathlib import Path
from statistics import fmean

import dimod
import neal
import numpy as np

import dwave_scp as scp
from benchmarks import common, solving
from dwave_scp.bounds.linear import linear_form
from dwave_scp.problem.instance import definition_of

SECONDS, CALLS = 5, 20


def peers_rows(instance, budget):
    """Return the textbook program: an element is covered or given up, and the cost has a limit."""
    problem, count = definition_of(instance).problem, len(instance.elements)
    form = linear_form(problem.blocks).with_waivers(len(problem.costs), np.arange(count))
    losses = np.append(np.zeros(len(problem.costs)), np.ones(count))
    return form.with_limits(problem.costs[None], budget), form.objective(losses)


def against_peers(data, only):
    columns = ("File", "Problem", "Budget", f"Ours in {SECONDS} s", "HiGHS", "CP-SAT")
    common.print_header("Elements covered; * is proven. Peers get 20 s", *columns)
    behind = []
    for row in common.references(data, "records.csv"):
        if not row["file"].startswith("orlib") or only not in row["file"]:
            continue
        instance, budget = common.reader(data, row)(), int(row["cost"]) // 2
        rows, name = peers_rows(instance, budget), Path(row["file"]).stem
        peers = [solving.run_highs(*rows), solving.run_cp_sat(*rows)]
        values = [max(len(instance.elements) - peer.cost, 0) for peer in peers]
        ours = scp.solve(instance, budget=budget, time_limit=SECONDS, seed=1)
        cells = [(ours.covered_value, ours.is_optimal)]
        cells += [(value, peer.is_proven) for value, peer in zip(values, peers, strict=True)]
        common.print_row(
            name, row["problem"], budget, *(f"{v:g}*" if p else f"{v:g}" for v, p in cells)
        )
        if ours.covered_value < max(values):
            behind.append(f"{name} {row['problem']}")
    return behind


def against_chance(data):
    columns = ("File", "Best value", "neal", "Random", "The LP, rounded")
    common.print_header(f"Shortfall of the best repaired read in {CALLS} calls", *columns)
    table = []
    for row in common.references(data, "optima.csv"):
        if "scp4" not in row["file"]:
            continue
        instance, budget = common.reader(data, row)(), int(row["cost"]) // 2
        best = scp.solve(instance, budget=budget, time_limit=30, seed=1).covered_value
        infos = [
            scp.solve(instance, sampler, budget=budget, max_calls=CALLS, seed=1).info
            for sampler in (neal.Neal(), dimod.RandomSampler())
        ]
        losses = [*(info["read_cost"] for info in infos), infos[0]["rounded_cost"]]
        values = [len(instance.elements) - loss for loss in losses]
        table.append([1 - value / best for value in values])
        common.print_row(Path(row["file"]).stem, f"{best:g}", *(f"{g:.2%}" for g in table[-1]))
    means = [fmean(column) for column in zip(*table, strict=True)]
    common.print_row("Mean", "", *(f"{gap:.2%}" for gap in means))
    return means[0], max(gaps[0] for gaps in table)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with optima.csv, records.csv and files")
    parser.add_argument("--only", default="", help="a part of the files' names")
    options = parser.parse_args()
    common.print_setting("highspy", "ortools", "numba")
    scp.solve(scp.random_instance(60, 60, seed=1), budget=3, time_limit=1)  # Compiles.
    mean, worst = against_chance(options.data)
    behind = against_peers(options.data, options.only)
    common.print_targets(
        [
            ("As much as both peers", "every file", ", ".join(behind) or "every file", not behind),
            (
                "neal's shortfall",
                "1%",
                f"{mean:.2%} in the mean, {worst:.2%} at most",
                worst <= 0.01,
            ),
        ]
    )


if __name__ == "__main__":
    main()
