"""CPLEX's LP format, with the spellings of Gurobi, GLPK, HiGHS, PuLP and dimod."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dwave_scp._support.io.text import FormatError, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.programs.stated import Stated
from dwave_scp.formats.programs.statements import OBJECTIVE, Statements
from dwave_scp.formats.programs.sums import LABEL, NAME, NONE, NUMBER, SENSE, Sums, Unreadable
from dwave_scp.problem.quadratic_programs import decimal_difference

_BOUND = rf"[+-]?+[ \t]*+(?:{NUMBER}|(?i:inf(?:inity)?+)\b)"

# Each of these starts a section if it starts a line, and is no part of a row or a bound there.
_HEADING = re.compile(
    r"(?im)^[ \t]*+(?=[beg-ilmpsu])(?:"
    r"(?P<objective>(?:min|max)(?:imi[sz]e|imum)(?=\s)|m(?:in|ax)(?=\s)(?![ \t]*+[<>=:]))"
    r"|(?P<rows>(?:subject[ \t]++to|such[ \t]++that|lazy[ \t]++constraints|user[ \t]++cuts)"
    r"(?::|(?=\s)))"
    r"|(?P<unknown>general[ \t]++constraints?|(?:gencons|pwlobj|pwl|scenario)(?=[ \t]*+$))"
    r"|(?P<short>st\.?|s\.t\.?|bounds?|bin(?:ary|aries)?|gen(?:erals?)?|integers?"
    r"|semi(?:s|-continuous)?|sos|end)(?=\s|\Z)(?![ \t]*+[-+*^<>=:])"
    r")"
)
_SHORT_HEADINGS = {
    "st": "rows",
    "s.": "rows",
    "bo": "bounds",
    "bi": "binaries",
    "ge": "integers",
    "in": "integers",
    "se": "unknown",
    "so": "sets",
    "en": "end",
}
_RANGE = re.compile(
    rf"\s*+(?:(?P<left>{_BOUND})\s*+(?P<left_sense>{SENSE})\s*+)?+(?P<name>{NAME})"
    rf"(?:[ \t]++(?P<free>(?i:free))\b|\s*+(?P<sense>{SENSE})\s*+(?P<right>{_BOUND}))?+"
)
_SET = re.compile(
    rf"\s*+(?:(?P<label>{LABEL})\s*+:\s*+)?[sS](?P<type>[12])\s*+::"
    rf"(?P<members>(?:\s*+{NAME}\s*+:\s*+{_BOUND})++)"
)


class _Section(NamedTuple):
    """A heading, and where the text below it starts and ends."""

    kind: str
    heading: str
    start: int
    end: int


def read(document: Document) -> Stated:
    """Read the file, or refuse the first part of it that cannot be taken."""
    return _Parser(document).statements().stated(document)


class _Parser:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._text = re.sub(r"\\.*", "", document.text)
        self._found = Statements()
        self._binaries: list[int] = []

    def statements(self) -> Statements:
        found = self._found
        sections = self._sections()
        readers: dict[str, Callable[[_Section], None]] = {
            "objective": self._read_objective,
            "rows": self._read_rows,
            "bounds": self._read_bounds,
            "binaries": self._read_integers,
            "integers": self._read_integers,
            "sets": self._read_sets,
            "unknown": self._refuse_content,
            "end": self._refuse_content,
        }
        for section in sections:
            readers[section.kind](section)
        for section in sections[1:]:
            if section.heading in found.variables:
                reason = (
                    f"{section.heading!r} is both a variable and a heading; rename the variable"
                )
                raise self._fault(section.start - 1, reason)
        for column in self._binaries:
            found.least[column] = max(found.least.get(column, 0), 0)
            found.most[column] = min(found.most.get(column, 1), 1)
        self._settle_labels()
        return found

    def _fault(self, position: int, reason: str) -> FormatError:
        return self._document.fault(self._text.count("\n", 0, position) + 1, reason)

    def _fault_at_text(self, start: int, end: int, reason: str) -> FormatError:
        """Return the error for the first line of a stretch that is not blank."""
        rest = self._text[start:end].lstrip()
        line = rest.partition("\n")[0].strip()
        return self._fault(end - len(rest), f"{excerpt(line)} {reason}")

    def _sections(self) -> list[_Section]:
        headings = list(_HEADING.finditer(self._text))
        ends = [heading.start() for heading in headings[1:]] + [len(self._text)]
        sections: list[_Section] = []
        for heading, end in zip(headings, ends, strict=False):
            word = heading[0].strip()
            kind = _SHORT_HEADINGS[word[:2].lower()] if heading["short"] else heading.lastgroup
            if kind == "objective" and sections:
                raise self._fault(
                    heading.end(), f"{word!r} starts a second objective, or a late one"
                )
            sections.append(_Section(str(kind), word, heading.end(), end))
        top = headings[0].start() if headings else len(self._text)
        if self._text[:top].strip():
            raise self._fault_at_text(0, top, "comes before Minimize or Maximize")
        if not any(section.kind == "end" for section in sections):
            raise self._document.fault(None, "the file is truncated: it has no line End")
        for before, section in pairwise(sections):
            if before.kind == "end":
                raise self._fault(section.start, f"{section.heading!r} comes after End")
        return sections

    def _refuse_content(self, section: _Section) -> None:
        if not self._text[section.start : section.end].strip():
            return
        if section.kind == "end":
            raise self._fault_at_text(section.start, section.end, "comes after End")
        raise self._fault(section.start, f"the section {section.heading!r} cannot be taken")

    def _matches(
        self, pattern: re.Pattern[str], section: _Section, what: str
    ) -> Iterator[re.Match[str]]:
        """Yield the statements of a section, which must hold nothing else."""
        position = section.start
        while match := pattern.match(self._text, position, section.end):
            yield match
            position = match.end()
        if self._text[position : section.end].strip():
            raise self._fault_at_text(position, section.end, f"is not {what}")

    def _sums(self, section: _Section, what: str) -> Sums:
        text = self._text[section.start : section.end]
        try:
            return Sums(text, self._found.variables, are_rows=section.kind == "rows")
        except Unreadable as error:
            line, token = error.args
        reason = f"is not {what}: it cannot be read at {excerpt(token)}"
        if "->" in text.split("\n", line + 1)[line]:
            reason = "is an indicator constraint, which cannot be taken"
        raise self._fault_at_line(section, line, reason)

    def _fault_at_line(self, section: _Section, line: int, reason: str) -> FormatError:
        rest = self._text[section.start : section.end].split("\n", line)[-1]
        return self._fault_at_text(section.end - len(rest), section.end, reason)

    def _read_objective(self, section: _Section) -> None:
        terms = self._sums(section, "an objective such as 'cost: 2 x + y'").terms
        self._found.is_maximised = section.heading.lower().startswith("max")
        self._found.offset = math.fsum(terms.amounts[terms.firsts == NONE])
        self._found.add_terms(terms, OBJECTIVE)

    def _read_rows(self, section: _Section) -> None:
        found = self._found
        sums = self._sums(section, "a constraint such as 'c1: x + y >= 1'")
        bounds = sums.bounds
        lower = np.full(len(sums.labels), -math.inf)
        upper = np.full(len(sums.labels), math.inf)
        for side, is_given in ((lower, bounds.are_lower), (upper, bounds.are_upper)):
            rows = bounds.rows[is_given]
            for line in bounds.lines[is_given][np.diff(rows, append=NONE) == 0][:1]:
                raise self._fault_at_line(section, line, "has two bounds on one side")
            side[rows] = bounds.numbers[is_given]
            is_constant = sums.terms.firsts == NONE
            constants = sums.terms.amounts[is_constant]
            for row, constant in zip(sums.terms.rows[is_constant], constants, strict=True):
                side[row] = decimal_difference(side[row], constant)
        found.add_terms(sums.terms, len(found.labels))
        found.labels += sums.labels
        found.lower += lower.tolist()
        found.upper += upper.tolist()

    def _bounds_of(self, match: re.Match[str]) -> tuple[float | None, float | None]:
        """Return the lower and the upper bound of a statement, each None if it is not given."""
        lower = upper = None
        for sense, number, below in (("left_sense", "left", "<"), ("sense", "right", ">")):
            if not match[sense]:
                continue
            bound = float("".join(match[number].split()))
            is_equal = not match[sense].strip("=")
            is_lower = is_equal or below in match[sense]
            is_upper = is_equal or not is_lower
            if (is_lower and lower is not None) or (is_upper and upper is not None):
                raise self._fault_at_text(*match.span(), "has two bounds on one side")
            lower = bound if is_lower else lower
            upper = bound if is_upper else upper
        return lower, upper

    def _read_bounds(self, section: _Section) -> None:
        found = self._found
        for bound in self._matches(_RANGE, section, "a bound such as '0 <= x <= 1'"):
            lower, upper = (-math.inf, math.inf) if bound["free"] else self._bounds_of(bound)
            if lower is None and upper is None:
                raise self._fault_at_text(
                    bound.start(), section.end, "is no bound or known heading"
                )
            column = found.variables[bound["name"]]
            if lower is not None:
                found.least[column] = lower
            if upper is not None:
                found.most[column] = upper

    def _read_integers(self, section: _Section) -> None:
        names = self._matches(re.compile(rf"\s*+({NAME})"), section, "a variable's name")
        columns = [self._found.variables[name[1]] for name in names]
        self._found.whole.update(columns)
        if section.kind == "binaries":
            self._binaries += columns

    def _read_sets(self, section: _Section) -> None:
        """At most one of an S1 set is not zero. For bits that is a row."""
        found = self._found
        for each in self._matches(_SET, section, "a set such as 's1: S1:: x:1 y:2'"):
            if each["type"] != "1":
                raise self._fault_at_text(
                    *each.span(), "is a set of type S2, which cannot be taken"
                )
            names = re.findall(rf"({NAME})\s*+:\s*+{_BOUND}", each["members"])
            row = found.add_row(each["label"], -math.inf, 1)
            for name in dict.fromkeys(names):
                found.add_to_set(row, found.variables[name])

    def _settle_labels(self) -> None:
        """Name the rows that have no label by their numbers."""
        labels = self._found.labels
        given = set(labels) - {None}
        if len(given) == len(labels):
            return
        for label, times in Counter(filter(None, labels)).most_common(1):
            if times > 1:
                raise self._document.fault(None, f"{times} constraints are called {excerpt(label)}")
        for row, label in enumerate(labels):
            if label is None:
                labels[row] = f"R{row + 1}"
                while labels[row] in given:
                    labels[row] += "_"
