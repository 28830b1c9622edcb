"""Our solvers as a sampler of constrained quadratic models."""

import uuid
import warnings
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar, Self

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.keywords import unknown_keyword
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.instance import Instance
from dwave_scp.problem.quadratic_programs import QuadraticProgram, program_of_cqm
from dwave_scp.solvers.offline_solver import SECONDS_FOR_EACH, TIME_LIMIT, OfflineSolver
from dwave_scp.solvers.programs import Answer, solve_program
from dwave_scp.solvers.solution import Solution
from dwave_scp.solvers.solve import solve

# Kept for a sample that breaks little, in case none that is feasible is found.
_SECONDS_IF_INFEASIBLE = 0.5
_OF_SOLUTION = ("cost", "penalty", "total", "raw_feasibility", "raw_best_cost", "info")


class CoverSampler:
    """Takes the place of ``LeapHybridCQMSampler``, on this computer.

    Variables may be binary, spins or bounded integers. The objective and the constraints may be
    quadratic, and constraints may be soft. A linear model with real variables goes to HiGHS.

    Args:
        child: Any dimod sampler, such as ``DWaveSampler``, which then decides the cores as in
            :func:`solve`. By default the default solver runs.
        **config: The keywords of ``LeapHybridCQMSampler``, such as ``token`` and ``solver``. They
            are neither used nor kept.

    Attributes:
        solver: Has the ``name`` and the ``properties``, as Leap's solver does.
        default_solver: The features by which Leap's sampler picks its solver.

    Examples:
        >>> x, y, z = dimod.Binaries("xyz")
        >>> cqm = dimod.ConstrainedQuadraticModel()
        >>> cqm.set_objective(2 * x + 2 * y + 3 * z)
        >>> labels = [cqm.add_constraint(x + z >= 1), cqm.add_constraint(y + z >= 1)]
        >>> best = CoverSampler().sample_cqm(cqm, seed=1).first
        >>> float(best.energy), bool(best.is_feasible), int(best.sample["z"])
        (3.0, True, 1)
    """

    default_solver: ClassVar[dict[str, str]] = {
        "supported_problem_types__contains": "cqm",
        "order_by": "-properties.version",
    }

    def __init__(self, child: dimod.Sampler | None = None, **config: Any) -> None:
        if config:
            from dwave.cloud import Client  # It is slow to import.

            known = [*Client.DEFAULTS, "defaults"]
            for name in config.keys() - known:
                raise unknown_keyword("CoverSampler", name, ["child", *known])
        self.child = child
        self.solver = OfflineSolver()

    @property
    def properties(self) -> dict[str, Any]:
        """The keys of Leap's solver, with the values that hold here."""
        return self.solver.properties

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of :meth:`sample_cqm`, with the child's."""
        own = ("time_limit", "seed", "label", "max_calls", "max_variables")
        return {name: [] for name in (*own, *getattr(self.child, "parameters", ()))}

    def min_time_limit(self, cqm: dimod.ConstrainedQuadraticModel) -> float:
        """Return the time limit that a model gets by default. Any shorter one is taken too."""
        sizes = {"constraints": len(cqm.constraints), "biases": cqm.num_biases()}
        seconds = sum(SECONDS_FOR_EACH[what] * size for what, size in sizes.items())
        return max(TIME_LIMIT, seconds)

    def sample_cqm(
        self,
        cqm: dimod.ConstrainedQuadraticModel,
        time_limit: float | None = None,
        *,
        seed: int | None = None,
        label: str | None = None,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Return the best sample found and a few others, with ``is_feasible`` and ``is_satisfied``.

        The ``info`` has Leap's keys, and ``solver``, ``is_optimal`` and ``lower_bound``. If no
        sample is feasible, or none was found in time, a warning says which, and the sample misses
        the constraints by little.

        Args:
            cqm: The model.
            time_limit: In seconds. By default it is 5, or more for a huge model; with a child there
                is none.
            seed: As for :func:`solve`.
            label: Kept in ``info`` as ``problem_label``.
            **parameters: The other keywords of :func:`solve`, and the child's.
        """
        if goals := parameters.keys() & {"budget", "coverage"}:
            raise ValueError(f"a CQM states its own goal, so it takes no {min(goals)}")
        if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
            raise ValueError(f"expected a ConstrainedQuadraticModel, not {type(cqm).__name__}")
        if time_limit is None and self.child is None:
            time_limit = self.min_time_limit(cqm)
        deadline = Deadline(time_limit)
        rng = checks.generator(seed)
        program = program_of_cqm(cqm)
        deadline.leave_half()
        solver = partial(_solve, sampler=self.child, seed=seed, **parameters)
        try:
            answer = solve_program(
                program, solver, deadline, may_use_highs=self.child is None, rng=rng
            )
        except (InfeasibleError, TimeoutError) as error:
            warnings.warn(f"the sample is not feasible, since {error}", stacklevel=2)
            values = _least_broken(program, seed)
            info = {"solver": "default", "is_optimal": False, "error": str(error)}
        else:
            values = answer.values
            info = self._about(answer)
        energies, is_satisfied = program.scores(values)
        info |= _leaps_keys(info, deadline, label)
        info["constraint_labels"] = program.constraints
        return dimod.SampleSet.from_samples(
            (values, program.variables),
            dimod.INTEGER,
            energies,
            info,
            sort_labels=False,
            is_satisfied=is_satisfied,
            is_feasible=program.are_feasible(is_satisfied),
        )

    def _about(self, answer: Answer) -> dict[str, Any]:
        info: dict[str, Any] = {"is_optimal": answer.is_optimal, "lower_bound": answer.lower_bound}
        if answer.solution is None:
            return info | {"solver": "highs"}
        info["solver"] = "default" if self.child is None else "child"
        info["solution"] = {name: getattr(answer.solution, name) for name in _OF_SOLUTION}
        return info

    def close(self) -> None:
        """Close the child, if it can be closed."""
        if close := getattr(self.child, "close", None):
            close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _solve(instance: Instance, deadline: Deadline, **keywords: Any) -> Solution:
    return solve(instance, time_limit=deadline.remaining, **keywords)


def _least_broken(program: QuadraticProgram, seed: int | None) -> np.ndarray:
    """Return one sample that misses the hard constraints by little."""
    deadline = Deadline(_SECONDS_IF_INFEASIBLE)
    solver = partial(_solve, seed=seed)
    with suppress(TimeoutError):
        return solve_program(program.least_broken(), solver, deadline, may_use_highs=True).values[
            :1
        ]
    return np.where(program.steps == 2, 1, np.clip(0, *program.ranges))[None]


def _leaps_keys(info: dict[str, Any], deadline: Deadline, label: str | None) -> dict[str, Any]:
    """Return what Leap says of a problem, in microseconds. Only a child on Leap is charged for."""
    usage = info.get("solution", {}).get("info", {}).get("leap", {})
    keys = {
        "run_time": round(1e6 * deadline.elapsed),
        "charge_time": usage.get("charge_time") or 0,
        "qpu_access_time": usage.get("qpu_access_time") or 0,
        "problem_id": f"offline-{uuid.uuid4()}",
    }
    keys["problem_data_id"] = keys["problem_id"]
    return keys if label is None else keys | {"problem_label": label}
