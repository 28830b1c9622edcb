"""``solve``: from an instance and any sampler to a checked cover."""

import math
from typing import Any

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.embedding.result import EmbeddingError
from dwave_scp.encodings.model import resolve_encoding
from dwave_scp.problem.instance import Instance
from dwave_scp.problem.reduction import prepare
from dwave_scp.problem.repair import best_cover, prune
from dwave_scp.quantum.errors import NotEnoughMemoryError
from dwave_scp.solvers.backend import Backend
from dwave_scp.solvers.decomposition import Search
from dwave_scp.solvers.solution import Solution, checked_solution

_MAX_REMOTE_CALLS = 20
_PRESOLVE_SHARE = 0.4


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
    """Sample an instance, repair and prune the reads, and return the best cover, checked.

    A small instance is sampled whole, in one call. A large one is presolved, and a greedy cover is
    improved part by part; Ctrl-C or a failing sampler then ends the search with its best cover.

    Args:
        instance: Any feasible instance.
        sampler: Any dimod sampler; neal by default. A structured one, such as ``DWaveSampler``, is
            put behind :class:`StructuredEmbeddingComposite`.
        encoding: One of :data:`ENCODINGS`, or ``"auto"``.
        time_limit: In seconds. Without one, a search ends after 300 calls that improve nothing.
        seed: Any non-negative integer. A run repeats unless the time limit ends it.
        decompose: Whether to work part by part; by default, if the instance is too large.
        max_variables: The largest model to give the sampler; by default it suits the sampler.
        max_calls: The most calls to the sampler: by default 20 for a remote one, else no limit.
        progress: Whether to show progress; by default, on a terminal.
        **parameters: For the sampler, such as ``num_reads``.

    Raises:
        InfeasibleError: If some element cannot be covered.
        LeapError: If a remote call for a whole instance fails.

    Examples:
        >>> solution = solve(Instance.from_sets({"a": [1, 2], "b": [1], "c": [1, 2]}), seed=1)
        >>> sorted(solution.cover), solution.is_optimal, solution.pairs[2]
        (['a', 'c'], True, ('a', 'c'))
    """
    deadline, rng = Deadline(time_limit), checks.generator(seed)
    if not isinstance(instance, Instance):
        raise ValueError(f"expected an Instance, not {type(instance).__name__}")
    resolve_encoding(instance, encoding)
    instance._feasible_blocks()
    backend = Backend(sampler, encoding, max_variables, parameters, rng)
    if max_calls is not None:
        calls: float = checks.integer("max_calls", max_calls, 1)
    else:
        calls = _MAX_REMOTE_CALLS if backend.is_remote else math.inf
    if instance.elements and (
        backend.fits(instance, backend.whole) if decompose is None else not decompose
    ):
        try:
            return _solve_whole(instance, backend, deadline, progress)
        except (EmbeddingError, NotEnoughMemoryError):
            if decompose is not None:
                raise
    return _solve_by_parts(instance, backend, deadline, calls, progress, rng)


def _solve_whole(
    instance: Instance, backend: Backend, deadline: Deadline, progress: bool | None
) -> Solution:
    blocks, costs = instance._feasible_blocks(), instance._costs
    # Presolve only lends its bound here, so the cover is the sampler's own.
    bound = prepare(instance, deadline.share(_PRESOLVE_SHARE)).lower_bound
    reads = backend.read(instance, deadline, progress=progress)
    total, feasible = reads.counts
    starts = reads.chosen if total else np.zeros((len(costs), 1), dtype=bool)
    raw = reads.chosen[:, reads.covers]
    return checked_solution(
        instance,
        best_cover(blocks, costs, starts),
        bound,
        sampleset=reads.sampleset,
        raw_feasibility=float(feasible / total) if total else None,
        raw_best_cost=math.fsum(costs[raw[:, (costs @ raw).argmin()]]) if feasible else None,
        info={
            "method": "whole",
            "encoding": reads.encoding,
            "num_variables": reads.num_variables,
            "calls": 1,
            "num_reads": int(total),
            "stopped": "time_limit" if deadline.passed else "done",
            "seconds": deadline.elapsed,
        },
    )


def _solve_by_parts(
    instance: Instance,
    backend: Backend,
    deadline: Deadline,
    max_calls: float,
    progress: bool | None,
    rng: np.random.Generator,
) -> Solution:
    prepared = prepare(instance, deadline.share(_PRESOLVE_SHARE))
    problem, search = prepared.problem, Search(prepared, backend, rng)
    outcome = search.run(deadline, max_calls, progress)
    chosen = prune(
        instance._feasible_blocks(), instance._costs, problem.restore(search.best)[:, None]
    )
    (total, feasible), last = search.counts, search.last
    return checked_solution(
        instance,
        chosen[:, 0],
        prepared.lower_bound,
        sampleset=last.sampleset if last else None,
        raw_feasibility=float(feasible / total) if total else None,
        info={
            "method": "decomposition",
            "encoding": last.encoding if last else None,
            "num_variables": last.num_variables if last else None,
            "num_reads": int(total),
            "forced_objects": int(problem.taken.sum()),
            "open_objects": len(problem.objects),
            "open_elements": len(problem.elements),
            "lp_solved": prepared.relaxation.is_solved,
            "start_cost": math.fsum(instance._costs[problem.restore(prepared.cover)]),
            **search.tally,
            **outcome,
            "seconds": deadline.elapsed,
        },
    )
