"""Collecting the terms of a QUBO as arrays."""

from collections import Counter

import dimod
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dwave_scp.encodings.labels import Role

# Constants stand wherever a variable's index may, so the ends of a chain need no special case.
ONE = -1
ZERO = -2


Terms = tuple[np.ndarray, np.ndarray, np.ndarray]


class Builder:
    """A sum of products of binary variables, which are known by index.

    The first ``num_given`` are there from the start, and ancillas follow.

    Attributes:
        names: The role of each ancilla, and its number among those of that role.
    """

    def __init__(self, num_given: int) -> None:
        self._num_given = num_given
        self.names: list[tuple[str, int]] = []
        self._used: Counter[Role] = Counter()
        self._terms: list[Terms] = []

    def ancillas(self, role: Role, count: int) -> np.ndarray:
        """Return the indices of ``count`` new variables."""
        start = self._num_given + len(self.names)
        used = self._used[role]
        self._used[role] += count
        self.names += [(role.value, number) for number in range(used + 1, used + count + 1)]
        return np.arange(start, start + count)

    def add(self, u: ArrayLike, v: ArrayLike, bias: ArrayLike = 1.0) -> None:
        """Add ``bias * u * v`` for each entry of the broadcast arguments."""
        shape = np.broadcast(u, v, bias).shape
        left, right, biases = np.empty(shape, np.int32), np.empty(shape, np.int32), np.empty(shape)
        left[:], right[:], biases[:] = u, v, bias
        self._terms.append((left.ravel(), right.ravel(), biases.ravel()))

    def add_implication(self, u: ArrayLike, v: ArrayLike, bias: ArrayLike = 1.0) -> None:
        """Add ``bias * u * (1 - v)``, the penalty for breaking ``u <= v``."""
        u, v, bias = np.broadcast_arrays(u, v, bias)
        self.add(u, ONE, bias)
        self.add(u, v, -bias)

    def add_zero_or_one(self, variables: np.ndarray, factors: np.ndarray) -> None:
        """Add ``L (L - 1) / 2`` for the integer ``L = factors @ variables``.

        It is zero if ``L`` is 0 or 1, and at least ``-L`` and at least 1 otherwise.
        """
        first, second = np.triu_indices(len(variables), 1)
        self.add(variables, ONE, factors * (factors - 1) / 2)
        self.add(variables[first], variables[second], factors[first] * factors[second])

    @property
    def terms(self) -> Terms:
        """The two variables and the bias of each term."""
        first, second, biases = map(np.concatenate, zip(*self._terms, strict=True))
        return first, second, biases


def bqm_of(labels: list[str], *parts: Terms) -> dimod.BinaryQuadraticModel:
    """Return the sum of some terms, without the couplings that cancel."""
    u, v, bias = map(np.concatenate, zip(*parts, strict=True))
    low = np.minimum(u, v)
    high = np.maximum(u, v)
    bias[low == ZERO] = 0
    size = len(labels)
    coupled = (low >= 0) & (low != high)
    single = ~coupled & (high >= 0)
    quadratic = sparse.csr_array((bias[coupled], (low[coupled], high[coupled])), shape=(size, size))
    quadratic.eliminate_zeros()
    entries = quadratic.tocoo()
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        np.bincount(high[single], bias[single], minlength=size).astype(float),
        (entries.row, entries.col, entries.data),
        float(bias[high < 0].sum()),
        dimod.BINARY,
        variable_order=labels,
    )
