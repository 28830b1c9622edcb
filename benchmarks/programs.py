"""CQMs and programs: ``CoverSampler`` beside CP-SAT, HiGHS and Local-MIP.

Our time includes the conversion of dimod's model. The peers get a linear model that is ready, and
their clocks start once they have read it.
"""

import argparse
import math
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy import sparse

import dwave_scp as scp
from benchmarks import common, cqm_models, program_peers
from dwave_scp.problem.digits import Digits
from dwave_scp.problem.quadratic_programs import program_of_cqm

SECONDS = 5
#: As their libraries publish them, made least.
BEST_KNOWN = {
    "C500-9": -57,
    "frb53-24-1": -53,
    "keller6": -59,
    "air05": 26_374,
    "nw04": 16_862,
    "mitre": 115_155,
    "harp2": -73_899_798,
    "gt2": 21_166,
    "QPLIB_0067": -110_942,
    "QPLIB_2315": -29_432,
    "QPLIB_2512": 135_028,
    "QPLIB_3587": 15_595,
    "QPLIB_3703": 388_214,
    "QPLIB_1976": -9_594,
    "QPLIB_2017": -22_984,
}


def in_bits(program):
    """Return the same program, in which only bits are multiplied."""
    if program.is_bit[program.products].all():
        return program
    digits = Digits.of(program)
    constants, expansion, pairs = digits.expanded(program.products)
    shifts = program.matrix @ constants
    return program._replace(
        variables=digits.labels,
        ranges=digits.ranges,
        products=pairs,
        objective=program.objective @ expansion,
        offset=program.offset + program.objective @ constants,
        matrix=sparse.csr_array(program.matrix @ expansion),
        lower=program.lower - shifts,
        upper=program.upper - shifts,
    )


def write_linear_model(program, path):
    """Give each product McCormick's rows, where they bind, and each soft row its shortfalls."""
    import highspy

    count = len(program.variables)
    matrix = program.matrix
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    ranges = np.hstack((program.ranges, np.tile([[0], [1]], program.products.shape[1])))
    highs.addCols(matrix.shape[1], program.objective, *ranges, 0, [], [], [])
    arrays = (matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.addRows(matrix.shape[0], program.lower, program.upper, matrix.nnz, *arrays)
    is_in_row = np.isin(np.arange(matrix.shape[1]), matrix.indices)
    for column, ends in enumerate(program.products.T.tolist(), count):
        if is_in_row[column] or program.objective[column] > 0:
            highs.addRow(-math.inf, 1, 3, [*ends, column], [1, 1, -1])
        if is_in_row[column] or program.objective[column] < 0:
            for end in ends:
                highs.addRow(0, math.inf, 2, [end, column], [1, -1])
    for row in np.flatnonzero(np.isfinite(program.penalties)).tolist():
        span = abs(matrix[[row]]).sum()
        # The k-th unit of a squared shortfall costs 2k - 1.
        pieces = (
            [(2 * k + 1, 1) for k in range(int(span))] if program.is_squared[row] else [(1, span)]
        )
        for sign, bound in ((1, program.lower[row]), (-1, program.upper[row])):
            for factor, most in pieces if np.isfinite(bound) else ():
                highs.addCol(factor * program.penalties[row], 0, most, 1, [row], [sign])
    columns = np.arange(highs.getNumCol())
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
    highs.writeModel(str(path))


def run_peers(cqm):
    """Return each peer's energy, and whether it is proven. One that takes far too long has none."""
    program = in_bits(program_of_cqm(cqm))
    results = dict.fromkeys(program_peers.PEERS, (math.inf, False))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        write_linear_model(program, path)
        for name in results:
            command = [sys.executable, "-P", program_peers.__file__, name, path, str(SECONDS)]
            with suppress(subprocess.TimeoutExpired):
                run = subprocess.run(command, capture_output=True, timeout=4 * SECONDS, check=True)
                energy, is_proven = run.stdout.rpartition(b"result")[2].split()[:2]
                results[name] = (float(energy) + program.offset, is_proven == b"1")
    return list(results.values())


def run_ours(cqm, seed):
    sampleset, seconds = common.timed(
        lambda: scp.CoverSampler().sample_cqm(cqm, SECONDS, seed=seed)
    )
    best = sampleset.first
    return best.energy if best.is_feasible else math.inf, sampleset.info["is_optimal"], seconds


def models(data, only):
    makers = {kind.__name__: kind for kind in cqm_models.KINDS}
    for path in sorted((data / "programs").iterdir()):
        makers[path.name.partition(".")[0]] = lambda path=path: scp.read_cqm(path)
    return ((name, make()) for name, make in makers.items() if not only or name in only)


def shown(energy, is_proven):
    return "None" if energy == math.inf else f"{energy:,.0f}{'*' * is_proven}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with programs/")
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--seeds", type=int, default=3, help="we show the median")
    options = parser.parse_args()
    common.print_setting("highspy", "ortools", "localmip", "numba")
    for cqm in (cqm_models.staff(10, 7), scp.build_cqm(scp.random_instance(99, 99, seed=1))):
        run_ours(cqm, 1)  # Compiles.
    columns = ("Model", "Ours", "Seconds", *program_peers.PEERS, "Best known")
    common.print_header(f"Energies in {SECONDS} s; * is proven", *columns)
    for name, cqm in models(options.data, options.only):
        runs = sorted(run_ours(cqm, seed) for seed in range(options.seeds))
        energy, is_proven, _ = runs[len(runs) // 2]
        peers = run_peers(cqm)
        ours = shown(energy, is_proven)
        common.print_row(
            name,
            f"**{ours}**" if energy > min(peers)[0] + 0.01 else ours,
            f"{max(seconds for *_, seconds in runs):.1f}",
            *(shown(*peer) for peer in peers),
            f"{BEST_KNOWN[name]:,}" if name in BEST_KNOWN else "",
        )


if __name__ == "__main__":
    main()
