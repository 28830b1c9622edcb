"""Checks of what users give to make an instance: labels, weights, values and demands."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

#: The most objects or elements that a header or a shape may claim.
MAX_COUNT = 5_000_000

#: How many objects every element needs, or each one.
Demand = int | Mapping[Any, int]

_MAX_NAMED = 50
_MAX_AMOUNT = 1e15


def name_some(labels: Sequence[Hashable], most: int = _MAX_NAMED) -> str:
    """Return labels as a list fit for an error message."""
    named = ", ".join(map(repr, labels[:most]))
    return named if len(labels) <= most else f"{named} and {len(labels) - most} more"


def listed(labels: Iterable[Any], what: str) -> list[Any]:
    """Return a collection as a list, in an order that is the same in every process."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise ValueError(f"{what} must be a collection of labels, not {labels!r}")
    return sorted(labels, key=repr) if isinstance(labels, set | frozenset) else list(labels)


def _checked_amount(given: Any, name: str, owner: str) -> float:
    try:
        amount = math.nan if isinstance(given, str | bytes) else float(given)
    except (TypeError, ValueError, OverflowError):
        amount = math.nan
    if not 0 <= amount <= _MAX_AMOUNT:
        raise ValueError(
            f"the {name} of {owner} is {given!r}; "
            f"a {name} must be a non-negative number, at most {_MAX_AMOUNT:g}"
        )
    return amount


def checked_weight(given: Any, obj: Hashable) -> float:
    """Return the weight of an object, or raise ``ValueError``."""
    return _checked_amount(given, "weight", f"object {obj!r}")


def checked_value(given: Any, element: Hashable) -> float:
    """Return the value of an element, or raise ``ValueError``."""
    return _checked_amount(given, "value", f"element {element!r}")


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


def demands_of(elements: Sequence[Hashable], demand: Demand) -> np.ndarray:
    """Return the checked demand of each element."""
    if not isinstance(demand, Mapping):
        return np.full(len(elements), checked_demand(demand), np.int32)
    return np.array(_for_each(elements, demand, "demand", "elements", checked_demand), np.int32)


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
