"""The time and memory of reading large tables, beside pandas' time to load the same file."""

import ast
import tempfile
from pathlib import Path

import numpy as np

import dwave_scp as scp
from benchmarks import common

ROWS = (100_000, 1_000_000)
SITES_FOR_EACH = 200


def write_long(folder, rows):
    """Each customer's distance to 200 sites, to the metre, with the sites' costs."""
    rng, path = np.random.default_rng(0), Path(folder, "long.csv")
    sites = np.arange(rows) % (rows // 500)
    lines = (
        f"Depot {site},Town {row // SITES_FOR_EACH},{km:.3f},{10 + site % 90}"
        for row, (site, km) in enumerate(zip(sites, rng.uniform(0, 100, rows), strict=True))
    )
    path.write_text("\n".join(["site,customer,km,cost", *lines]))
    return path, {"within": 10}


def write_exact(folder, rows):
    """As a GIS writes it: every distance differs, and has all its digits."""
    rng, path = np.random.default_rng(0), Path(folder, "exact.csv")
    side = round(rows**0.5)
    lines = (
        f"S{row % side},C{row // side},{metres!r}"
        for row, metres in enumerate(rng.uniform(0, 1e5, side * side).tolist())
    )
    path.write_text("\n".join(["site,customer,distance", *lines]))
    return path, {"within": 10_000}


def write_matrix(folder, cells):
    rng, path = np.random.default_rng(0), Path(folder, "matrix.csv")
    side = round(cells**0.5)
    lines = [",".join(["customer", *(f"S{k}" for k in range(side))])]
    for row, distances in enumerate(rng.uniform(0, 100, (side, side)).round(3).tolist()):
        lines.append(",".join([f"C{row}", *map(str, distances)]))
    path.write_text("\n".join(lines))
    return path, {"within": 10}


def write_points(folder, rows, neighbors=50):
    """A tenth as many sites as the others have rows, and as many customers, on the globe."""
    rng, paths = np.random.default_rng(0), [Path(folder, f"{name}.csv") for name in "ab"]
    count = rows // 10
    for path in paths:
        places = enumerate(rng.uniform(0, 5, (count, 2)))
        lines = (f"{path.stem}{k},{x:.6f},{y:.6f}" for k, (x, y) in places)
        path.write_text("\n".join(["name,lon,lat", *lines]))
    radius = 5 * 111.2 * (neighbors / count / np.pi) ** 0.5
    return paths[0], {"customers": str(paths[1]), "within": radius}


TABLES = {
    "Distances to the metre, with costs": write_long,
    "Distances that all differ": write_exact,
    "A matrix with as many cells": write_matrix,
    "A tenth as many sites and customers, with 50 neighbours": write_points,
}


def measure(imports, call):
    """Return the median seconds of three new processes, and their peak in megabytes."""
    program = f"""{common.PEAK_BYTES}
import time
{imports}
start = time.perf_counter()
{call}
print(time.perf_counter() - start, peak_bytes() / 1e6)"""
    return np.median([common.in_new_process(program) for _ in range(3)], axis=0)


FRAME = """
import numpy, pandas
from dwave_scp import read_instance
rng = numpy.random.default_rng(0)
sides = {"site": 2_000, "customer": 50_000}
frame = pandas.DataFrame({k: rng.integers(n, size=500_000) for k, n in sides.items()})
"""
NAMED = "frame = frame.apply(lambda column: column.name + column.astype(str))"
# The first call imports the reader.
WARM = "read_instance(frame.head(1))"


def statements():
    """Return how many statements the code that reads files has, less its docstrings."""
    package = Path(scp.__file__).parent
    paths = [*package.glob("formats/**/*.py"), *package.glob("_support/io/*.py")]
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    return sum(isinstance(node, ast.stmt) and not is_docstring(node) for node in nodes)


def is_docstring(node):
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def frames():
    common.print_header("A frame of 500,000 links", "Labels", "Ours", "pandas.factorize")
    for name, setup in (("Integers", ""), ("Text", NAMED)):
        calls = ("read_instance(frame)", "[pandas.factorize(frame[k]) for k in frame]")
        ours, peer = (measure(f"{FRAME}{setup}\n{WARM}", call)[0] for call in calls)
        common.print_row(name, f"{ours:.2f} s", f"{peer:.3f} s")
        yield f"A frame, {name.lower()}", "0.3 s", f"{ours:.2f} s", ours <= 0.3


def files():
    sizes = [f"{rows:,} rows" for rows in ROWS]
    common.print_header("Reading", "Table", *sizes, "pandas, the larger as text", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for name, write in TABLES.items():
            runs = []
            for rows in ROWS:
                path, options = write(folder, rows)
                call = f"read_instance({str(path)!r}, demand=1, **{options!r})"
                runs.append(measure("import pandas; from dwave_scp import read_instance", call))
            peer = measure("import pandas", f"pandas.read_csv({str(path)!r}, dtype=str)")[0]
            cells = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in runs]
            ratio = runs[1][0] / peer
            common.print_row(name, *cells, f"{peer:.2f} s", f"{ratio:.1f}")
            if write in (write_long, write_exact):
                yield name, "4 times pandas", f"{ratio:.1f}", ratio <= 4


def main():
    common.print_setting("numpy", "scipy", "pandas")
    count = statements()
    size = ("Statements, of 5,796 at 8d46289", "3,863", count, count <= 3863)
    common.print_targets([*files(), *frames(), size])


if __name__ == "__main__":
    main()
