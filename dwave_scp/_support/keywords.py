"""Refusing a keyword that nothing takes."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeVar

from dwave_scp._support.checks import WrongTypeError, nearest

_Function = TypeVar("_Function", bound=Callable[..., Any])

#: What people pass to a solver although it describes the instance, and where it belongs.
MISPLACED = {
    "demand": "Instance.from_sets or read_instance",
    "values": "Instance.from_sets",
    "weights": "Instance.from_sets",
    "within": "read_instance",
    "require": "instance.restrict",
    "forbid": "instance.restrict",
}


def unknown_keyword(takers: str, name: str, known: Iterable[str]) -> WrongTypeError:
    """Return the error for a keyword, which says what may have been meant."""
    hint = f"; give it to {MISPLACED[name]}" if name in MISPLACED else nearest(name, known)
    return WrongTypeError(f"{name!r} is not a keyword of {takers}{hint}")


def keywords_of(function: Callable[..., Any]) -> list[str]:
    """Return the arguments that a function names."""
    arguments = inspect.signature(function).parameters.values()
    return [a.name for a in arguments if a.kind not in (a.VAR_KEYWORD, a.VAR_POSITIONAL)]


def suggesting_keywords(function: _Function) -> _Function:
    """Make a function answer an unknown keyword with the nearest of its own."""
    known = keywords_of(function)

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        if unknown := keywords.keys() - set(known):
            raise unknown_keyword(function.__name__, min(unknown), known)
        return function(*arguments, **keywords)

    return checked  # type: ignore[return-value]
