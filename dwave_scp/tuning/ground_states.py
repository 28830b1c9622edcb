"""A model's ground state, where one can be proven quickly."""

import heapq
from typing import Any

import dimod
from dwave.samplers import TreeDecompositionSolver

from dwave_scp.problem.instance import Instance
from dwave_scp.solvers.solve import solve

# The entries of all the tables that elimination may fill, which take about two seconds.
_MOST_ENTRIES = 1 << 25
_PROOF_SECONDS = 5.0
_MOST_COUPLINGS = 50_000


def by_elimination(bqm: dimod.BinaryQuadraticModel) -> dimod.SampleSet | None:
    """Return a ground state by dynamic programming, if the model's treewidth is low enough."""
    order = _elimination_order(bqm)
    if order is None:
        return None
    return TreeDecompositionSolver().sample(bqm, num_reads=1, elimination_order=order)


def by_branching(bqm: dimod.BinaryQuadraticModel, seed: int) -> dimod.SampleSet | None:
    """Return a ground state, if the default solver proves one within a few seconds."""
    if bqm.num_interactions > _MOST_COUPLINGS:
        return None
    binary = bqm.change_vartype(dimod.BINARY, inplace=False)
    cqm = dimod.ConstrainedQuadraticModel.from_bqm(binary)
    solution = solve(Instance.from_cqm(cqm), time_limit=_PROOF_SECONDS, seed=seed, progress=False)
    if not solution.is_optimal:
        return None
    bits = {variable: int(variable in solution.cover) for variable in bqm.variables}
    return dimod.SampleSet.from_samples_bqm(bits, binary)


def _elimination_order(bqm: dimod.BinaryQuadraticModel) -> list[Any] | None:
    """Take the variable of least degree each time. Ocean's heuristic cannot give up early."""
    variables = list(bqm.variables)
    neighbors = [set(map(bqm.variables.index, bqm.adj[variable])) for variable in variables]
    queue = [(len(near), index) for index, near in enumerate(neighbors)]
    heapq.heapify(queue)
    order: dict[int, Any] = {}
    entries = 0
    while queue:
        degree, index = heapq.heappop(queue)
        if index in order or degree != len(neighbors[index]):
            continue
        entries += 2 << degree
        if entries > _MOST_ENTRIES:
            return None
        order[index] = variables[index]
        for other in neighbors[index]:
            neighbors[other] |= neighbors[index]
            neighbors[other] -= {index, other}
            heapq.heappush(queue, (len(neighbors[other]), other))
    return list(order.values())
