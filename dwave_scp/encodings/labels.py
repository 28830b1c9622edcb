"""Variable labels, from which the structure of a model can be read back.

``s7`` is the seventh object. ``a3_5`` is the fifth ancilla in role ``a`` of the third element.
"""

import re
from collections.abc import Hashable
from enum import StrEnum
from typing import NamedTuple


class Role(StrEnum):
    """What a variable stands for."""

    OBJECT = "s"
    PAIR = "t"
    DISJUNCTION = "x"
    SLACK = "z"
    FIRST_RAIL = "a"
    SECOND_RAIL = "b"
    THRESHOLD = "h"
    SELECTOR = "y"
    CHOICE = "c"
    WAIVER = "u"


class Label(NamedTuple):
    """A parsed label. Numbers start at 1, and an object's ``element`` is 0."""

    role: Role
    element: int
    position: int

    def __str__(self) -> str:
        if self.role is Role.OBJECT:
            return f"{self.role}{self.position}"
        return f"{self.role}{self.element}_{self.position}"


_OBJECT_ROLE = Role.OBJECT.value
_NUMBER = "([1-9][0-9]{0,8})"
_OBJECT = re.compile(f"{Role.OBJECT}{_NUMBER}")
_ANCILLA = re.compile(f"([{''.join(Role).replace(Role.OBJECT, '')}]){_NUMBER}_{_NUMBER}")


def object_label(index: int) -> str:
    """Return the label of the object at a zero-based index."""
    return f"{_OBJECT_ROLE}{index + 1}"


def parse(label: Hashable) -> Label | None:
    """Return the parts of one of our labels, or None for any other."""
    if not isinstance(label, str):
        return None
    if match := _OBJECT.fullmatch(label):
        return Label(Role.OBJECT, 0, int(match[1]))
    if match := _ANCILLA.fullmatch(label):
        return Label(Role(match[1]), int(match[2]), int(match[3]))
    return None
