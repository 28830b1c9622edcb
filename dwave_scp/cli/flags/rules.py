"""The flags that state the question: locks, limits, uncoverable elements, and the goal."""

from __future__ import annotations

import math
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dwave_scp.cli.parser import Parser
    from dwave_scp.problem.instance import Instance


def share(text: str) -> float:
    """Return a share that is written as 0.9 or 90%."""
    try:
        return float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except InvalidOperation:
        raise ArgumentTypeError(f"{text!r} is not a share such as 0.9 or 90%") from None


def _limit(text: str) -> tuple[str, float]:
    subject, _, bound = text.rpartition("=")
    with suppress(ValueError):
        if subject and math.isfinite(number := float(bound)):
            return subject, number
    raise ArgumentTypeError(f"{text!r} is not like count=8 or staff=12")


def add_rules(parser: Parser) -> None:
    """Add the flags that change an instance."""
    add = parser.add_argument_group("rules").add_argument
    names: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    add("--require", **names, help="objects that must be chosen; their cost counts")
    add("--forbid", **names, help="objects that must not be chosen")
    limits: dict[str, Any] = {**names, "type": _limit, "metavar": "WHAT=N"}
    add(
        "--at-most",
        **limits,
        help="count=8; the total of a column of the sites, as staff=12; or the number in each "
        "group or in one, as per:district=1 or district:North=1",
    )
    add("--at-least", **limits, help="the same for a least number")
    add("--conflicts", metavar="FILE", help="rows of objects, of which at most one may be chosen")
    add(
        "--uncoverable",
        choices=["refuse", "cap", "skip"],
        help="if an element cannot be covered: stop (default), ask less of it, or leave it out",
    )


def add_limits(parser: Any) -> None:
    """Add the two flags that ask for a partial cover."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--budget", type=float, metavar="COST", help="cover the most value at this cost")
    add("--coverage", type=share, metavar="SHARE", help="cover this share of the value, as 0.9")


def add_goals(parser: Parser) -> None:
    """Add the flags that ask for something other than one cheapest cover."""
    add_limits(group := parser.add_argument_group("goals"))
    group.add_argument("--alternatives", type=int, metavar="N", help="list up to N good covers")
    group.add_argument("--gap", type=share, metavar="SHARE", help="how much worse those may be")


def first_given(options: Namespace) -> str | None:
    """Return one of the rules' flags that was given, if any was."""
    flags = ("require", "forbid", "uncoverable", "at_most", "at_least")
    return next((f"--{flag.replace('_', '-')}" for flag in flags if getattr(options, flag)), None)


def applied(instance: Instance, options: Namespace) -> Instance:
    """Return an instance under the rules that the flags state."""
    if options.require or options.forbid:
        locks = (
            objects_named(instance, names or ()) for names in (options.require, options.forbid)
        )
        instance = instance.restrict(*locks)
    return (
        instance.relax(options.uncoverable) if options.uncoverable in ("cap", "skip") else instance
    )


def objects_named(instance: Instance, names: Iterable[str]) -> list[Any]:
    """Return the objects that some arguments name. A name that is unknown stays as it is."""
    by_name = {str(obj): obj for obj in instance.objects}
    return [by_name.get(part, part) for name in names for part in _names_in(name, by_name)]


def _names_in(text: str, known: dict[str, Any]) -> list[str]:
    """Return one name, or several that commas part."""
    import unicodedata

    name = text if text in known else unicodedata.normalize("NFC", text.strip())
    parts = [part.strip() for part in name.split(",")]
    return parts if name not in known and any(part in known for part in parts) else [name]
