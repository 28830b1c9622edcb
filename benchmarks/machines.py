"""One anneal on MPI ranks beside one process: time, memory, and the cost of the exchange."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median

from benchmarks import common

PROGRAM = """
import time, dimod, dwave_scp as scp
from mpi4py import MPI
from dwave_scp.quantum.closed.spread import SpreadRegister
world, spent, transpose = MPI.COMM_WORLD, [], SpreadRegister._transpose
def timed_transpose(self):
    start = time.perf_counter()
    transpose(self)
    spent.append((time.perf_counter() - start, self._state.nbytes * (1 - 1 / world.size)))
SpreadRegister._transpose = timed_transpose
def anneal(spins):
    bqm = dimod.generators.ran_r(1, spins + (not {fields}), seed=1)
    bqm.add_linear_from((v, 0.5 * {fields}) for v in bqm.variables)
    bqm.scale(0.3)
    return scp.evolve(bqm, 1, comm=world, num_threads={threads})
anneal(17)
spent.clear()
before, start = peak_bytes(), time.perf_counter()
result = anneal({spins})
seconds, peak = time.perf_counter() - start, world.allreduce(peak_bytes() - before, MPI.MAX)
if not world.rank:
    print(seconds, peak, result.mean_energy, sum(s for s, _ in spent), sum(b for _, b in spent))
"""


def run(ranks, threads, spins, fields):
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    code = common.PEAK_BYTES + PROGRAM.format(threads=threads, spins=spins, fields=fields)
    command = [mpiexec, "-n", str(ranks), sys.executable, "-c", code]
    return [float(word) for word in subprocess.check_output(command, timeout=3600).split()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spins", type=int, default=24)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    common.print_setting("mpi4py", "mpich", "numba")
    columns = ("Ranks", "Threads", "Seconds", "MB on a rank", "Mean energy", "In exchange", "GB/s")
    common.print_header(f"A complete graph of {options.spins} spins held", "Fields", *columns)
    targets = []
    for fields in (True, False):
        rows = {(1, 2): [], (2, 1): [], (4, 1): []}
        for turn in range(options.rounds):
            for shape in list(rows)[: 2 if turn else 3]:
                rows[shape].append(run(*shape, options.spins, fields))
        for shape, runs in rows.items():
            seconds, peak, energy, exchange, sent = rows[shape] = list(
                map(median, zip(*runs, strict=True))
            )
            cells = (
                f"{seconds:.1f}",
                f"{peak / 1e6:.0f}",
                f"{energy:.8f}",
                f"{exchange / seconds:.0%}",
            )
            common.print_row(fields, *shape, *cells, f"{sent / exchange / 1e9:.1f}" if sent else "")
        time, memory = rows[2, 1][0] / rows[1, 2][0], rows[4, 1][1] / rows[1, 2][1]
        targets += [
            ("Two ranks' time over one process's", "at most 1.5", f"{time:.2f}", time <= 1.5),
            ("Memory on one of four ranks", "at most 0.35", f"{memory:.2f}", memory <= 0.35),
        ]
    common.print_targets(targets)


if __name__ == "__main__":
    main()
