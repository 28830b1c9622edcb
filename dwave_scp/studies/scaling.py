"""Time to an optimal cover against the number of spins."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.io.folder import Row
from dwave_scp._support.io.text import StrPath
from dwave_scp.encodings.labels import object_label
from dwave_scp.encodings.model import build_bqm
from dwave_scp.encodings.polynomial import build_polynomial
from dwave_scp.problem.instance import Instance
from dwave_scp.quantum.limits import BYTES_PER_AMPLITUDE, require_memory
from dwave_scp.quantum.states.extras import Catalyst
from dwave_scp.quantum.states.models import spin_model
from dwave_scp.studies.exponents import Exponent, fit_exponents
from dwave_scp.studies.families import CATALYSTS, Family
from dwave_scp.studies.folder import StudyFolder
from dwave_scp.studies.path_integral import PathIntegralAnnealer
from dwave_scp.studies.quantum_time import POLYNOMIAL, optimal_annealing_time
from dwave_scp.studies.sweeps import sweep_curve
from dwave_scp.studies.workers import Key, Workers
from dwave_scp.tuning.measures import guess_probability, time_to_solution

#: The paper draws T(S) for this size, so the whole curve is measured for it.
CURVE_SPINS = 17
_COLUMNS = {
    "spins": int,
    "instance": int,
    "method": str,
    "encoding": str,
    "time": float,
    "censored": bool,
    "success": float,
    "success_low": float,
    "success_high": float,
    "sweeps": int,
    "variables": int,
    "largest_bias": float,
    "objects": int,
    "elements": int,
    "neighbors": str,
    "curve": str,
}


@dataclass(frozen=True)
class ScalingStudy:
    """A finished scaling study.

    Attributes:
        folder: Where its files are.
        rows: Those of ``results.csv``.
        exponents: Those of ``exponents.csv``.
    """

    folder: Path
    rows: list[Row]
    exponents: list[Exponent]


def _measure(family: Family, settings: Row, key: Key) -> Row:
    spins, index, method, encoding = key
    rng = np.random.default_rng([spins, index, settings["seed"]])
    instance = family.draw(spins, rng)
    row = dict(zip(_COLUMNS, key, strict=False))
    row |= {"objects": len(instance.objects), "elements": len(instance.elements)}
    row["neighbors"] = " / ".join(" ".join(instance.neighbors(e)) for e in instance.elements)
    if method == "guess":
        chance = guess_probability(instance)
        return row | {"time": time_to_solution(chance, 1), "censored": False, "success": chance}
    if encoding in CATALYSTS:
        pairs = spin_model(polynomial := build_polynomial(instance)).ising
        names = [object_label(index) for index in range(len(polynomial.variables))]
        ends = zip(pairs.rows, pairs.columns, strict=True)
        catalyst = {(names[u], names[v]): CATALYSTS[encoding] for u, v in ends}
        return row | {"variables": len(names)} | _quantum(instance, POLYNOMIAL, settings, catalyst)
    ising = build_bqm(instance, encoding).spin
    row["variables"] = ising.num_variables
    row["largest_bias"] = float(max(map(abs, [*ising.linear.values(), *ising.quadratic.values()])))
    if method == "quantum":
        return row | _quantum(instance, encoding, settings)
    is_drawn = (method, encoding) == ("neal", family.encoding)
    whole = is_drawn and spins == min(CURVE_SPINS, settings["max_spins"])
    curve = sweep_curve(
        instance,
        encoding,
        sampler=PathIntegralAnnealer() if method == "path-integral" else None,
        num_reads=settings["num_reads"],
        stop_early=not whole,
        seed=checks.child_seed(rng),
    )
    best, censored = curve.times.argmin(), curve.best_time == math.inf
    # With no success at all, the time is known only to exceed what the interval allows.
    success = curve.interval[1] if censored else curve.success
    time = time_to_solution(success, curve.sweeps, curve.target).min()
    row |= {"time": time, "censored": censored, "sweeps": curve.best_sweeps}
    row |= {"success": curve.success[best], "curve": _text(curve.sweeps, curve.success)}
    row["success_low"], row["success_high"] = curve.interval[:, best].round(6)
    return row


def _quantum(instance: Instance, encoding: str, settings: Row, catalyst: Catalyst = None) -> Row:
    found = optimal_annealing_time(
        instance, encoding, max_time=settings["max_time"], num_threads=1, catalyst=catalyst
    )
    times, chances = np.array(list(found.probabilities.items())).T
    success = round(found.probabilities[found.time], 6)
    return {
        "time": found.time,
        "censored": found.censored,
        "success": success,
        "curve": _text(times, chances),
    }


def _text(points: np.ndarray, values: np.ndarray) -> str:
    return " ".join(
        f"{int(point)}={value:.6g}" for point, value in zip(points, values, strict=True)
    )


def run(out: StrPath, family: Family, settings: Row, workers: Workers) -> ScalingStudy:
    """Work out the rows that a folder lacks, and fit the exponents."""
    footprint, largest = BYTES_PER_AMPLITUDE["double"] << family.ancillas, settings["max_spins"]
    if workers.scheduler is None:
        require_memory(largest, footprint, "annealing")
    # Instance by instance, so that a study stopped early holds every size.
    sizes = range(largest, family.least_spins - 1, -family.step)
    places = product(range(settings["instances"]), sizes)
    keys = [(spins, index, *curve) for index, spins in places for curve in family.curves]
    with StudyFolder(out, settings, _COLUMNS, key_width=4) as folder:
        task = partial(_measure, family, settings)
        rows = workers.complete(folder, task, keys, task_bytes=footprint << largest)
        exponents = fit_exponents(rows, settings["seed"], family.fitted_to)
        folder.write("exponents.csv", [fit._asdict() for fit in exponents], Exponent._fields)
    return ScalingStudy(folder.path, rows, exponents)
