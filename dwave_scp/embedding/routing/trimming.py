"""The last pass: removing every qubit that neither a coupling nor its chain needs."""

from collections import Counter, defaultdict

import numpy as np

from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import Chip


def _connected(qubits: set[int], inside: dict[int, list[int]]) -> bool:
    unseen = set(qubits)
    frontier = [unseen.pop()]
    while frontier:
        reached = unseen.intersection(inside[frontier.pop()])
        unseen -= reached
        frontier += reached
    return not unseen


def trimmed_chains(owner: np.ndarray, source: Source, chip: Chip) -> list[list[int]]:
    """Return the qubits of each variable, given the variable on each qubit."""
    couplers = chip.edges[(owner[chip.edges] >= 0).all(axis=1)]
    first, second = owner[couplers].T
    useful = source.adjacency[first, second] > 0 if len(couplers) else np.zeros(0, bool)
    inside: dict[int, list[int]] = defaultdict(list)
    outside: dict[int, list[int]] = defaultdict(list)
    for links, kept in ((inside, first == second), (outside, useful)):
        for qubit, other in couplers[kept].tolist():
            links[qubit].append(other)
    supply = Counter(zip(first[useful].tolist(), second[useful].tolist(), strict=True))
    owners: list[int] = owner.tolist()
    chains: list[set[int]] = [set() for _ in range(len(source))]
    for qubit in np.flatnonzero(owner >= 0).tolist():
        chains[owners[qubit]].add(qubit)
    for variable in sorted(range(len(chains)), key=lambda v: -len(chains[v])):
        chain, size = chains[variable], 0
        while size != (size := len(chain)):
            for qubit in sorted(chain):
                own = Counter(owners[other] for other in outside[qubit] if owners[other] >= 0)
                spare = len(chain) > 1 and all(supply[variable, v] > n for v, n in own.items())
                if spare and _connected(chain - {qubit}, inside):
                    chain.remove(qubit)
                    owners[qubit] = -1
                    for partner, count in own.items():
                        supply[variable, partner] -= count
                        supply[partner, variable] -= count
    return [sorted(chain) for chain in chains]
