"""Collecting the terms of a QUBO as arrays."""

from collections import Counter

import dimod
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dwave_scp.encodings.labels import Role, ancilla_labels, object_label

# Constants stand wherever a variable's index may, so the ends of a chain need no special case.
ONE = -1
ZERO = -2


class Builder:
    """A sum of products of binary variables, which are known by index; the objects come first."""

    def __init__(self, costs: np.ndarray) -> None:
        self._labels = [object_label(index) for index in range(len(costs))]
        self._element = 0
        self._penalty = 1.0
        self._used: Counter[Role] = Counter()
        self._terms: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self.add(np.arange(len(costs)), ONE, costs)

    def begin_element(self, index: int, penalty: float) -> None:
        """Name the next ancillas after this element, and scale the next terms by ``penalty``."""
        self._element, self._penalty = index + 1, penalty
        self._used.clear()

    def ancillas(self, role: Role, count: int) -> np.ndarray:
        """Return the indices of ``count`` new variables."""
        start, used = len(self._labels), self._used[role]
        self._used[role] += count
        self._labels += ancilla_labels(role, self._element, range(used + 1, used + count + 1))
        return np.arange(start, start + count)

    def add(self, u: ArrayLike, v: ArrayLike, bias: ArrayLike = 1.0) -> None:
        """Add ``bias * u * v`` for each entry of the broadcast arguments."""
        shape = np.broadcast(u, v, bias).shape
        left, right, biases = np.empty(shape, np.int32), np.empty(shape, np.int32), np.empty(shape)
        left[:], right[:], biases[:] = u, v, bias
        self._terms.append((left.ravel(), right.ravel(), biases.ravel() * self._penalty))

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

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        """Return the sum, without the couplings that cancel."""
        u, v, bias = (np.concatenate(column) for column in zip(*self._terms, strict=True))
        self._terms.clear()
        low, high = np.minimum(u, v), np.maximum(u, v)
        bias[low == ZERO] = 0
        size = len(self._labels)
        coupled = (low >= 0) & (low != high)
        single = ~coupled & (high >= 0)
        quadratic = sparse.csr_array(
            (bias[coupled], (low[coupled], high[coupled])), shape=(size, size)
        )
        quadratic.eliminate_zeros()
        entries = quadratic.tocoo()
        return dimod.BinaryQuadraticModel.from_numpy_vectors(
            np.bincount(high[single], bias[single], minlength=size).astype(float),
            (entries.row, entries.col, entries.data),
            float(bias[high < 0].sum()),
            dimod.BINARY,
            variable_order=self._labels,
        )
