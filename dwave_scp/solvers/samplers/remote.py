"""One call to a solver on Leap: kept within its limits, and never left in the queue.

Composites hide the problems that they submit, so these are watched through the client's events.
"""

import math
import threading
import warnings
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import cache
from typing import Any

import dimod

from dwave_scp._support.clock import Deadline
from dwave_scp.bounds.linear import linear_form
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.qpu.parameters import check_annealing_time
from dwave_scp.qpu.scaling import check_ranges
from dwave_scp.qpu.timing import as_python, most_reads
from dwave_scp.solvers.samplers.leap import LeapError, explained, within_seconds
from dwave_scp.solvers.samplers.profile import Profile

_POLL_SECONDS, _CANCEL_SECONDS = 0.02, 1.0

_this_thread = threading.local()


class _NotSent(BaseException):
    """Stops a submission from inside an event handler, where the client swallows any Exception."""


class Cancelled(Exception):
    """Time ran out before a solver took up the problem."""


class _Call:
    def __init__(self) -> None:
        self.problems: list[Any] = []
        self.is_abandoned = False


def _before_sending(_: str, obj: Any, args: dict[str, Any]) -> None:
    if (call := getattr(_this_thread, "call", None)) is None:
        return
    if call.is_abandoned:
        raise _NotSent("the call was given up")
    if "linear" in args and not args["params"].get("auto_scale", True):
        vartype = dimod.SPIN if args["type_"] == "ising" else dimod.BINARY
        try:
            model = dimod.BQM(dict(args["linear"]), dict(args["quadratic"]), 0, vartype)
            check_ranges(model.spin, obj.properties)
        except ValueError as error:
            raise _NotSent(str(error)) from None


def _after_sending(_: str, return_value: Any = None, **__: Any) -> None:
    if (call := getattr(_this_thread, "call", None)) is not None and return_value is not None:
        call.problems.append(return_value)
        if call.is_abandoned:
            return_value.cancel()


@cache
def _watch_submissions() -> None:
    from dwave.cloud.events import add_handler

    add_handler("before_sample", _before_sending)
    add_handler("after_sample", _after_sending)


def _cancel_queued(problems: list[Any], running: list[Any]) -> None:
    """Cancel what no solver has taken up yet, and note the others in ``running``."""
    from dwave.cloud.api import Problems

    for problem in problems:
        # One that the client has stopped polling for is done here, but still queued there.
        if problem.done() and problem.remote_status != "PENDING":
            continue
        with suppress(Exception), Problems.from_config(problem.solver.client.config) as api:
            name = problem.wait_id(timeout=_CANCEL_SECONDS / 2)
            if api.get_problem_status(name).status.name == "PENDING":
                api.cancel_problem(name)
            else:
                running.append(problem)
            continue
        problem.cancel()


def holds_cqm(sampler: Any, instance: Instance) -> bool:
    """Return whether an instance's CQM is within a hybrid solver's limits."""
    matrix = linear_form(definition_of(instance).problem.blocks).matrix
    counts = {"constraints": matrix.shape[0], "variables": matrix.shape[1]}
    counts["biases"] = matrix.nnz + matrix.shape[1]
    limits = sampler.properties
    return all(n <= limits.get(f"maximum_number_of_{k}", math.inf) for k, n in counts.items())


