"""CPLEX's LP format, with the spellings of Gurobi, GLPK, HiGHS, PuLP and dimod."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from dwave_scp._support.io.text import FormatError, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.formats.programs.statements import Statements, draft_of

_NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+"
_BOUND = rf"[+-]?+[ \t]*+(?:{_NUMBER}|(?i:inf(?:inity)?+)\b)"
_LETTER = r"[^\s+\-*^<>=:;\[\]]"
_NAME = rf"(?![\d./]){_LETTER}++(?:\[[^\s\[\]]*+\]{_LETTER}*+)*+"
_LABEL = r"[^\s:;<>=]++"
_SENSE = r"[<>]=?+|=[<>=]?+"

# Each of these starts a section if it starts a line, and is no part of a row or a bound there.
_HEADING = re.compile(
    r"(?im)^[ \t]*+(?:"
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
_OBJECTIVE_LABEL = re.compile(rf"\s*+{_LABEL}\s*+:")
_ROW = re.compile(
    rf"\s*+(?:(?P<label>{_LABEL})\s*+:)?+\s*+(?:(?P<left>{_BOUND})\s*+(?P<left_sense>{_SENSE}))?+"
    rf"(?P<terms>[^<>=:;]*+)(?P<sense>{_SENSE})\s*+(?P<right>{_BOUND})"
    rf"[ \t]*+(?:;|\n|\Z|(?={_LABEL}[ \t]*+:))"
)
# The last group of each takes whatever else there is, so that nothing is passed over.
_TERM = re.compile(
    rf"\s*+((?:[+-]\s*+)*+)(?:({_NUMBER})\s*+\*?+\s*+)?+"
    rf"(?:({_NAME})|\[((?:[^\[\]]++|\[[^\[\]]*+\])*+)\](\s*+/\s*+2\b)?+|(?=[+-]|\s*+\Z)|(\S++))"
)
_PRODUCT = re.compile(
    rf"\s*+((?:[+-]\s*+)*+)(?:({_NUMBER})\s*+\*?+\s*+)?+"
    rf"(?:({_NAME})\s*+(?:\^\s*+2\b|\*\s*+({_NAME}))|(\S++))"
)
_RANGE = re.compile(
    rf"\s*+(?:(?P<left>{_BOUND})\s*+(?P<left_sense>{_SENSE})\s*+)?+(?P<name>{_NAME})"
    rf"(?:[ \t]++(?P<free>(?i:free))\b|\s*+(?P<sense>{_SENSE})\s*+(?P<right>{_BOUND}))?+"
)
_SET = re.compile(
    rf"\s*+(?:(?P<label>{_LABEL})\s*+:\s*+)?[sS](?P<type>[12])\s*+::"
    rf"(?P<members>(?:\s*+{_NAME}\s*+:\s*+{_BOUND})++)"
)


class _Section(NamedTuple):
    """A heading, and where the text below it starts and ends."""

    kind: str
    heading: str
    start: int
    end: int


class _Sum(NamedTuple):
    """The terms of an objective or a row."""

    linear: list[tuple[int, float]]
    products: list[tuple[int, int, float]]
    constants: list[float]


def read(document: Document) -> Draft:
    """Read the file, or refuse the first part of it that cannot be taken."""
    statements = _Parser(document).statements()
    return draft_of(document, statements.program, is_maximised=statements.is_maximised)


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
        rest = self._text[position : section.end].lstrip()
        if "->" in rest.partition("\n")[0]:
            reason = "is an indicator constraint, which cannot be taken"
            raise self._fault_at_text(position, section.end, reason)
        if rest:
            raise self._fault_at_text(position, section.end, f"is not {what}")

    def _sum(self, start: int, end: int) -> _Sum:
        found = _Sum([], [], [])
        terms = _TERM.findall(self._text, start, end)
        for index, (signs, number, name, square, halved, other) in enumerate(terms):
            if not (signs or number or name or square or other):
                continue
            if other or (index and not signs) or not (number or name or square):
                what = other or name or number or signs.strip()
                raise self._fault_at_text(start, end, f"cannot be read at {excerpt(what)}")
            factor = _signed(signs, number)
            if name:
                found.linear.append((self._found.variables[name], factor))
            elif square:
                found.products.extend(self._products(square, factor / (2 if halved else 1), start))
            else:
                found.constants.append(factor)
        return found

    def _products(self, text: str, factor: float, start: int) -> Iterator[tuple[int, int, float]]:
        variables = self._found.variables
        for index, (signs, number, first, second, other) in enumerate(_PRODUCT.findall(text)):
            if other or (index and not signs):
                raise self._fault(
                    start, f"the products cannot be read at {excerpt(other or first)}"
                )
            yield variables[first], variables[second or first], factor * _signed(signs, number)

    def _read_objective(self, section: _Section) -> None:
        label = _OBJECTIVE_LABEL.match(self._text, section.start, section.end)
        terms = self._sum(label.end() if label else section.start, section.end)
        self._found.is_maximised = section.heading.lower().startswith("max")
        self._found.costs = terms.linear
        self._found.products = terms.products
        self._found.offset = math.fsum(terms.constants)

    def _read_rows(self, section: _Section) -> None:
        found = self._found
        for row in self._matches(_ROW, section, "a constraint such as 'c1: x + y >= 1'"):
            terms = self._sum(*row.span("terms"))
            lower, upper = self._bounds_of(row)
            lower = -math.inf if lower is None else _less(lower, terms.constants)
            upper = math.inf if upper is None else _less(upper, terms.constants)
            found.add_entries(found.add_row(row["label"], lower, upper), terms.linear)
            if terms.products:
                found.quadratic_rows.append(row["label"] or f"R{len(found.labels)}")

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
        names = self._matches(re.compile(rf"\s*+({_NAME})"), section, "a variable's name")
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
            names = re.findall(rf"({_NAME})\s*+:\s*+{_BOUND}", each["members"])
            terms = [(found.variables[name], 1.0) for name in dict.fromkeys(names)]
            found.add_entries(found.add_row(each["label"], -math.inf, 1), terms)

    def _settle_labels(self) -> None:
        """Name the rows that have no label by their numbers."""
        labels = self._found.labels
        given = Counter(filter(None, labels))
        for label, times in given.most_common(1):
            if times > 1:
                raise self._document.fault(None, f"{times} constraints are called {excerpt(label)}")
        for row, label in enumerate(labels):
            if label is None:
                labels[row] = f"R{row + 1}"
                while labels[row] in given:
                    labels[row] += "_"


def _signed(signs: str, number: str) -> float:
    size = float(number) if number else 1.0
    return -size if signs.count("-") % 2 else size


def _less(bound: float, constants: list[float]) -> float:
    """Move a row's constants to its bound, as decimals, so that no rounding is left behind."""
    if not constants:
        return bound
    return float(Decimal(repr(bound)) - sum(Decimal(repr(each)) for each in constants))
