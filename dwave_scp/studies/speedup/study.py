"""The speed-up study: search, score the survivors afresh, and follow them to larger sizes."""

import math
import warnings
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from dwave_scp._support.io.folder import Row
from dwave_scp._support.io.text import StrPath
from dwave_scp.quantum.open.bath import OhmicBath
from dwave_scp.quantum.schedules.schedule import Schedule
from dwave_scp.quantum.spectrum import spectrum
from dwave_scp.studies.folder import StudyFolder
from dwave_scp.studies.speedup.climbing import AIMS, climb, matches
from dwave_scp.studies.speedup.contest import CLASSICAL, TIMES, Contest, least_time
from dwave_scp.studies.speedup.landscape import Landscape, landscape_of
from dwave_scp.studies.speedup.mutants import Mutant
from dwave_scp.studies.tables import grouped, values_of, where
from dwave_scp.studies.workers import Key, Workers
from dwave_scp.tuning.fits import fit_line

METHODS, _RIVALS = ("quantum", *CLASSICAL), ("neal", "path-integral")
#: The aims whose survivors are put side by side, and how many of them at a time.
FOLLOWED, PARTS = ("quantum", "random"), (1, 2, 3, 5, 8)

# The coupling that fits a chip's fast anneals, which is six times the default.
_BATH = OhmicBath(coupling=6e-4)
# From a chip's shortest anneal up. Briefer ones excite every level, which is slow to follow.
_MICROSECONDS, _BATH_TOLERANCE = (0.005 * 2 ** np.arange(8)).tolist(), 5e-3
_TASK_BYTES = 100 << 20
_SURVIVOR_COLUMNS = (
    {"aim": str, "run": int, "lead": float}
    | dict.fromkeys(("quantum", *_RIVALS), float)
    | {"spins": int, "elements": int, "listed": int, "components": int, "gap": float}
    | Landscape.__annotations__
    | {"matches": int, "bath_slowdown": float, "weights": str, "pairs": str}
)
_GROWTH_COLUMNS = {
    "aim": str,
    "objects": int,
    "instance": int,
    "method": str,
    "time": float,
    "length": float,
    "betas": str,
}


@dataclass(frozen=True)
class SpeedupStudy:
    """A finished search for instances that favour quantum annealing.

    Attributes:
        folder: Where its files are.
        rows: Those of ``results.csv``, with a survivor in each.
        summary: Those of ``summary.csv``, which holds the medians for each aim.
        growth: Those of ``growth/results.csv``, which holds the times of survivors side by side.
        exponents: Those of ``exponents.csv``: the power of the objects with which each time grows.
    """

    folder: Path
    rows: list[Row]
    summary: list[Row]
    growth: list[Row]
    exponents: list[Row]


def _survivor(settings: Row, key: Key) -> Row:
    aim, run = key
    # Each aim starts from the same instances.
    first = np.random.default_rng([run, settings["seed"]])
    start, hidden = (Mutant.random(settings["objects"], first) for _ in range(2))
    searching, scoring = np.random.default_rng([run, AIMS.index(aim), settings["seed"]]).spawn(2)
    mutant = climb(start, aim, hidden, settings["steps"], settings["num_reads"], searching)
    contest = Contest(mutant.instance())
    times = {m: contest.tuned(m, settings["num_reads"], scoring).time for m in _RIVALS}
    quantum = least_time(contest.quantum_chance, TIMES).time
    row = {"aim": aim, "run": run, "lead": math.log2(min(times.values()) / quantum)}
    row |= {"quantum": quantum, **times, "spins": len(contest.bqm), **mutant.shape()}
    row |= landscape_of(contest.bqm)._asdict() | {"matches": matches(mutant, hidden)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the minimum gap")
        row["gap"] = spectrum(contest.bqm, progress=False).minimum_gap
    if aim == "quantum":
        row["bath_slowdown"] = _bath_slowdown(contest)
    return _rounded(row) | mutant.as_text()


def _bath_slowdown(contest: Contest) -> float:
    """Return the time to solution on a chip's schedule in a bath, over that with no bath."""
    chance = partial(
        contest.quantum_chance, tolerance=_BATH_TOLERANCE, schedule=Schedule.from_chip()
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "weak coupling")
        warm = least_time(partial(chance, bath=_BATH), _MICROSECONDS)
    return warm.time / least_time(chance, _MICROSECONDS).time


def _side_by_side(settings: Row, survivors: list[Row], key: Key) -> Row:
    aim, objects, index, method = key
    own = [Mutant.from_text(row["weights"], row["pairs"]) for row in where(survivors, aim=aim)]
    rng = np.random.default_rng([objects, index, AIMS.index(aim), settings["seed"]])
    # Dealt in turn, so that every size holds each survivor equally often.
    parts = range(index, index + objects // settings["objects"])
    contest = Contest(*(own[k % len(own)].instance() for k in parts))
    if method == "quantum":
        best = least_time(contest.quantum_chance, TIMES)
    else:
        best = contest.tuned(method, settings["num_reads"], rng)
    row = dict(zip(_GROWTH_COLUMNS, (*key, best.time, best.length), strict=False))
    return _rounded(row) | {"betas": " ".join(map(str, best.betas or ()))}


def _rounded(row: Row) -> Row:
    return {k: float(f"{v:.5g}") if isinstance(v, float) else v for k, v in row.items()}


def _summary(rows: list[Row]) -> list[Row]:
    names = [name for name, kind in _SURVIVOR_COLUMNS.items() if kind is not str and name != "run"]
    summary = []
    for aim in AIMS:
        columns = {name: values_of(where(rows, aim=aim), name) for name in names}
        medians = {k: float(np.median(v)) if v else None for k, v in columns.items()}
        summary.append({"aim": aim} | _rounded(medians))
    return summary


def times_by_size(growth: list[Row], aim: str, method: str) -> dict[int, list[float]]:
    """Return one method's times on one aim's survivors, by their number of objects."""
    groups = grouped(where(growth, aim=aim, method=method), "objects")
    return {size: values_of(group, "time") for size, group in groups.items()}


def _exponents(growth: list[Row], seed: int) -> list[Row]:
    fits = []
    for aim, method in product(FOLLOWED, METHODS):
        groups = times_by_size(growth, aim, method)
        line = fit_line(np.log2(list(groups)).tolist(), list(groups.values()), seed)
        fits.append({"aim": aim, "method": method} | line._asdict())
    return fits


def run(out: StrPath, settings: Row, workers: Workers) -> SpeedupStudy:
    """Work out the rows that a folder lacks, and sum them up."""
    runs, size = range(settings["instances"]), settings["objects"]
    with StudyFolder(out, settings, _SURVIVOR_COLUMNS, key_width=2) as folder:
        keys: list[Key] = [(aim, number) for number in runs for aim in AIMS]
        rows = workers.complete(folder, partial(_survivor, settings), keys, task_bytes=_TASK_BYTES)
        sizes = [size * parts for parts in PARTS[::-1] if size * parts <= settings["max_objects"]]
        inner = folder.path / "growth"
        with StudyFolder(inner, settings, _GROWTH_COLUMNS, key_width=4) as larger:
            task = partial(_side_by_side, settings, rows)
            keys = list(product(FOLLOWED, sizes, runs, METHODS))
            growth = workers.complete(larger, task, keys, task_bytes=_TASK_BYTES)
        summary, exponents = _summary(rows), _exponents(growth, settings["seed"])
        folder.write("summary.csv", summary)
        folder.write("exponents.csv", exponents)
    return SpeedupStudy(folder.path, rows, summary, growth, exponents)
