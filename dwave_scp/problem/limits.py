"""Limits on the choice, as the user gave them."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.problem.arguments import checked_amount
from dwave_scp.problem.rows import Rows, in_whole_numbers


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


def hard_rows_of(limits: Sequence[Limit], num_objects: int) -> tuple[Rows, np.ndarray]:
    """Return the rows of the hard limits in whole numbers, and the limit that each comes from."""
    hard = np.flatnonzero([limit.penalty == math.inf for limit in limits])
    rows, owners = bounds_as_rows([limits[index] for index in hard.tolist()], num_objects)
    return in_whole_numbers(rows), hard[owners]


def bounds_as_rows(limits: Sequence[Limit], num_objects: int) -> tuple[Rows, np.ndarray]:
    """Return a row for each bound that is given, and the limit that each comes from."""
    objects = np.concatenate([np.empty(0, np.int32), *(limit.objects for limit in limits)])
    amounts = np.concatenate([np.empty(0), *(limit.amounts for limit in limits)])
    starts = np.cumsum([0, *(len(limit.objects) for limit in limits)])
    matrix = sparse.csr_array((amounts, objects, starts), (len(limits), num_objects))
    bounds = np.array([each.at_least for each in limits] + [-each.at_most for each in limits])
    given = np.flatnonzero(bounds > -math.inf)
    both = Rows(sparse.vstack((matrix, -matrix), format="csr"), bounds)
    return both[given], given % max(len(limits), 1)
