"""Limits on the choice, as the user gave them."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.problem.arguments import checked_amount
from dwave_scp.problem.rows import Rows


class Limit(NamedTuple):
    """Bounds on the sum of some objects' amounts. One that is absent is infinite.

    Attributes:
        penalty: What each unit past a bound costs. It is infinite if the limit is hard.
    """

    name: Hashable
    objects: np.ndarray
    amounts: np.ndarray
    at_least: float = -math.inf
    at_most: float = math.inf
    penalty: float = math.inf

    def identity(self) -> tuple[Any, ...]:
        """Return all that two equal limits share."""
        amounts = dict(zip(self.objects.tolist(), self.amounts.tolist(), strict=True))
        return self.name, amounts, self.at_least, self.at_most, self.penalty

    def complaint(self, chosen: np.ndarray) -> str:
        """Say how a choice breaks it."""
        total = self.total(chosen)
        is_over = total - self.at_most > self.at_least - total
        bound = f"at most {self.at_most:.15g}" if is_over else f"at least {self.at_least:.15g}"
        return f"{self.name!r} comes to {total:.15g}, but must be {bound}"

    def total(self, chosen: np.ndarray) -> float:
        """Return what a choice comes to."""
        return math.fsum(self.amounts[chosen[self.objects]])


def checked_limit(
    name: Hashable,
    objects: Sequence[int],
    amounts: Mapping[Any, Any],
    at_least: Any,
    at_most: Any,
    penalty: Any = None,
) -> Limit:
    """Return the limit of a user's arguments, given the positions of its objects."""
    if at_least is None and at_most is None:
        raise ValueError("a limit needs at_most, at_least or both")
    least, most = (
        none
        if given in (None, none)
        else checked_amount(given, "bound", repr(name), is_signed=True)
        for given, none in ((at_least, -math.inf), (at_most, math.inf))
    )
    if least > most:
        raise ValueError(f"in {name!r}, at_least is {least:g} but at_most is only {most:g}")
    checked = [
        checked_amount(given, "amount", f"{obj!r} in {name!r}", is_signed=True)
        for obj, given in amounts.items()
    ]
    price = math.inf if penalty is None else checked_amount(penalty, "penalty", repr(name))
    return Limit(name, np.array(objects, np.int32), np.array(checked, float), least, most, price)


@dataclass(frozen=True, eq=False)
class LimitTable(Sequence[Limit]):
    """Limits as the rows of one matrix. A program may have a million, too many to list."""

    names: Sequence[Hashable]
    matrix: sparse.csr_array
    at_least: np.ndarray
    at_most: np.ndarray
    penalties: np.ndarray

    @classmethod
    def of(cls, limits: Sequence[Limit], num_objects: int) -> "LimitTable":
        """Return the table of some limits."""
        if isinstance(limits, LimitTable) and limits.matrix.shape[1] == num_objects:
            return limits
        objects = np.concatenate([np.empty(0, np.int32), *(limit.objects for limit in limits)])
        amounts = np.concatenate([np.empty(0), *(limit.amounts for limit in limits)])
        starts = np.cumsum([0, *(len(limit.objects) for limit in limits)])
        return cls(
            names=[limit.name for limit in limits],
            matrix=sparse.csr_array((amounts, objects, starts), (len(limits), num_objects)),
            at_least=np.array([limit.at_least for limit in limits], float),
            at_most=np.array([limit.at_most for limit in limits], float),
            penalties=np.array([limit.penalty for limit in limits], float),
        )

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, index: Any) -> Any:
        name = self.names[index]
        span = slice(self.matrix.indptr[index], self.matrix.indptr[index + 1])
        numbers = (float(each[index]) for each in (self.at_least, self.at_most, self.penalties))
        return Limit(name, self.matrix.indices[span], self.matrix.data[span], *numbers)

    def rows(self, *, are_soft: bool) -> tuple[Rows, np.ndarray]:
        """Return a row for each bound of the hard or the soft limits, and the limit of each."""
        is_wanted = np.isfinite(self.penalties) == are_soft
        lower = np.flatnonzero(is_wanted & (self.at_least > -math.inf))
        upper = np.flatnonzero(is_wanted & (self.at_most < math.inf))
        matrix = sparse.vstack((self.matrix[lower], -self.matrix[upper]), format="csr")
        bounds = np.append(self.at_least[lower], -self.at_most[upper])
        return Rows(matrix, bounds), np.append(lower, upper)
