"""What has been decided about some files so far, and what is still open."""

import shlex
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dwave_scp._support.io.text import FormatError, excerpt
from dwave_scp.problem.decisions import UNUSED, Decision, headings_of

_MOST_NAMED, _MOST_HINTS, _MOST_QUESTIONS = 8, 2, 12


class Question(NamedTuple):
    """Something that the evidence does not settle, or a fault, with the flags that answer it."""

    path: str
    line: int | None
    text: str
    flags: tuple[str, ...] = ()


@dataclass
class Notes:
    """The notes on one file and the tables beside it.

    Attributes:
        seen: The names given with ``--columns`` that some table has.
        used: The roles given there that some table had a use for.
    """

    decisions: list[Decision] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    seen: set[str] = field(default_factory=set)
    used: set[str] = field(default_factory=set)
    _warned: int = 0

    def add(self, other: "Notes") -> None:
        """Take over the notes of a reading that was tried, and is accepted."""
        self.decisions += other.decisions
        self.questions += other.questions
        self.seen |= other.seen
        self.used |= other.used

    def add_fault(self, error: FormatError) -> None:
        """Keep a fault, to be told together with the questions."""
        self.questions.append(Question(error.path, error.line, error.reason, error.flags))

    def refusal(self) -> FormatError:
        """Return the one error that holds every open question."""
        first, *others = questions = list(dict.fromkeys(self.questions))
        parts = [first.text]
        for number, each in enumerate(others[: _MOST_QUESTIONS - 1], 2):
            parts.append(f"({number}) {FormatError(each.path, each.line, each.text)}")
        if len(questions) > _MOST_QUESTIONS:
            parts.append(f"And {len(questions) - _MOST_QUESTIONS:,} more")
        error = FormatError(first.path, first.line, " ".join(_joined(parts)))
        error.flags = tuple(dict.fromkeys(flag for each in questions for flag in each.flags))
        return error

    def warn(self) -> None:
        """Warn of the doubtful decisions that are new since the last call."""
        doubtful = [each for each in self.decisions[self._warned :] if each.warns]
        self._warned, unused = len(self.decisions), defaultdict(list)
        for each in doubtful:
            if each.topic == UNUSED:
                unused[each.file].append(each)
                continue
            text = each.text[0].lower() + each.text[1:].removesuffix(".")
            change = f"; to change that, use {each.flag}" if each.flag else ""
            warnings.warn(f"{each.file}: {text}{change}", stacklevel=2)
        for file, columns in unused.items():
            # Any column could be made the names, which is seldom worth saying.
            flags = [c.flag for c in columns if c.flag and not _names_a_side(c.flag)][:_MOST_HINTS]
            hint = f"; if one matters, give it a role, as in {' or '.join(flags)}" if flags else ""
            warnings.warn(f"{file}: not used: {headings_of(columns)}{hint}", stacklevel=2)


def _joined(parts: list[str]) -> list[str]:
    """Part the questions so that no stop runs into a flag that ends one."""
    return parts if len(parts) == 1 else ["(1)", *(f"{part};" for part in parts[:-1]), parts[-1]]


def _names_a_side(text: str) -> bool:
    return text.replace("'", "").startswith(("--columns object=", "--columns element="))


def flag(**headings: str | Sequence[str]) -> str:
    """Return the flag that gives some columns their roles, as it would be typed."""
    words = []
    for role, given in headings.items():
        several = [given] if isinstance(given, str) else given
        words += [shlex.quote(f"{role.replace(' ', '-')}={heading}") for heading in several]
    return " ".join(["--columns", *words])


def some(names: Iterable[object], most: int = _MOST_NAMED) -> str:
    """Return names for a message."""
    names = list(names)
    shown = ", ".join(excerpt(str(name)) for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown
