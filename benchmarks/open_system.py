"""The master equation beside QuTiP's brmesolve, its error estimate, and reads of real chips."""

import argparse
import csv
import json
import warnings
from functools import partial
from itertools import combinations
from pathlib import Path
from unittest import mock

import dimod
import numpy as np
from scipy.optimize import minimize_scalar

import dwave_scp as scp
from benchmarks import common
from dwave_scp._support.clock import Deadline
from dwave_scp.quantum.errors import Interrupted
from dwave_scp.quantum.open import integrator, sectors
from tests.oracles import dense_model, redfield

CHIP, BATH = scp.Schedule.from_chip(), scp.OhmicBath()
# Advantage2_system1's published temperature, in mK.
RING_TEMPERATURE = 20
PATIENCE = 120
PAPER = """
import time, warnings, dwave_scp as scp
warnings.simplefilter("ignore")
bqm, start = scp.build_bqm(scp.read_instance("examples/paper.csv"), "paper"), time.perf_counter()
result = scp.evolve(bqm, 20, 1e-2, schedule=scp.Schedule.from_chip(), bath=scp.OhmicBath())
print(time.perf_counter() - start, peak_bytes(), result.ground_state_probability)
"""


def distance(first, second):
    return np.abs(first - second).sum() / 2


def loosest(anneal, tolerances, truth, repeats=1):
    """Return the time and the error at the first tolerance that is truly within 1e-4."""
    for tolerance in tolerances:
        found, seconds = common.timed(partial(anneal, tolerance), repeats)
        if (error := distance(found, truth)) < 1e-4:
            return seconds, error
    raise RuntimeError("no tolerance was tight enough")


def against_qutip(_):
    columns = (
        "Ours by default",
        "Ours at its loosest",
        "brmesolve at its loosest",
        "At equal error",
    )
    common.print_header("20 ns of four spins, with the errors", "Model", *columns)
    ratios, path = [], [[0, 0], [0.02, 1]]
    for seed in (1, 2):
        bqm, options = dense_model(4, seed), {"schedule": CHIP, "bath": BATH, "auto_scale": False}

        def ours(tolerance, bqm=bqm, options=options):
            return scp.evolve(bqm, 0.02, tolerance, **options).probabilities

        def theirs(rtol, bqm=bqm):
            return redfield(bqm, CHIP, BATH, path, rtol=rtol, atol=rtol / 100)

        truth, tolerances = ours(1e-6), (1e-3, 1e-4, 1e-5, 1e-6)
        runs = [loosest(ours, choices, truth, 9) for choices in ([None], tolerances)]
        runs.append(loosest(theirs, tolerances, truth))
        # The ratio is to the run of ours whose error is nearest to the peer's.
        equal = runs[2][0] / min(runs[:2], key=lambda run: abs(np.log(run[1] / runs[2][1])))[0]
        cells = (f"{seconds:.3g} s ({error:.0e})" for seconds, error in runs)
        common.print_row(seed, *cells, f"{equal:.0f}")
        ratios.append(equal)
    yield "Times brmesolve, at least", 500, f"{min(ratios):.0f}", min(ratios) >= 500


def ten_spins(_):
    common.print_header("20 microseconds of ten spins, within 1e-3", "Model", "Seconds", "Estimate")
    models = {f"Complete glass {seed}": dense_model(10, seed) for seed in (11, 12, 13)}
    covers = (
        scp.build_bqm(scp.random_instance(4, 6, k, feasible=True), "ladder") for k in range(999)
    )
    models["A cover, ladder"] = next(bqm for bqm in covers if len(bqm) == 10)
    times = []
    for name, bqm in models.items():
        deadline = Deadline(PATIENCE)
        options = {"schedule": CHIP, "bath": BATH}
        try:
            result = scp.evolve(
                bqm, 20, 1e-3, interrupt_function=lambda d=deadline: d.passed, **options
            )
            common.print_row(name, f"{deadline.elapsed:.1f}", f"{result.error_estimate:.0e}")
        except Interrupted:
            common.print_row(name, f"over {PATIENCE}", "")
        times.append(deadline.elapsed)
    yield "Ten spins, slowest, in seconds", 10, f"{max(times):.1f}", max(times) <= 10


