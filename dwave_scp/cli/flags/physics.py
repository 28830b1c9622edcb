"""The flags that give the exact annealer a schedule and a bath."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import dwave_scp as scp

_CHIPS = ("advantage", "advantage2")
_CONSTANTS = ("temperature", "coupling", "cutoff")


def add_physics_flags(group: Any) -> None:
    """Add ``--schedule`` and ``--bath``."""
    group.add_argument(
        "--schedule",
        help="A(s) and B(s): advantage, advantage2, either with -fast, or a table; times are then "
        "microseconds",
    )
    group.add_argument(
        "--bath",
        nargs="*",
        metavar="NAME=VALUE",
        help="anneal in a bath; by default temperature=16 (mK) coupling=1e-4 cutoff=4 (GHz)",
    )


def corners_of(words: list[str] | None) -> Any:
    """Return words such as ``5,0.5`` as the corners of a schedule."""
    try:
        return words and [[float(number) for number in word.split(",")] for word in words]
    except ValueError:
        raise ValueError(
            "an anneal_schedule or h_gain_schedule must be points, such as 0,0 5,0.5 9,1"
        ) from None


def schedule_of(options: Namespace, sheet: str | None = None) -> scp.Schedule | None:
    """Return the schedule that the flags name, if any."""
    if (name := options.schedule) is None:
        if options.bath is not None:
            raise ValueError("a bath needs a schedule in GHz; add --schedule advantage, or a table")
        return None
    if (chip := name.removesuffix("-fast")) in _CHIPS:
        return scp.Schedule.from_chip(chip, fast=chip != name)
    return scp.read_schedule(name, sheet=sheet)


def bath_of(options: Namespace) -> scp.OhmicBath | None:
    """Return the bath that the flags describe, if any."""
    if options.bath is None:
        return None
    constants = {}
    for word in options.bath:
        name, _, value = word.partition("=")
        try:
            constants[_CONSTANTS[_CONSTANTS.index(name)]] = float(value)
        except ValueError:
            raise ValueError(
                f"--bath takes {', '.join(_CONSTANTS)}, as in temperature=12, not {word!r}"
            ) from None
    return scp.OhmicBath(**constants)
