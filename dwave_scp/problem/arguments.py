"""Checks of what users give to make an instance: labels, weights, values and demands."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from dwave_scp.problem.exact_sums import ExactCosts, rounded_down

#: The most objects or elements that a header or a shape may claim.
MAX_COUNT = 5_000_000

#: How many objects every element needs, or each one.
Demand = int | Mapping[Any, int]

_MAX_NAMED = 50
MAX_AMOUNT = 1e15


def name_some(labels: Sequence[Hashable], most: int = _MAX_NAMED) -> str:
    """Return labels as a list fit for an error message."""
    named = ", ".join(map(repr, labels[:most]))
    return named if len(labels) <= most else f"{named} and {len(labels) - most} more"


def listed(labels: Iterable[Any], what: str) -> list[Any]:
    """Return a collection as a list, in an order that is the same in every process."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise ValueError(f"{what} must be a collection of labels, not {labels!r}")
    return sorted(labels, key=repr) if isinstance(labels, set | frozenset) else list(labels)


def checked_amount(given: Any, name: str, owner: str, *, is_signed: bool = False) -> float:
    """Return a weight, a value or the like, or raise ``ValueError``."""
    try:
        amount = math.nan if isinstance(given, str | bytes) else float(given)
    except (TypeError, ValueError, OverflowError):
        amount = math.nan
    if not 0 <= (abs(amount) if is_signed else amount) <= MAX_AMOUNT:
        article = "an" if name[0] in "aeiou" else "a"
        kind = "a number, in size" if is_signed else "a non-negative number,"
        raise ValueError(
            f"the {name} of {owner} is {given!r}; "
            f"{article} {name} must be {kind} at most {MAX_AMOUNT:g}"
        )
    return amount


def checked_weight(given: Any, obj: Hashable) -> float:
    """Return the weight of an object, or raise ``ValueError``."""
    return checked_amount(given, "weight", f"object {obj!r}")


def checked_value(given: Any, element: Hashable) -> float:
    """Return the value of an element, or raise ``ValueError``."""
    return checked_amount(given, "value", f"element {element!r}")


def checked_demand(given: Any, *element: Hashable) -> int:
    """Return the demand of one element, or of all, or raise ``ValueError``."""
    if (
        isinstance(given, bool)
        or not isinstance(given, Integral)
        or not 1 <= int(given) <= MAX_COUNT
    ):
        name = f"the demand of element {element[0]!r}" if element else "demand"
        raise ValueError(f"{name} must be a whole number from 1 to {MAX_COUNT:,}, not {given!r}")
    return int(given)


