"""solve on the public set-cover files, beside greedy, a random sampler, HiGHS and CP-SAT."""

import argparse
import csv
from pathlib import Path

import dimod
import numpy as np
from ortools.sat.python import cp_model

import dwave_scp as scp
from benchmarks import common
from dwave_scp.problem.linear import linear_form
from dwave_scp.problem.repair import greedy_cover


def cp_sat(instance, time_limit):
    form, model = linear_form(instance._feasible_blocks()), cp_model.CpModel()
    bits = [model.new_bool_var(f"x{k}") for k in range(form.matrix.shape[1])]
    for index, demand in enumerate(form.demand):
        row = form.matrix[[index]]
        model.add(
            sum(int(a) * bits[k] for k, a in zip(row.indices, row.data, strict=True)) >= int(demand)
        )
    model.minimize(sum(int(cost) * bit for cost, bit in zip(instance._costs, bits, strict=False)))
    solver = cp_model.CpSolver()
    # Eight workers is the least with which CP-SAT runs its whole portfolio.
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, time_limit
    status = solver.solve(model)
    return solver.objective_value, status == cp_model.OPTIMAL


def cell(cost, proven, seconds):
    return f"{cost:g}{'*' * proven} ({seconds:.1f} s)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, help="a folder with optima.csv and the files that it lists"
    )
    parser.add_argument("--time-limit", type=float, default=20)
    options = parser.parse_args()
    limit, gaps = options.time_limit, []
    common.print_setting("dwave-samplers", "scipy", "ortools")
    columns = ("Best known", "Bound", "Greedy", "Random sampler", "neal", "HiGHS", "CP-SAT")
    common.print_header(f"Costs within {limit:g} s; * is proven optimal", "File", *columns)
    for entry in csv.DictReader((options.data / "optima.csv").read_text().splitlines()):
        if entry["problem"] not in ("two-cover", "pairs"):
            continue
        instance, name = scp.read_instance(options.data / entry["file"]), Path(entry["file"]).name
        if instance.uncoverable:
            common.print_row(name, "infeasible", *[""] * 6)
            continue
        greedy = instance._costs @ greedy_cover(instance._blocks, instance._costs)
        control = scp.solve(instance, dimod.RandomSampler(), time_limit=limit, seed=1)
        annealed, exact = (
            scp.solve(instance, time_limit=limit, seed=1),
            scp.solve_milp(instance, limit),
        )
        peer, seconds = common.timed(lambda instance=instance: cp_sat(instance, limit))
        cells = [cell(s.cost, s.is_optimal, s.info["seconds"]) for s in (control, annealed, exact)]
        common.print_row(
            name,
            entry["cost"],
            f"{annealed.lower_bound:g}",
            f"{greedy:g}",
            *cells,
            cell(*peer, seconds),
        )
        if name.startswith("scp4"):
            gaps.append(np.array([annealed.cost, control.cost, greedy]) / float(entry["cost"]) - 1)
    annealed, control, greedy = np.mean(gaps, axis=0)
    print(f"\nMean gaps on scp4: greedy {greedy:.2%}, random {control:.2%}, neal {annealed:.2%}")
    common.print_targets(
        [("Mean gap of neal on scp4", "at most 1%", f"{annealed:.2%}", annealed <= 0.01)]
    )


if __name__ == "__main__":
    main()
