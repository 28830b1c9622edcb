"""The paper's study: time to an optimal cover against the number of spins."""

import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from dwave.samplers import PathIntegralAnnealingSampler

from dwave_scp._support import checks
from dwave_scp._support.files import write_atomically
from dwave_scp._support.text import StrPath
from dwave_scp.encodings.model import ENCODINGS, build_bqm
from dwave_scp.problem.generate import draw_edges, from_edges
from dwave_scp.problem.instance import Instance
from dwave_scp.quantum.limits import BYTES_PER_AMPLITUDE, require_memory
from dwave_scp.studies import measures
from dwave_scp.studies.exponents import Exponent, fit_exponents
from dwave_scp.studies.folder import Folder, Row, csv_text
from dwave_scp.studies.workers import Key, complete

_MIN_SPINS, _MAX_SPINS = 3, 32
_MAX_INSTANCES = 10_000
#: The paper draws T(S) for this size, so the whole curve is measured for it.
_CURVE_SPINS = 17
_CURVES = [
    ("guess", "none"),
    *((method, encoding) for method in ("quantum", "neal") for encoding in ENCODINGS),
    ("path-integral", "paper"),
]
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


def instance_with_spins(spins: int, rng: np.random.Generator) -> Instance:
    """Draw a shape uniformly and a graph by Algorithm 1, until Theorem 1 gives so many spins."""
    while True:
        num_elements, num_objects = rng.integers((1, 2), spins)
        edges = draw_edges(num_elements, num_objects, rng)
        degrees = edges.sum(axis=1)
        if degrees.min() >= 2 and num_objects + (degrees * (degrees - 1) - 1).sum() == spins:
            return from_edges(edges)


def _measure(settings: Row, key: Key) -> Row:
    spins, index, method, encoding = key
    rng = np.random.default_rng([spins, index, settings["seed"]])
    instance = instance_with_spins(spins, rng)
    row = dict(zip(_COLUMNS, key, strict=False))
    row |= {"objects": len(instance.objects), "elements": len(instance.elements)}
    row["neighbors"] = " / ".join(" ".join(instance.neighbors(e)) for e in instance.elements)
    if method == "guess":
        chance = measures.guess_probability(instance)
        return row | {
            "time": measures.time_to_solution(chance, 1),
            "censored": False,
            "success": chance,
        }
    ising = build_bqm(instance, encoding).spin
    row["variables"] = ising.num_variables
    row["largest_bias"] = float(max(map(abs, [*ising.linear.values(), *ising.quadratic.values()])))
    if method == "quantum":
        return row | _quantum(instance, encoding, settings)
    whole = (method, encoding) == ("neal", "paper") and spins == min(
        _CURVE_SPINS, settings["max_spins"]
    )
    curve = measures.sweep_curve(
        instance,
        encoding,
        sampler=PathIntegralAnnealingSampler() if method == "path-integral" else None,
        num_reads=settings["num_reads"],
        stop_early=not whole,
        seed=checks.child_seed(rng),
    )
    best, censored = curve.times.argmin(), curve.best_time == math.inf
    # With no success at all, the time is known only to exceed what the interval allows.
    time = curve._times(curve.interval[1]).min() if censored else curve.best_time
    row |= {"time": time, "censored": censored, "sweeps": curve.best_sweeps}
    row |= {"success": curve.success[best], "curve": _text(curve.sweeps, curve.success)}
    row["success_low"], row["success_high"] = curve.interval[:, best].round(6)
    return row


def _quantum(instance: Instance, encoding: str, settings: Row) -> Row:
    found = measures.optimal_annealing_time(
        instance, encoding, max_time=settings["max_time"], num_threads=1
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


def run_scaling_study(
    out: StrPath,
    *,
    max_spins: int = 19,
    instances: int = 20,
    seed: int = 0,
    max_time: int = 1000,
    num_reads: int = 1000,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> ScalingStudy:
    """Run or resume the paper's study, and write its tables and figures. Needs the ``plot`` extra.

    Args:
        out: The study's folder.
        max_spins: Instances have from 3 to this many spins under the paper's encoding.
        instances: How many of each size.
        seed: Any non-negative integer.
        max_time: The cap on the quantum annealing time.
        num_reads: Reads of a classical annealer at each number of sweeps.
        workers: Local processes; by default as many as the cores and memory allow. A script that
            uses more than one needs an ``if __name__ == "__main__":`` guard.
        scheduler: The address of a Dask scheduler to use instead; needs the ``dask`` extra.
        progress: Whether to show progress; by default, on a terminal.
    """
    from dwave_scp.plotting.scaling import save_scaling_figures

    checks.optional_module("matplotlib", "plot")
    settings: Row = {
        "study": "scaling",
        "max_spins": checks.integer("max_spins", max_spins, _MIN_SPINS, _MAX_SPINS),
        "instances": checks.integer("instances", instances, 1, _MAX_INSTANCES),
        "seed": checks.integer("seed", seed),
        "max_time": checks.integer("max_time", max_time, 1),
        "num_reads": checks.integer("num_reads", num_reads, 1, 1_000_000),
    }
    footprint = BYTES_PER_AMPLITUDE["double"]
    if scheduler is None:
        require_memory(max_spins, footprint, "annealing")
    # Instance by instance, so that a study stopped early holds every size.
    sizes = range(max_spins, _MIN_SPINS - 1, -1)
    keys = [(spins, k, *curve) for k in range(instances) for spins in sizes for curve in _CURVES]
    with Folder(out, settings, _COLUMNS, key_width=4) as folder:
        rows = complete(
            folder,
            partial(_measure, settings),
            keys,
            task_bytes=footprint << max_spins,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
        exponents = fit_exponents(rows, seed)
        write_atomically(folder.path / "exponents.csv", csv_text([Exponent._fields, *exponents]))
        save_scaling_figures(folder.path, rows, exponents, min(_CURVE_SPINS, max_spins), num_reads)
    return ScalingStudy(folder.path, rows, exponents)