def _for_each(
    labels: Sequence[Hashable], given: Any, name: str, owners: str, check: Callable[..., float]
) -> list[float]:
    """Return what a mapping holds for each label. It must name them all, and no others."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{name}s must map {owners} to numbers, not be a {type(given).__name__}")
    known = set(labels)
    if unknown := [label for label in given if label not in known]:
        raise ValueError(f"{name}s are given for unknown {owners}: {name_some(unknown)}")
    if missing := [label for label in labels if label not in given]:
        raise ValueError(f"no {name} is given for {owners}: {name_some(missing)}")
    return [check(given[label], label) for label in labels]


def costs_of(objects: Sequence[Hashable], weights: Mapping[Any, float] | None) -> np.ndarray:
    """Return the checked weight of each object."""
    if weights is None:
        return np.ones(len(objects))
    return np.array(_for_each(objects, weights, "weight", "objects", checked_weight))


def values_of(elements: Sequence[Hashable], values: Mapping[Any, float] | None) -> np.ndarray:
    """Return the checked value of each element."""
    if values is None:
        return np.ones(len(elements))
    return np.array(_for_each(elements, values, "value", "elements", checked_value))


def loads_of(elements: Sequence[Hashable], loads: Any) -> dict[Any, float]:
    """Return the checked load of each element, given a mapping or one number for all."""

    def checked(load: Any, element: Hashable) -> float:
        return checked_amount(load, "load", repr(element))

    given = loads if isinstance(loads, Mapping) else dict.fromkeys(elements, loads)
    return dict(zip(elements, _for_each(elements, given, "load", "elements", checked), strict=True))


def demands_of(elements: Sequence[Hashable], demand: Demand) -> np.ndarray:
    """Return the checked demand of each element."""
    if not isinstance(demand, Mapping):
        return np.full(len(elements), checked_demand(demand), np.int32)
    return np.array(_for_each(elements, demand, "demand", "elements", checked_demand), np.int32)


def amounts_by_element(
    amounts: Any, first: Iterable[Hashable]
) -> tuple[list[Any], sparse.csr_array]:
    """Return the elements, with some first, and the amounts with shape (elements, objects)."""
    if not isinstance(amounts, Mapping) or not all(
        isinstance(a, Mapping) for a in amounts.values()
    ):
        raise ValueError("the amounts must map each object to a mapping from elements to numbers")
    index = {element: row for row, element in enumerate(first)}
    rows, columns, entries = [], [], []
    for column, (obj, held) in enumerate(amounts.items()):
        for element, given in held.items():
            rows.append(index.setdefault(element, len(index)))
            columns.append(column)
            entries.append(checked_amount(given, "amount", f"{element!r} in {obj!r}"))
    matrix = sparse.csr_array((entries, (rows, columns)), (len(index), len(amounts)), dtype=float)
    matrix.eliminate_zeros()
    return list(index), matrix


def pairs_and_costs(costs: Any) -> tuple[list[Any], np.ndarray]:
    """Return the ends of some pairs, one after another, and their checked costs."""
    if not isinstance(costs, Mapping):
        raise ValueError(f"pair costs must map pairs to numbers, not be a {type(costs).__name__}")
    ends = []
    for pair in costs:
        if len(labels := listed(pair, "a pair")) != 2 or labels[0] == labels[1]:
            raise ValueError(f"a pair cost is for two different objects, not {pair!r}")
        ends += labels
    checked = (checked_amount(costs[pair], "cost", repr(pair), is_signed=True) for pair in costs)
    return ends, np.fromiter(checked, float)


def shares_of(matrix: sparse.csr_array, shares: Any) -> np.ndarray:
    """Return a share of each row's total. Both stand for decimals, so 0.3 of 10 is 3."""
    targets = []
    for row, share in enumerate(np.broadcast_to(shares, matrix.shape[:1]).tolist()):
        if not (isinstance(share, Real) and 0 <= share <= 1):  # type: ignore[operator]
            raise ValueError(f"a share is from 0 to 1, such as 0.3, not {share!r}")
        amounts = ExactCosts.read(matrix.data[slice(*matrix.indptr[row : row + 2])])
        total = amounts.total(np.ones(len(amounts.whole), bool))
        targets.append(rounded_down(Fraction(repr(float(share))) * total))
    return np.array(targets, float)


def targets_of(elements: Sequence[Hashable], targets: Any) -> np.ndarray:
    """Return the checked target of each element, given one for all or a mapping."""

    def checked(given: Any, element: Hashable) -> float:
        return checked_amount(given, "target", f"element {element!r}")

    if not isinstance(targets, Mapping):
        return np.full(len(elements), checked_amount(targets, "target", "every element"))
    return np.array(_for_each(elements, targets, "target", "elements", checked), float)


def by_position(given: Any, count: int, name: str, axis: str) -> Any:
    """Return a list with an entry for each row or column as a mapping, and all else as it is."""
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        return given
    if len(entries := listed(given, name)) != count:
        raise ValueError(f"there are {len(entries):,} {name} for {count:,} {axis}")
    return dict(enumerate(entries))


def zeros_and_ones(matrix: Any) -> sparse.csr_array:
    """Return any kind of 0/1 matrix as a sparse one."""
    try:
        array = matrix if sparse.issparse(matrix) else np.asarray(matrix, dtype=float)
    except (TypeError, ValueError):
        raise ValueError("the matrix must hold numbers, in rows of one length") from None
    if array.ndim != 2 or max(array.shape) > MAX_COUNT:
        raise ValueError(f"the matrix must have two axes of up to {MAX_COUNT:,}, not {array.shape}")
    entries = sparse.csr_array(array)
    if (wrong := entries.data[(entries.data != 0) & (entries.data != 1)]).size:
        raise ValueError(f"the matrix must hold 0 and 1, not {wrong[0]}")
    return entries


def penalties_of(elements: Collection[Hashable], penalties: Any) -> dict[Any, float]:
    """Return the penalties of some elements, given a mapping or one number for all."""
    if not isinstance(penalties, Mapping):
        return dict.fromkeys(elements, checked_amount(penalties, "penalty", "every element"))
    if unknown := [label for label in penalties if label not in elements]:
        raise ValueError(f"these are not elements of the instance: {name_some(unknown)}")
    return {
        label: checked_amount(price, "penalty", repr(label)) for label, price in penalties.items()
    }


def checked_units(given: Any, obj: Hashable, least: int = 1, most: int = MAX_COUNT) -> int:
    """Return a number of units of an object, or raise ``ValueError``."""
    if (
        isinstance(given, bool)
        or not isinstance(given, Integral)
        or not least <= int(given) <= most
    ):
        raise ValueError(
            f"the units of {obj!r} must be a whole number from {least} to {most:,}, not {given!r}"
        )
    return int(given)
