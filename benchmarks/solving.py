"""The default solver beside HiGHS and CP-SAT, on the public files."""

import argparse
import math
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

import dwave_scp as scp
from benchmarks import common
from dwave_scp._support.clock import Deadline
from dwave_scp.bounds import highs
from dwave_scp.bounds.linear import linear_form
from dwave_scp.plotting import canvas
from dwave_scp.problem.goal import Goal
from dwave_scp.search.record import first_rules

SEEDS = (1, 2, 3)
PEER_SECONDS = 20
PLOTTED = [("scpnrg1", "two-cover"), ("scpclr11", "two-cover"), ("rail507", "one-cover")]


class Result(NamedTuple):
    cost: float
    is_proven: bool
    seconds: float
    timeline: list

    def __str__(self):
        if self.cost == math.inf:
            return "none"
        return f"{self.cost:g}* ({self.seconds:.1f} s)" if self.is_proven else f"{self.cost:g}"


def peers_rows(instance):
    """Return our linear form; for a network, that of its hitting sets, taken on trust."""
    problem = first_rules(instance, Goal(), Deadline()).problem
    form = linear_form(problem.blocks)
    return form, form.objective(problem.costs)


def start_highs():
    """Its process's start is counted for neither side."""
    highs.warm_up()
    time.sleep(0.4)


def run_highs(form, costs, seconds=PEER_SECONDS, whole=None):
    start_highs()
    deadline, timeline, is_proven = Deadline(seconds), [], False
    rows = (costs, form.matrix, form.demand)
    whole = np.ones(len(costs), bool) if whole is None else whole
    for report in highs.run_highs(*rows, deadline, whole_columns=whole, mip_rel_gap=0.0):
        if report.chosen is not None:
            timeline.append((deadline.elapsed, costs @ report.chosen))
        is_proven = report.last
    return Result(
        min((c for _, c in timeline), default=math.inf), is_proven, deadline.elapsed, timeline
    )


def run_cp_sat(form, costs, seconds=PEER_SECONDS):
    model, matrix, timeline = cp_model.CpModel(), form.matrix, []
    bits = np.array([model.new_bool_var("") for _ in costs], dtype=object)
    for index, demand in enumerate(form.demand):
        span = slice(*matrix.indptr[index : index + 2])
        terms = bits[matrix.indices[span]].tolist(), matrix.data[span].astype(int).tolist()
        model.add(cp_model.LinearExpr.weighted_sum(*terms) >= int(demand))
    model.minimize(cp_model.LinearExpr.weighted_sum(bits.tolist(), costs.astype(int).tolist()))

    class Watcher(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            timeline.append((self.wall_time, self.objective_value))

    solver = cp_model.CpSolver()
    # Eight workers is the least with which CP-SAT runs its whole portfolio.
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, seconds
    is_proven = solver.solve(model, Watcher()) == cp_model.OPTIMAL
    return Result(
        min((c for _, c in timeline), default=math.inf), is_proven, solver.wall_time, timeline
    )


def run_ours(fresh, limit):
    """Return the median over the seeds, and the longest that any took."""
    results = []
    for seed in SEEDS:
        instance = fresh()
        start_highs()
        solution, seconds = common.timed(
            lambda i=instance, s=seed: scp.solve(i, time_limit=limit, seed=s)
        )
        timeline = [(event["seconds"], event["cost"]) for event in solution.info["timeline"]]
        results.append(Result(solution.cost, solution.is_optimal, seconds, timeline))
    results.sort(key=lambda result: (result.cost, not result.is_proven, result.seconds))
    reached = median(r.timeline[-1][0] if r.cost <= results[1].cost else limit for r in results)
    return results[1], reached, max(result.seconds for result in results)


def draw(ax, title, results, record):
    for (name, result), color in zip(results.items(), canvas.COLORS, strict=False):
        if result.timeline:
            times, costs = zip(*result.timeline, (result.seconds, result.cost), strict=True)
            ax.step(times, np.minimum.accumulate(costs), where="post", label=name, color=color)
    ax.axhline(record, color="black", linewidth=0.7, linestyle=":", label="Best known")
    ax.set(
        xscale="log",
        xlim=(0.02, 25),
        ylim=(0.99 * record, 1.25 * record),
        title=title,
        xlabel="Seconds",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, help="a folder with optima.csv, records.csv and their files"
    )
    parser.add_argument("--only", default="", help="a part of the files' names")
    parser.add_argument("--plot", default="solving.png")
    options = parser.parse_args()
    common.print_setting("highspy", "ortools", "numba")
    scp.solve(scp.random_instance(60, 60, seed=1, feasible=True), time_limit=1)  # Compiles.
    scp.solve(scp.facility_location(scp.read_topology("chimera:1")))
    columns = (
        "Problem",
        "Best known",
        "Ours in 2 s",
        "Reached after",
        "Our proof",
        "HiGHS",
        "CP-SAT",
    )
    common.print_header("Costs; * is proven. Rail files get 10 s, and peers 20", "File", *columns)
    misses = {"short": [], "record": [], "proof": [], "overrun": []}
    axes = canvas.subplots(11, 3.6, ncols=len(PLOTTED))
    for row in common.references(options.data, "optima.csv", "records.csv"):
        if options.only not in row["file"]:
            continue
        name = Path(row["file"]).name.removesuffix(".txt")
        fresh, record, is_rail = (
            common.reader(options.data, row),
            float(row["cost"]),
            "rail" in name,
        )
        rows, limit = peers_rows(fresh()), 10 if is_rail else 2
        peers = {"HiGHS": run_highs(*rows), "CP-SAT": run_cp_sat(*rows)}
        ours, reached, longest = run_ours(fresh, limit)
        longer, allowed = ours, 1.2 * peers["HiGHS"].seconds + 0.2
        if not ours.is_proven and (
            peers["HiGHS"].is_proven or ours.cost > record * (1 + 0.01 * is_rail)
        ):
            longer = run_ours(
                fresh, 60 if is_rail else max(PEER_SECONDS, allowed * peers["HiGHS"].is_proven)
            )[0]
        failed = {
            "short": ours.cost > min(peer.cost for peer in peers.values()),
            "record": longer.cost > record * (1 + 0.01 * is_rail),
            "proof": peers["HiGHS"].is_proven
            and not (longer.is_proven and longer.seconds <= allowed),
            "overrun": longest > 1.1 * limit + 1,
        }
        for kind in filter(failed.get, failed):
            misses[kind].append(name)
        proof = f"{longer.seconds:.1f} s" if longer.is_proven else ""
        cells = (f"{record:g}", f"{ours.cost:g}", f"{reached:.2f} s", proof, *peers.values())
        common.print_row(name, row["problem"].split()[0], *cells)
        if (name, row["problem"]) in PLOTTED:
            draw(
                axes[PLOTTED.index((name, row["problem"]))],
                f"{name}, {row['problem']}",
                {"solve": ours, **peers},
                record,
            )
    axes[0].set_ylabel("Cost")
    axes[0].legend()
    canvas.save(axes[0], options.plot)
    titles = {
        "short": "As cheap in 2 s as the better peer in 20",
        "record": "The best known cost in 20 s; rail within 1% in 60",
        "proof": "A proof within 1.2 times HiGHS's time and 0.2 s",
        "overrun": "Within the limit, 10% and a second",
    }
    common.print_targets(
        (titles[k], "every file", ", ".join(v) or "every file", not v) for k, v in misses.items()
    )


if __name__ == "__main__":
    main()
