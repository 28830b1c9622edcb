"""``solve``: from an instance, and perhaps a sampler, to a checked cover."""

from collections.abc import Callable
from functools import partial
from typing import Any

import dimod
import neal
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.keywords import keywords_of, unknown_keyword
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, without_units
from dwave_scp.search.record import Record, first_record
from dwave_scp.solvers.auto import solve_auto
from dwave_scp.solvers.capacities.solve import solve_by_sampler
from dwave_scp.solvers.default import solve_by_default
from dwave_scp.solvers.samplers.backend import Backend
from dwave_scp.solvers.samplers.sampling import Plan, Sampling
from dwave_scp.solvers.solution import Solution, checked_solution

_CAPACITY_ROUNDS = 10
_USUAL_PARAMETERS = (*neal.Neal().parameters, "annealing_time", "chain_strength")


def solve(
    instance: Instance,
    sampler: dimod.Sampler | None = None,
    *,
    budget: float | None = None,
    coverage: float | None = None,
    encoding: str = "auto",
    penalty_factor: float | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    decompose: bool | None = None,
    max_variables: int | None = None,
    max_calls: int | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> Solution:
    """Return a checked cover, with a bound on the optimum.

    By default neal, a local search and HiGHS all work on it. A sampler that is named is alone
    with presolve and repair: a small instance is sampled whole, in one call, and a large one
    through priced models of its hard core. The options marked *sampler* need one. Ctrl-C ends a
    run with its best cover.

    Args:
        instance: Any instance. For a whole cover it must be feasible.
        sampler: Any dimod sampler. A structured one, such as ``DWaveSampler``, is put behind
            :class:`StructuredEmbeddingComposite`.
        budget: Cover the most value with objects that cost at most this, not every element.
        coverage: Cover at least this share of the value, from 0 to 1, at the least cost.
        encoding: *Sampler.* One of :data:`ENCODINGS` for exact models only, ``"priced"`` for priced
            ones only, or ``"auto"``.
        penalty_factor: *Sampler.* As for :func:`encode`. It rules out priced models.
        time_limit: In seconds. Without one, a run ends when it has long made no progress.
        seed: Any non-negative integer. A run repeats unless the time limit ends it.
        decompose: *Sampler.* Whether to sample parts; by default, if the instance is too large.
        max_variables: *Sampler.* The largest model to give it; by default one that suits it.
        max_calls: *Sampler.* The most calls: by default 20 on Leap or the simulated QPU.
        progress: Whether to show progress; by default, on a terminal.
        **parameters: *Sampler.* Passed on to it, such as ``num_reads``. One that it does not take
            is an error. On a chip, ``chain_strength="tuned"`` uses :class:`ChainStrengthTuner`.

    Raises:
        InfeasibleError: If some element cannot be covered, or the ``coverage`` cannot be reached.
        LeapError: If a remote call for a whole instance fails.

    Examples:
        >>> solution = solve(Instance.from_sets({"a": [1, 2], "b": [1], "c": [1, 2]}), seed=1)
        >>> sorted(solution.cover), solution.is_optimal, solution.pairs[2]
        (['a', 'c'], True, ('a', 'c'))
    """
    deadline, rng = Deadline(time_limit), checks.generator(seed)
    goal, is_seeded = Goal.checked(budget, coverage), seed is not None
    options: dict[str, Any] = {"encoding": encoding, "decompose": decompose, "progress": progress}
    options |= {"max_variables": max_variables, "max_calls": max_calls}
    options["penalty_factor"] = penalty_factor
    run, is_default = solver_for(solve, sampler, goal, rng, is_seeded, **options, **parameters)
    if is_default:
        return solve_by_default(instance, goal, deadline, seed, progress)

    def sampled(simpler: Instance, share: Deadline) -> Solution:
        return run(simpler, first_record(simpler, goal, share))

    instance = without_units(instance)
    if instance.capacities:
        rounds = min(max_calls or _CAPACITY_ROUNDS, _CAPACITY_ROUNDS)
        return solve_by_sampler(instance, goal, deadline, sampled, rounds)
    return sampled(instance, deadline)


def solver_for(
    caller: Callable[..., Any],
    sampler: dimod.Sampler | None,
    goal: Goal,
    rng: np.random.Generator,
    is_seeded: bool,
    /,
    encoding: str = "auto",
    penalty_factor: float | None = None,
    decompose: bool | None = None,
    max_variables: int | None = None,
    max_calls: int | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> tuple[Callable[[Instance, Record], Solution], bool]:
    """Check the options; return the solver that they ask for, and whether it is the default one."""
    own_keywords = {*keywords_of(caller), *keywords_of(solve)}
    if sampler is None:
        options = {
            "encoding": None if encoding == "auto" else encoding,
            "penalty_factor": penalty_factor,
            "decompose": decompose,
            "max_variables": max_variables,
            "max_calls": max_calls,
        }
        given = [name for name, value in options.items() if value is not None]
        _refuse_keywords(caller.__name__, [*given, *parameters], own_keywords)
        return partial(solve_auto, goal, rng, progress, is_seeded), True
    plan = Plan.checked(goal, encoding, decompose, max_calls, penalty_factor)
    backend = Backend(sampler, plan.exact_encoding, max_variables, parameters, rng, penalty_factor)
    backend.check_keywords(caller.__name__, own_keywords)

    def run(instance: Instance, record: Record) -> Solution:
        sampling = Sampling(instance, record, backend, rng)
        with record.deadline.cancelled_by_ctrl_c():
            sampling.run(plan, progress)
        record.offer_rounded()
        fields, info = sampling.results()
        # For a whole instance presolve only lends its bound, so the cover is the sampler's own.
        return checked_solution(instance, goal, record, info, sampling.own_cover, **fields)

    return run, False


def _refuse_keywords(caller: str, names: list[str], own_keywords: set[str]) -> None:
    """Refuse the keywords that only a sampler would have a use for."""
    for name in names:
        if name in own_keywords or name in _USUAL_PARAMETERS:
            raise ValueError(
                f"{name} is for a sampler, but none is named. Leave it out for the default solver, "
                "which is the strongest; or name one, as in sampler=neal.Neal()"
            )
        raise unknown_keyword(caller, name, sorted(own_keywords))
