"""Every entry point beside its plainest peer, sorted by the ratio; and the time to compile."""

import argparse
import inspect
import os
import re
import sys
import tempfile
from pathlib import Path

import matplotlib

import dwave_scp as scp
from benchmarks import common
from benchmarks.breadth_cases import CASES

README = Path(__file__).parents[1] / "README.md"
FIRST_RUN = """
import doctest, time, numba.core.event as events
listener = events.TimingListener()
events.register("numba:compiler_lock", listener)
{code}
print(listener.duration if listener.done else 0)
"""


def resident_bytes(key):
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{key}:")[1].split()[0])


def measured(call):
    """Return the median time, and the peak of the memory that the call added."""
    Path("/proc/self/clear_refs").write_text("5")
    before = resident_bytes("VmRSS")
    seconds = common.timed(call)[1]
    peak = resident_bytes("VmHWM") - before
    if seconds < 0.5:
        seconds = common.timed(call, 5 if seconds < 0.05 else 1)[1]
    return seconds, peak


def row_of(names):
    make, peer, scales = CASES[names]
    for call in make(scales[0]):  # Loads and compiles.
        call()
    figures = [[measured(call) for call in make(scale)] for scale in scales]
    (small, _), (small_peer, _) = figures[0]
    (large, peak), (large_peer, _) = figures[-1]
    ratios = (small / small_peer, large / large_peer)
    growth = large / figures[-2][0][0] if len(scales) > 1 else float("nan")
    cells = (f"{small:.2g}", f"{ratios[0]:.2g}", f"{large:.2g}", f"{ratios[1]:.2g}")
    return (
        max(ratios),
        names.split()[0] if ":" not in names and "-" not in names else names,
        peer,
        *cells,
        f"{growth:.1f}",
        f"{peak / 1e6:.0f}",
    )


def print_compiling():
    readme = README.read_text()
    session = re.search(r"```pycon\n(.*?)```", readme, re.S)[1]
    command = re.search(r"\$ dwave-scp (.*?) --plot", readme)[1].split()
    examples = {
        "The README's Python": f"exec(doctest.script_from_examples({session!r}), {{'print': id}})",
        "The README's command": "import dwave_scp.cli, contextlib, io\n"
        f"with contextlib.redirect_stdout(io.StringIO()): dwave_scp.cli.main({command})",
    }
    common.print_header("Seconds spent on compiling in a first run", "Example", "Seconds")
    for name, code in examples.items():
        with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
            common.print_row(name, f"{common.in_new_process(FIRST_RUN.format(code=code))[0]:.1f}")
    del os.environ["NUMBA_CACHE_DIR"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", metavar="WORD", help="of a case's name, or 'compiling'"
    )
    options = parser.parse_args()
    matplotlib.use("agg")
    common.print_setting("numba", "scipy", "highspy", "dimod")
    rows = []
    for names in CASES:
        if not options.only or any(word in names for word in options.only):
            rows.append(row_of(names))
            print(*rows[-1][1:], file=sys.stderr)
    columns = ("Small, s", "Ratio", "Large, s", "Ratio", "Growth at ten times", "Peak, MB")
    common.print_header("Our time, and that over the peer's", "Call", "Peer", *columns)
    for row in sorted(rows, reverse=True):
        common.print_row(*row[1:])
    timed = {name.strip(":") for names in CASES for name in names.split()}
    functions = (name for name in scp.__all__ if inspect.isfunction(getattr(scp, name)))
    print("\nNot timed:", ", ".join(name for name in functions if name not in timed))
    if not options.only or "compiling" in options.only:
        print_compiling()


if __name__ == "__main__":
    main()
