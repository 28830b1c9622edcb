"""Timing, measuring memory and printing tables."""

import copy
import csv
import platform
import subprocess
import sys
import time
from functools import partial
from importlib.metadata import version

import dwave_scp as scp
from dwave_scp._support.resources import available_cores


def print_setting(*packages):
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    machine = f"{platform.machine()}, {available_cores()} cores"
    print(f"{machine}, Python {platform.python_version()}, {versions}")


def timed(function, repeats=1):
    """Return the last result and the median time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return result, sorted(times)[len(times) // 2]


def in_new_process(code):
    """Run code that prints numbers, and return them."""
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    return [float(word) for word in output.stdout.split()]


#: For ``in_new_process``. Unlike ``ru_maxrss``, this peak is not inherited from the parent.
PEAK_BYTES = """
def peak_bytes():
    return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def print_header(title, *columns):
    print(f"\n{title}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_targets(rows):
    print_header("Targets", "Measure", "Target", "Measured", "Met")
    for *cells, met in rows:
        print_row(*cells, "yes" if met else "NO")


def references(data, *lists):
    """Return the rows of some lists of reference costs, each feasible problem once."""
    rows = [row for name in lists for row in csv.DictReader((data / name).read_text().splitlines())]
    return list({(row["file"], row["problem"]): row for row in rows if row["cost"]}.values())


def reader(data, row):
    """Read a row's file, and return a function that makes a fresh instance of it."""
    path, problem = data / row["file"], row["problem"]
    if problem.endswith("disjoint"):
        return partial(scp.facility_location, scp.read_network(path), problem.split("-")[0])
    if problem.startswith("parsimony"):
        return partial(scp.haplotyping, *scp.read_genotypes(path))
    instance = scp.read_instance(path, demand=1 if problem == "one-cover" else None)
    return partial(copy.deepcopy, instance)
