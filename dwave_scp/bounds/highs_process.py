"""The child process that runs HiGHS. It is run as a script, and imports nothing of the package.

Jobs come pickled on standard input, and reports go pickled to standard output. See ``highs.py``.
"""

import math
import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

import highspy
import numpy as np

_ROWWISE, _MINIMIZE = 2, 1
_BEATS_PER_REPORT = 32
_UNBOUNDED = (highspy.HighsModelStatus.kUnbounded, highspy.HighsModelStatus.kUnboundedOrInfeasible)


def _load(job: dict[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **job["options"]}.items():
        highs.setOptionValue(name, value)
    costs = job["costs"]
    whole = job["whole_columns"]
    highs.passModel(
        *(len(costs), len(job["demand"]), len(job["values"]), _ROWWISE, _MINIMIZE, 0.0),
        *(costs, job["ranges"][0], job["ranges"][1]),
        *(job["demand"], job["ceiling"]),
        *(job["starts"], job["columns"], job["values"]),
        np.full(len(costs), 0 if whole is None else whole, np.int32),
    )
    return highs


def _run(job: dict[str, Any], output: BinaryIO) -> None:
    def report(**news: Any) -> None:
        pickle.dump(news, output)
        output.flush()

    beats, bound = 0, -math.inf

    def beat(event: Any) -> None:
        # HiGHS asks whether to stop at the same points in every run, so these serve as a clock.
        nonlocal beats, bound
        beats += 1
        if event.data_out.mip_dual_bound > bound or beats % _BEATS_PER_REPORT == 0:
            bound = max(bound, event.data_out.mip_dual_bound)
            report(beats=beats, bound=bound)

    def improve(event: Any) -> None:
        report(beats=beats, values=np.array(event.data_out.mip_solution))

    highs, is_integral = _load(job), job["whole_columns"] is not None
    if is_integral:
        highs.cbMipInterrupt.subscribe(beat)
        highs.cbMipImprovingSolution.subscribe(improve)
    if job["start"] is not None:
        highs.setSolution(len(job["start"]), np.arange(len(job["start"])), job["start"])
    highs.run()
    status, solution = highs.getModelStatus(), highs.getSolution()
    news: dict[str, Any] = {}
    if status == highspy.HighsModelStatus.kInfeasible:
        news["bound"] = math.inf
    elif status in _UNBOUNDED:
        news["is_unbounded"] = True
    elif status == highspy.HighsModelStatus.kOptimal and is_integral:
        news["bound"] = highs.getInfo().mip_dual_bound
        news["values"] = np.array(solution.col_value)
    elif status == highspy.HighsModelStatus.kOptimal:
        news["prices"], news["values"] = np.array(solution.row_dual), np.array(solution.col_value)
    report(beats=beats, last=True, **news)


def main() -> None:
    """Run each job in turn, and end when the parent does."""
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    jobs: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _run(jobs.get(), output)


if __name__ == "__main__":
    main()
