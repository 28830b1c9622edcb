"""Our solvers as a sampler of constrained quadratic models."""

import warnings
from typing import Any, Self

import dimod
import numpy as np

from dwave_scp.problem.binarizing import binarized
from dwave_scp.problem.errors import InfeasibleError
from dwave_scp.problem.instance import instance_of
from dwave_scp.problem.linear_programs import definition_of_program
from dwave_scp.problem.quadratic_programs import QuadraticProgram, program_of_cqm
from dwave_scp.solvers.solution import Solution
from dwave_scp.solvers.solve import solve

_TIME_LIMIT = 5.0
# For a sample that breaks little, once none that is feasible has been found.
_SECONDS_IF_INFEASIBLE = 0.5


class CoverSampler:
    """Takes the place of ``LeapHybridCQMSampler`` for models with no real variables.

    Variables may be binary, spins or bounded integers. The objective and the constraints may be
    quadratic, and constraints may be soft. The search is made for covering problems.

    Args:
        child: Any dimod sampler, such as ``DWaveSampler``, which then decides the cores as in
            :func:`solve`. By default the default solver runs, on this computer.

    Examples:
        >>> x, y, z = dimod.Binaries("xyz")
        >>> cqm = dimod.ConstrainedQuadraticModel()
        >>> cqm.set_objective(2 * x + 2 * y + 3 * z)
        >>> labels = [cqm.add_constraint(x + z >= 1), cqm.add_constraint(y + z >= 1)]
        >>> best = CoverSampler().sample_cqm(cqm, seed=1).first
        >>> float(best.energy), bool(best.is_feasible), int(best.sample["z"])
        (3.0, True, 1)
    """

    def __init__(self, child: dimod.Sampler | None = None) -> None:
        self.child = child

    @property
    def properties(self) -> dict[str, Any]:
        """What kind of solver this is."""
        return {"category": "software", "supported_problem_types": ["cqm"]}

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of :meth:`sample_cqm`, with the child's."""
        own = ("time_limit", "seed", "label", "max_calls", "max_variables")
        return {name: [] for name in (*own, *getattr(self.child, "parameters", ()))}

    def min_time_limit(self, cqm: dimod.ConstrainedQuadraticModel) -> float:
        """Return the time limit that a model gets by default. Any shorter one is taken too."""
        return _TIME_LIMIT

    def sample_cqm(
        self,
        cqm: dimod.ConstrainedQuadraticModel,
        time_limit: float | None = None,
        *,
        seed: int | None = None,
        label: str | None = None,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Return the best choice found, as one sample with ``is_feasible`` and ``is_satisfied``.

        Its ``info`` has ``is_optimal``, ``lower_bound``, ``run_time`` in microseconds, and the
        whole :class:`Solution` as ``solution``. If no choice keeps the constraints, or none was
        found in time, a warning says which. The sample is then infeasible, as Leap's would be; the
        default solver makes it miss the constraints by little.

        Args:
            cqm: The model.
            time_limit: In seconds. By default it is 5, or with a child there is none.
            seed: As for :func:`solve`.
            label: Kept in ``info`` as ``problem_label``.
            **parameters: The other keywords of :func:`solve`, and the child's.
        """
        if goals := parameters.keys() & {"budget", "coverage"}:
            raise ValueError(f"a CQM states its own goal, so it takes no {min(goals)}")
        program = program_of_cqm(cqm)
        if time_limit is None and self.child is None:
            time_limit = _TIME_LIMIT
        info: dict[str, Any] = {} if label is None else {"problem_label": label}
        try:
            values, solution = _solved(
                program, self.child, time_limit=time_limit, seed=seed, **parameters
            )
        except (InfeasibleError, TimeoutError) as error:
            warnings.warn(f"the sample is not feasible, since {error}", stacklevel=2)
            nearest = program.least_broken()
            values = _solved(nearest, None, time_limit=_SECONDS_IF_INFEASIBLE, seed=seed)[0]
            info |= {"is_optimal": False, "error": error}
        else:
            info |= {"is_optimal": solution.is_optimal, "lower_bound": solution.lower_bound}
            info |= {"run_time": round(1e6 * solution.info["seconds"]), "solution": solution}
        if not (values % 1).any():
            # In dimod's usual int8, a script's sum(cost[k] * sample[k]) would overflow.
            values = values.astype(np.int64)
        return dimod.SampleSet.from_samples_cqm((values[None], program.variables), cqm, info=info)

    def close(self) -> None:
        """Close the child, if it can be closed."""
        if close := getattr(self.child, "close", None):
            close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _solved(
    program: QuadraticProgram, child: dimod.Sampler | None, **keywords: Any
) -> tuple[np.ndarray, Solution]:
    """Return the variables' values, and the solution in bits that they come from."""
    binary, digits = binarized(program)
    definition = definition_of_program(binary)
    solution = solve(instance_of(definition), child, **keywords)
    return digits.values(definition.mask(solution.cover)), solution
