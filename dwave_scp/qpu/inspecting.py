"""Handing a local sampler's calls to D-Wave's problem inspector, as Ocean's client does.

The inspector looks a sample set up by its ``problem_id``, among the calls since it was imported.
"""

import sys
from datetime import UTC, datetime
from typing import Any

import dimod
import numpy as np

# SAPI's mark for a qubit that a problem does not use.
_UNUSED = 3


class _Response(dict[str, Any]):
    """What the inspector reads of the client's ``Future``."""

    remote_status = "COMPLETED"

    def __init__(self, solver: Any, sampleset: dimod.SampleSet, offset: float) -> None:
        record = sampleset.record
        self.variables = list(sampleset.variables)
        solutions = np.full((len(record), solver.properties["num_qubits"]), _UNUSED, np.int8)
        solutions[:, self.variables] = record.sample
        energies = record.energy - offset
        super().__init__(active_variables=self.variables, solutions=solutions, energies=energies)
        self.solver = solver
        self.id = sampleset.info["problem_id"]
        self.label = sampleset.info.get("problem_label")
        self.timing = sampleset.info["timing"]
        self.problem_type = "ising" if sampleset.vartype is dimod.SPIN else "qubo"
        self.num_occurrences = record.num_occurrences.copy()
        self.time_received = self.time_solved = datetime.now(UTC)


def tell_inspector(
    sampler: Any, bqm: dimod.BinaryQuadraticModel, sampleset: dimod.SampleSet, **parameters: Any
) -> None:
    """Let ``dwave.inspector.show(sampleset)`` find a call, if the user has imported it."""
    storage = sys.modules.get("dwave.inspector.storage")
    if storage is not None:
        given = {name: value for name, value in parameters.items() if value is not None}
        problem = {"linear": dict(bqm.linear), "quadratic": dict(bqm.quadratic), "params": given}
        storage.add_problem(
            problem, sampler.solver, _Response(sampler.solver, sampleset, bqm.offset)
        )