class Remote:
    """Calls to one remote sampler.

    Attributes:
        usage: The ``problems`` that were answered, and their ``qpu_access_time`` and, on a hybrid
            solver, ``charge_time``, in microseconds.
        refusal: Why a problem failed, if the reads of those before it were returned all the same.
    """

    def __init__(self, profile: Profile) -> None:
        self._profile, self._properties = profile, getattr(profile.innermost, "properties", {})
        self.usage: dict[str, float] = {"problems": 0, "qpu_access_time": 0}
        self.refusal: str | None = None
        _watch_submissions()

    @property
    def charged(self) -> float:
        """The microseconds that count against the user's quota."""
        return self.usage.get("charge_time", self.usage["qpu_access_time"])

    def sample(
        self,
        sampler: Any,
        model: Any,
        parameters: dict[str, Any],
        deadline: Deadline,
        is_part: bool,
    ) -> dimod.SampleSet:
        """Sample a model, in as many problems as the solver's limits need.

        Raises:
            Cancelled: If the deadline passes while the first problem is still queued.
        """
        method, parts = getattr(sampler, self._profile.method), list[dimod.SampleSet]()
        parameters = {name: as_python(value) for name, value in parameters.items()}
        try:
            batches = self._batches(model, parameters, math.inf if is_part else deadline.remaining)
        except ValueError as error:
            raise LeapError(f"nothing was sent: {error}") from None
        for batch in batches:
            try:
                with explained(sampler):
                    parts.append(self._await(lambda batch=batch: method(model, **batch), deadline))
            except (Cancelled, KeyboardInterrupt, LeapError) as error:
                if not parts:
                    raise
                if isinstance(error, LeapError):
                    self.refusal = str(error)
                    kept = sum(int(part.record.num_occurrences.sum()) for part in parts)
                    warnings.warn(f"{error}; the {kept:,} reads so far are kept", stacklevel=2)
                break
        reads = parts[0] if len(parts) == 1 else dimod.concatenate(parts)
        reads.info.update(parts[-1].info)
        return reads

    def _batches(
        self, model: Any, parameters: dict[str, Any], seconds: float
    ) -> list[dict[str, Any]]:
        """Return the parameters of each problem to send, or raise if none can be."""
        properties = self._properties
        if self._profile.category == "hybrid":
            self._check_size(model)
            if seconds == math.inf:
                return [parameters]
            least = getattr(self._profile.innermost, "min_time_limit", lambda _: 0)(model)
            most = 3600 * properties.get("maximum_time_limit_hrs", math.inf)
            return [parameters | {"time_limit": float(max(min(seconds, most), least))}]
        check_annealing_time(parameters, properties)
        reads = parameters.get("num_reads")
        if not isinstance(reads, int) or reads < 1:
            return [parameters]
        count = max(math.ceil(reads / most_reads(self._profile.innermost, parameters)), 1)
        return [parameters | {"num_reads": (reads + k) // count} for k in range(count)]

    def _check_size(self, model: Any) -> None:
        counts = {"variables": len(model.variables)}
        if isinstance(model, dimod.BinaryQuadraticModel):
            counts["biases"] = model.num_variables + model.num_interactions
        else:
            counts |= {"biases": model.num_biases(), "constraints": len(model.constraints)}
        for name, count in counts.items():
            if count > (limit := self._properties.get(f"maximum_number_of_{name}", math.inf)):
                raise ValueError(
                    f"the model has {count:,} {name}, and the solver takes {limit:,}; let solve "
                    "decompose the instance"
                )

    def _await(self, submit: Any, deadline: Deadline) -> dimod.SampleSet:
        """Submit from a thread of its own, so that this one can stop waiting."""
        call, result = _Call(), Future[dimod.SampleSet]()

        def run() -> None:
            _this_thread.call = call
            try:
                reads = submit()
                reads.resolve()
                result.set_result(reads)
            except _NotSent as reason:
                result.set_exception(LeapError(f"nothing was sent: {reason}"))
            except BaseException as error:
                result.set_exception(error)

        if deadline.passed:
            raise Cancelled
        threading.Thread(target=run, daemon=True).start()
        try:
            while not wait([result], _POLL_SECONDS).done:
                # At the limit, a problem that a solver is running is paid for, and so awaited.
                if deadline.passed and not call.is_abandoned and not self._abandon(call):
                    if wait([result], _CANCEL_SECONDS / 4).done and not result.exception():
                        break
                    raise Cancelled
            reads = result.result()
        except BaseException:
            if not call.is_abandoned:
                self._abandon(call)
            raise
        self._count(call, reads)
        return reads

    @staticmethod
    def _abandon(call: _Call) -> bool:
        """Send no more, cancel what is queued, and return whether anything is running."""
        call.is_abandoned, running = True, list[Any]()
        within_seconds(lambda: _cancel_queued(call.problems.copy(), running), _CANCEL_SECONDS)
        return bool(running)

    def _count(self, call: _Call, reads: dimod.SampleSet) -> None:
        answered = [problem for problem in call.problems if problem.done()]
        self.usage["problems"] += len(answered) or 1
        for info in [problem.sampleset.info for problem in answered] or [reads.info]:
            for name in ("qpu_access_time", "charge_time"):
                if (value := (info | info.get("timing", {})).get(name)) is not None:
                    self.usage[name] = self.usage.get(name, 0) + value