def ring_of(spins, coupling):
    return dimod.BQM({}, {(k, (k + 1) % spins): coupling for k in range(spins)}, 0, "SPIN")


def dickson_trap():
    """After Dickson et al. (2013): one ground state, and 256 just above that draw the anneal."""
    bqm = ring_of(8, -1)
    for spin in range(8):
        bqm.add_linear_from({spin: 0 if spin in (0, 4) else 1, spin + 8: -1})
        bqm.add_quadratic(spin, spin + 8, -1)
    return bqm


def symmetric(_):
    common.print_header("20 microseconds", "Model", "Tolerance", "Seconds", "Ground state")
    complete = dimod.BQM({}, dict.fromkeys(combinations(range(8), 2), 1), 0, "SPIN")
    models = [("A uniform ring of ten", ring_of(10, -1), 1e-3, 10)]
    models += [("A frustrated ring of nine", ring_of(9, 1), 1e-3, 10), ("K8", complete, 1e-3, 10)]
    for name, bqm, tolerance, most in [*models, ("Dickson's trap", dickson_trap(), 1e-2, 120)]:
        anneal = partial(scp.evolve, bqm, 20, tolerance, schedule=CHIP, bath=BATH, progress=False)
        result, seconds = common.timed(anneal)
        common.print_row(
            name, tolerance, f"{seconds:.1f}", f"{result.ground_state_probability:.4f}"
        )
        yield f"{name}, in seconds", most, f"{seconds:.1f}", seconds <= most


def paper(_):
    seconds, peak, ground = common.in_new_process(common.PEAK_BYTES + PAPER)
    print(f"\nThe paper's example: a ground state with probability {ground:.3f}")
    yield "The paper's example, in seconds", 300, f"{seconds:.0f}", seconds <= 300
    yield "Its memory, in GB", 2, f"{peak / 1e9:.2f}", peak <= 2e9


def help_or_harm(_):
    times, instance = (0.005, 0.05, 1, 20), scp.read_instance("examples/paper.csv")
    common.print_header("The paper's example: a ground state", "Encoding", "Coupling", *times)
    for encoding, tolerance in (("slack", 1e-4), ("paper", 1e-2)):
        bqm = scp.build_bqm(instance, encoding)
        for bath in (scp.OhmicBath(coupling=0), BATH):
            found = (scp.evolve(bqm, t, tolerance, schedule=CHIP, bath=bath) for t in times)
            cells = (f"{result.ground_state_probability:.3f}" for result in found)
            common.print_row(encoding, bath.coupling, *cells)
    return ()


def errors(_, count=200):
    """Compare random anneals at 1e-3 with the same in all levels at 3e-5."""
    rng, ratios = np.random.default_rng(1), []
    for seed in range(count):
        bqm, time = dense_model(int(rng.integers(3, 7)), seed), 10 ** rng.uniform(-2.5, 2)
        if seed % 2:  # Whole numbers give degenerate levels.
            bqm = dimod.BQM(
                *(
                    np.round(x)
                    for x in (
                        bqm.to_numpy_vectors()[0],
                        np.triu(rng.uniform(-1, 1, (len(bqm),) * 2), 1),
                    )
                ),
                0,
                "SPIN",
            )
        options = {"anneal_schedule": [[0, 0], [time / 2, rng.uniform(0.3, 0.7)], [time, 1]]}
        if seed % 3 == 0:
            options["anneal_schedule"][0][1] = 1
            options["initial_state"] = dict(enumerate(rng.integers(2, size=len(bqm))))
        bath = scp.OhmicBath(rng.uniform(10, 25), 10 ** rng.uniform(-5, -3))
        ours = partial(scp.evolve, bqm, None, schedule=CHIP, bath=bath, **options)
        with (
            mock.patch.object(integrator, "_ALL_LEVELS_UP_TO", 64),
            mock.patch.object(sectors, "_SYMMETRY_FROM", 99),
        ):
            truth = ours(3e-5).probabilities
        result = ours(1e-3)
        error = distance(result.probabilities, truth)
        ratios.append((error / result.error_estimate, error / 1e-3))
    middle, worst = np.median(ratios, axis=0), np.max(ratios, axis=0)
    print(
        f"\nIn {count} anneals the error over its estimate: median {middle[0]:.2f}, most "
        f"{worst[0]:.2f}"
    )
    yield "Error over tolerance, worst", 1, f"{worst[1]:.2f}", worst[1] <= 1


