"""An embedding, and the check that every one passes."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import Chip

Chains = Mapping[Any, Iterable[Hashable]]


class EmbeddingError(ValueError):
    """No embedding was found.

    Attributes:
        reason: Why not, without the sizes and advice that the message adds.
    """

    def __init__(self, reason: str, message: str | None = None) -> None:
        super().__init__(message or reason)
        self.reason = reason


class Embedding(dict[Any, list[Any]]):
    """The chain of qubits of each variable: a plain dictionary that also tells how it was made.

    Attributes:
        layout: ``structured``, ``paper``, ``minorminer``, ``clique`` or ``custom``; never ``auto``.
    """

    layout: str


def check_disjoint(chains: Chains) -> None:
    """Refuse chains that share a qubit."""
    owners: dict[Hashable, Any] = {}
    for variable, chain in chains.items():
        for qubit in chain:
            if (other := owners.setdefault(qubit, variable)) != variable:
                raise ValueError(
                    f"the chains of {other!r} and {variable!r} overlap at qubit {qubit!r}"
                )


def is_valid(chains: Chains, source: Source, chip: Chip) -> bool:
    """Return whether chains are disjoint and connected, and give every coupling a coupler."""
    owner = np.full(len(chip), -1)
    for index, variable in enumerate(source.variables):
        qubits = [chip.index.get(qubit, -1) for qubit in chains.get(variable, ())]
        if (
            not qubits
            or min(qubits) < 0
            or len(set(qubits)) < len(qubits)
            or owner[qubits].max() >= 0
        ):
            return False
        owner[qubits] = index
    used = chip.edges[(owner[chip.edges] >= 0).all(axis=1)]
    first, second = owner[used].T
    inside = used[first == second]
    joined = sparse.csr_array((np.ones(len(inside)), tuple(inside.T)), shape=(len(chip),) * 2)
    pieces = connected_components(joined, directed=False)[0] - (owner < 0).sum()
    needed = source.edges.astype(np.int64) @ (len(source), 1)
    return bool(pieces == len(source) and np.isin(needed, first * len(source) + second).all())
