"""``solve``: from an instance, and perhaps a sampler, to a checked cover."""

import math
from typing import Any

import dimod
import neal

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.encodings.model import ENCODINGS, PRICED
from dwave_scp.problem.instance import Instance
from dwave_scp.search.record import first_record
from dwave_scp.solvers.auto import solve_auto
from dwave_scp.solvers.backend import Backend
from dwave_scp.solvers.sampling import Sampling
from dwave_scp.solvers.solution import Solution, checked_solution

# The simulated QPU gets as many calls as the real one would.
_MAX_REMOTE_CALLS, _CAPPED = 20, ("qpu", "hybrid", "simulated-qpu")


def check_encoding(encoding: str) -> None:
    """Refuse a name that :func:`solve` does not know."""
    if encoding not in (names := ("auto", *ENCODINGS, PRICED)):
        raise ValueError(f"unknown encoding {encoding!r}; use {', '.join(names)}")


def solve(
    instance: Instance,
    sampler: dimod.Sampler | None = None,
    *,
    encoding: str = "auto",
    time_limit: float | None = None,
    seed: int | None = None,
    decompose: bool | None = None,
    max_variables: int | None = None,
    max_calls: int | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> Solution:
    """Return a checked cover, with a bound on the optimum.

    By default neal, a local search and HiGHS all work on it. Naming a sampler, or giving any of
    the options marked *sampler*, leaves that sampler alone with presolve and repair: a small
    instance is sampled whole, in one call, and a large one through priced models of its hard core.
    Ctrl-C ends a run with its best cover.

    Args:
        instance: Any feasible instance.
        sampler: Any dimod sampler. A structured one, such as ``DWaveSampler``, is put behind
            :class:`StructuredEmbeddingComposite`.
        encoding: *Sampler.* One of :data:`ENCODINGS` for exact models only, ``"priced"`` for priced
            ones only, or ``"auto"``.
        time_limit: In seconds. Without one, a run ends when it has long made no progress.
        seed: Any non-negative integer. A run repeats unless the time limit ends it.
        decompose: *Sampler.* Whether to sample parts; by default, if the instance is too large.
        max_variables: *Sampler.* The largest model to give it; by default one that suits it.
        max_calls: *Sampler.* The most calls: by default 20 on Leap or the simulated QPU.
        progress: Whether to show progress; by default, on a terminal.
        **parameters: *Sampler.* Passed on to it, such as ``num_reads``.

    Raises:
        InfeasibleError: If some element cannot be covered.
        LeapError: If a remote call for a whole instance fails.

    Examples:
        >>> solution = solve(Instance.from_sets({"a": [1, 2], "b": [1], "c": [1, 2]}), seed=1)
        >>> sorted(solution.cover), solution.is_optimal, solution.pairs[2]
        (['a', 'c'], True, ('a', 'c'))
    """
    deadline, rng = Deadline(time_limit), checks.generator(seed)
    check_encoding(encoding)
    options = (sampler, decompose, max_variables, max_calls)
    if encoding == "auto" and not parameters and all(option is None for option in options):
        return solve_auto(instance, deadline, rng, progress, repeatable=seed is not None)
    if encoding == PRICED and decompose is False:
        raise ValueError("a priced model holds only a part, so it cannot go with decompose=False")
    exact = "auto" if encoding == PRICED else encoding
    backend = Backend(
        neal.Neal() if sampler is None else sampler, exact, max_variables, parameters, rng
    )
    calls = _MAX_REMOTE_CALLS if backend.profile.category in _CAPPED else math.inf
    if max_calls is not None:
        calls = checks.integer("max_calls", max_calls, 1)
    record = first_record(instance, deadline)
    sampling = Sampling(instance, record, backend, rng)
    with deadline.cancelled_by_ctrl_c():
        sampling.run(encoding, decompose, calls, progress)
    record.offer_rounded()
    fields, info = sampling.results()
    # For a whole instance presolve only lends its bound, so that the cover is the sampler's own.
    return checked_solution(instance, record, info, sampling.own_cover, **fields)
