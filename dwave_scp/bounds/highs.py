"""HiGHS in a child process, which a time limit or Ctrl-C can end at any moment.

HiGHS itself looks at its clock too rarely. A child also keeps its library apart from the other
builds of it that SciPy and OR-Tools load. One that has finished its job is kept for the next.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp._support.clock import Deadline

_POLL_SECONDS = 0.02
# A job that is no longer wanted is often about to end, and a new child takes far longer to start.
_GRACE_SECONDS = 0.02
#: Options that turn off its heuristics, restarts and further cuts.
BRANCHING_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
}


class Report(NamedTuple):
    """News from HiGHS, in its own numbers and with its own tolerances.

    Attributes:
        beats: How often it has asked whether to stop: a clock that is the same in every run.
        bound: A new lower bound; infinite if nothing is feasible.
        values: A new solution.
        prices: The row prices of a solved linear program.
        is_unbounded: Whether nothing bounds the objective, if anything is feasible.
        last: Whether the job is done.
    """

    beats: int
    bound: float | None = None
    values: np.ndarray | None = None
    prices: np.ndarray | None = None
    is_unbounded: bool = False
    last: bool = False

    @property
    def chosen(self) -> np.ndarray | None:
        """The new solution, as a mask."""
        return None if self.values is None else self.values > 0.5


def _apart_from_ctrl_c() -> dict[str, Any]:
    """Return the options of a process that Ctrl-C does not reach; the parent acts on that."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


class _Child:
    def __init__(self) -> None:
        self.is_done = threading.Event()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        path = os.pathsep.join(map(str, sys.path))  # Notebooks often put a Path there.
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("highs_process.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
            **_apart_from_ctrl_c(),
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: dict[str, Any], deadline: Deadline) -> Iterator[Report]:
        reports: queue.SimpleQueue[Report | None] = queue.SimpleQueue()
        self.is_done.clear()
        threading.Thread(target=self._talk, args=(job, reports), daemon=True).start()
        while not deadline.passed:
            with suppress(queue.Empty):
                if (report := reports.get(timeout=min(_POLL_SECONDS, deadline.remaining))) is None:
                    self._errors.seek(0)
                    reason = self._errors.read().decode(errors="replace").strip()[-200:]
                    raise RuntimeError(f"HiGHS failed: {reason or 'its process was killed'}")
                yield report
                if report.last:
                    return

    def _talk(self, job: dict[str, Any], reports: queue.SimpleQueue[Report | None]) -> None:
        pipes: Any = self._process
        try:
            pickle.dump(job, pipes.stdin)
            pipes.stdin.flush()
            while not (report := Report(**pickle.load(pipes.stdout))).last:
                reports.put(report)
            self.is_done.set()
            reports.put(report)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            reports.put(None)

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._errors, self._process:  # Closes the pipes, and waits.
            pass


_idle: list[_Child] = []


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def _child() -> _Child:
    with suppress(IndexError):
        while not (child := _idle.pop()).is_alive:
            child.close()
        return child
    return _Child()


def warm_up() -> None:
    """Start a child now, so that it is ready when it is needed."""
    _idle.append(_child())


def _opposites(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of rows that are each other's negatives. HiGHS is quicker if each is one row."""
    if matrix.data.min(initial=0) == 0:
        return np.empty(0, int), np.empty(0, int)
    marks = matrix @ np.random.default_rng(0).random(matrix.shape[1])
    positive = np.flatnonzero(marks > 0)
    negative = np.flatnonzero(marks < 0)
    _, firsts, seconds = np.intersect1d(marks[positive], -marks[negative], return_indices=True)
    firsts = positive[firsts]
    seconds = negative[seconds]
    is_opposite = np.diff((matrix[firsts] + matrix[seconds]).indptr) == 0
    return firsts[is_opposite], seconds[is_opposite]


def run_highs(
    costs: np.ndarray,
    matrix: sparse.csr_array,
    demand: np.ndarray,
    deadline: Deadline,
    *,
    whole_columns: np.ndarray | None,
    start: np.ndarray | None = None,
    ranges: np.ndarray | None = None,
    ceiling: np.ndarray | None = None,
    **options: Any,
) -> Generator[Report, None, None]:
    """Minimise over ``matrix @ x >= demand`` and ``0 <= x <= 1``, and yield the news.

    Closing the iterator ends HiGHS, as the deadline does. ``start`` holds the first values of x.
    ``whole_columns`` is a mask of those that must be whole, or None for a linear program.
    ``ranges`` gives x other bounds, in two rows, and ``ceiling`` bounds ``matrix @ x`` from above.
    """
    if deadline.passed:
        return
    ceiling = np.full(len(demand), np.inf) if ceiling is None else ceiling.copy()
    firsts, seconds = _opposites(matrix)
    ceiling[firsts] = np.minimum(ceiling[firsts], -demand[seconds])
    is_kept = np.ones(len(demand), bool)
    is_kept[seconds] = ceiling[seconds] < np.inf
    kept = matrix if is_kept.all() else matrix[np.flatnonzero(is_kept)]
    job = {
        "costs": costs,
        "ranges": np.repeat([[0.0], [1.0]], len(costs), axis=1) if ranges is None else ranges,
        "whole_columns": whole_columns,
        "demand": demand[is_kept],
        "ceiling": ceiling[is_kept],
        "starts": kept.indptr,
        "columns": kept.indices,
        "values": kept.data,
        "start": start,
        "options": options,
    }
    child = _child()
    try:
        for report in child.run(job, deadline):
            if report.prices is None:
                yield report
                continue
            prices = np.zeros(len(demand))
            prices[is_kept] = report.prices
            prices[seconds] -= prices[firsts]
            yield report._replace(prices=prices)
    except GeneratorExit:
        child.is_done.wait(min(_GRACE_SECONDS, deadline.remaining))
        raise
    finally:
        if child.is_done.is_set() and not _idle:
            _idle.append(child)
        else:
            child.close()