def ring(data):
    rows = list(csv.DictReader((data / "qpu/fast_ring.csv").read_text().splitlines()))
    times, chip = (np.array([float(row[key]) for row in rows]) for key in ("nanoseconds", "chip"))
    bqm = dimod.BQM({}, {(k, (k + 1) % 6): 0.212386 for k in range(6)}, 0, "SPIN")
    table = scp.read_schedule(next((data / "schedules").glob("*fast*.csv")))

    def chances(coupling, schedule=table, times=times):
        options = {"schedule": schedule, "auto_scale": False}
        options["bath"] = scp.OhmicBath(RING_TEMPERATURE, coupling)
        return np.array(
            [scp.evolve(bqm, t / 1000, 5e-3, **options).ground_state_probability for t in times]
        )

    def worst(power):
        return np.abs(chances(10**power, times=times[:-1]) - chip[:-1]).max()

    coupling = float(
        f"{10 ** minimize_scalar(worst, bounds=(-5, -2.5), options={'xatol': 0.04}).x:.2g}"
    )
    found = {
        "The chip": chip,
        "Closed": chances(0),
        f"Coupling {coupling:g}": (fitted := chances(coupling)),
        "The same, on our schedule": chances(
            coupling, scp.Schedule.from_chip("advantage2", fast=True)
        ),
    }
    common.print_header(
        "A ring of six: the chance of a ground state", "Nanoseconds", *(f"{t:.0f}" for t in times)
    )
    for name, values in found.items():
        common.print_row(name, *(f"{value:.3f}" for value in values))
    miss = np.abs(fitted - chip)[:-1].max()
    yield "The ring up to 2.3 microseconds, worst miss", 0.05, f"{miss:.3f}", miss <= 0.05


def six_variables(data):
    """The chip's embeddings were not stored, so each variable is taken as one qubit."""
    common.print_header(
        "Six variables: distance from the chip", "Problem", "Microseconds", "Closed", "In the bath"
    )
    for case in json.loads((data / "qpu/six_variables.json").read_text()):
        bqm, shares = (
            dimod.BQM.from_serializable(case["bqm"]),
            np.divide(case["counts"], sum(case["counts"])),
        )
        baths = (scp.OhmicBath(coupling=coupling) for coupling in (0, 6e-4))
        found = (
            scp.evolve(bqm, case["annealing_time"], 5e-3, schedule=CHIP, bath=b) for b in baths
        )
        cells = (f"{distance(result.probabilities, shares):.3f}" for result in found)
        common.print_row(case["problem"], case["annealing_time"], *cells)
    return ()


MEASURES = (against_qutip, ten_spins, symmetric, paper, help_or_harm, errors, ring, six_variables)
PARTS = {measure.__name__: measure for measure in MEASURES}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    common.print_setting("qutip", "numba")
    warnings.filterwarnings("ignore", "weak coupling")
    scp.evolve(dense_model(2, 1), schedule=CHIP, bath=BATH)  # Compiles.
    scp.evolve(ring_of(12, -1), 1, 1e-2, schedule=CHIP, bath=scp.OhmicBath(coupling=0))
    if targets := [row for name in options.only for row in PARTS[name](options.data)]:
        common.print_targets(targets)


if __name__ == "__main__":
    main()
