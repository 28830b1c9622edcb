"""The default solver beside that of an earlier release, on the same files and seeds."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np

import dwave_scp as scp
from benchmarks import common, limits, solving

SECONDS = 3
# Under a budget the value is negated, so that less is always better.
SOLVE = """
import json, sys
import dwave_scp as scp
path, goal, seconds, seed = json.loads(sys.argv[1])
instance = scp.read_instance(path)
scp.solve(instance, time_limit=0.5, **goal)  # Loads the kernels.
solution = scp.solve(instance, time_limit=seconds, seed=seed, **goal)
print(-solution.covered_value if "budget" in goal else solution.cost)
"""


def plain_covers(data):
    yield "scpnrg1, demand 2", scp.read_instance(data / "orlib/scpnrg1.txt", demand=2), {}


def hitting_sets(data):
    yield "scpcyc10", scp.read_instance(data / "orlib/scpcyc10.txt.gz", demand=1), {}
    yield "PACE heuristic_003", scp.read_instance(data / "pace2025/heuristic_003.hgr.tar.xz"), {}


def budgets(data):
    for name, demand, goal in (
        ("scpnrg1", 1, {"budget": 88}),
        ("scpd1", 2, {"budget": 60}),
        ("scpclr11", 2, {"budget": 20}),
        ("scpcyc08", 1, {"budget": 250}),
        ("scpnrg1", 2, {"coverage": 0.9}),
    ):
        instance = scp.read_instance(data / "orlib" / f"{name}.txt", demand=demand)
        yield f"{name}, demand {demand}", instance, goal
    rng = np.random.default_rng(1)
    sites, customers = rng.random((1000, 2)), rng.random((5000, 2))
    values = dict(enumerate(rng.integers(1, 100, len(customers)).tolist()))
    for demand in (1, 2):
        instance = scp.Instance.from_points(sites, customers, 0.06, demand=demand, values=values)
        yield f"A map, demand {demand}", instance, {"budget": 70 * demand}


def side_constraints(data):
    for kind, instance in limits.with_limits(data, "scpnrg1", 1):
        yield f"scpnrg1, {kind}", instance, {}


def reserves(data):
    yield "The reef", scp.read_instance(data / "users/reef/input.dat"), {}
    yield "2,500 units, no boundaries", limits.reserve(50, 50, 0), {}
    yield "2,500 units", limits.reserve(50, 50, 30), {}


PARTS = {
    "plain": plain_covers,
    "hitting": hitting_sets,
    "budgets": budgets,
    "limits": side_constraints,
    "reserves": reserves,
}


def write_for_both(instance, path):
    """Write version 3 of the JSON, which is the latest less its penalties."""
    scp.write_instance(instance, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 3}))


def solved_in(checkout, *arguments):
    command = [sys.executable, "-c", SOLVE, json.dumps(arguments)]
    return float(subprocess.check_output(command, cwd=checkout))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with orlib/ and users/reef/")
    parser.add_argument("release", type=Path, help="a checkout of the earlier release")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    common.print_setting("highspy", "numba")
    columns = ("Instance", "Goal", "Now", "The release", "Loss of the mean")
    common.print_header(f"Cost, or minus the value, in {SECONDS} s", *columns)
    behind = []
    for part in options.only:
        for name, instance, goal in PARTS[part](options.data):
            with tempfile.TemporaryDirectory() as folder:
                write_for_both(instance, path := Path(folder) / "instance.json")
                now, before = (
                    [solved_in(checkout, str(path), goal, SECONDS, seed) for seed in solving.SEEDS]
                    for checkout in (Path(__file__).parents[1], options.release)
                )
            loss = fmean(now) - fmean(before)
            shown = (", ".join(f"{cost:g}" for cost in costs) for costs in (now, before))
            common.print_row(name, goal or "", *shown, f"{loss / abs(fmean(before)):.2%}")
            if loss > max(np.ptp(now), np.ptp(before)):
                behind.append(name)
    common.print_targets([("No loss past the seeds' spread", "all", behind, not behind)])


if __name__ == "__main__":
    main()
