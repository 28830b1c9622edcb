"""Checks of the arguments that many functions share."""

import difflib
import importlib
import math
from collections.abc import Iterable
from itertools import islice
from numbers import Integral, Real
from types import ModuleType
from typing import Any

import numpy as np

_MOST_COMPARED = 20_000


class MissingExtraError(RuntimeError):
    """A package that only an extra installs is needed."""


class WrongTypeError(TypeError, ValueError):
    """Python's own error for this is a TypeError, and ours for any bad argument a ValueError."""


def integer(name: str, value: Any, least: int = 0, limit: float = math.inf) -> int:
    """Return ``value`` if it is an integer from ``least`` to ``limit``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")
    if int(value) > limit:
        raise ValueError(f"{name} is {int(value):,}, past the limit of {limit:,}")
    return int(value)


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """Return ``value`` if it is a finite number above zero."""
    number = float(value) if isinstance(value, Real) else math.nan
    if not (0 < number < math.inf or (or_zero and number == 0)):
        kind = "non-negative" if or_zero else "positive"
        raise ValueError(f"{name} must be a finite, {kind} number, not {value!r}")
    return number


def finite(name: str, value: Any) -> float:
    """Return ``value`` if it is a finite number."""
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def nearest(given: object, known: Iterable[object]) -> str:
    """Return the end of a message that suggests the likest known name, if any is like it."""
    names = {str(name).casefold(): name for name in islice(known, _MOST_COMPARED)}
    found = difflib.get_close_matches(str(given).casefold(), names, 1)
    return f"; did you mean {names[found[0]]!r}?" if found else ""


def generator(seed: int | None) -> np.random.Generator:
    """Return the random generator for a seed of any size."""
    return np.random.default_rng(None if seed is None else integer("seed", seed))


def child_seed(rng: np.random.Generator) -> int:
    """Draw a seed that every Ocean tool accepts and repeats."""
    return int(rng.integers(1, 2**31 - 1))


def optional_module(name: str, extra: str) -> ModuleType:
    """Import a module that only an extra installs."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {name.partition('.')[0]}: install the extra, dwave-scp[{extra}]"
        ) from error
