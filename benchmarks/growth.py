"""How the time and memory of reading, presolve, solving and encoding grow with the input."""

import tempfile
from pathlib import Path

import numpy as np

import dwave_scp as scp
from benchmarks import common
from dwave_scp.problem.instance import definition_of
from dwave_scp.repair.covers import Repairer
from dwave_scp.search.walks.steps import CoverWalk

DENSITY = 0.02
SHAPES = [(1000, 10_000), (3162, 31_623)]
STEPS = {
    "Reading": "scp.read_instance(path)",
    "Presolve: the rules": "reduce(definition_of(instance).problem, Deadline())",
    "Presolve: with the LP bound": "scp.presolve(instance)",
    "`solve`, for 5 s": "scp.solve(instance, time_limit=5, seed=1)",
    "Encoding (ladder)": "scp.encode(instance, 'ladder')",
}


def write_orlib(path, rows, columns):
    rng = np.random.default_rng(0)
    lines = [[rows, columns], rng.integers(1, 101, columns)]
    for _ in range(rows):
        members = np.flatnonzero(rng.random(columns) < DENSITY) + 1
        lines.append([len(members), *members])
    path.write_text("\n".join(" ".join(map(str, line)) for line in lines))


def measure(path, step):
    """Return the seconds, and the megabytes by which the process's peak passed its start."""
    return common.in_new_process(f"""{common.PEAK_BYTES}
import time, dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.problem.instance import definition_of
from dwave_scp.presolving.presolve import load_kernels, reduce
scp.encode, scp.read_instance, scp.solve, load_kernels()
scp.solve(scp.random_instance(60, 60, 1, feasible=True), time_limit=0.5)
path, before = {str(path)!r}, peak_bytes()
instance = None if "read_instance" in {step!r} else scp.read_instance(path)
start = time.perf_counter()
{step}
print(time.perf_counter() - start, (peak_bytes() - before) / 1e6)""")


def step_microseconds(path):
    """Return the time for a step of the search on the whole instance, with no core cut from it."""
    problem = definition_of(scp.read_instance(path)).problem
    walk = CoverWalk(problem, Repairer(problem).cover(problem.nothing), 0.5)
    walk.run(10**8, 1)
    before = walk.steps
    seconds = common.timed(lambda: walk.run(10**9, 2))[1]
    return 1e6 * seconds / (walk.steps - before)


def main():
    common.print_setting("numpy", "scipy", "dimod")
    sizes = [f"{rows:,} by {columns:,}" for rows, columns in SHAPES]
    common.print_header(
        "At 2% density; the second has ten times the entries",
        "Step",
        *sizes,
        "Time grows",
        "Memory grows",
    )
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{rows}.txt") for rows, _ in SHAPES]
        for path, shape in zip(paths, SHAPES, strict=True):
            write_orlib(path, *shape)
        for name, step in STEPS.items():
            small, large = runs = np.array([measure(path, step) for path in paths])
            cells = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in runs]
            common.print_row(name, *cells, *(f"{ratio:.1f} times" for ratio in large / small))
        small, large = map(step_microseconds, paths)
        cells = (f"{small:.1f} µs", f"{large:.1f} µs", f"{large / small:.1f} times", "")
        common.print_row("A step of the search", *cells)


if __name__ == "__main__":
    main()
