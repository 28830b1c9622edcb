"""MPS, free or fixed."""

import math
import re
from collections.abc import Callable

from dwave_scp._support.io.text import FormatError, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.programs.stated import Stated
from dwave_scp.formats.programs.statements import OBJECTIVE, Statements

Fields = list[str]

# PuLP says so only in a comment.
_PULP_MAXIMISES = re.compile(r"\s*\*SENSE:Maximize")
_TAKE_A_NAME = ("NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_LINE = re.compile(r" .{2} .{8}  .{8}  .{12}   .{8}  .{12} *")
_BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI")
_BOUNDS_ALONE = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf)}
_BOUNDS_ALONE["BV"] = (0, 1)


class _Fault(Exception):
    """What is wrong with the line that is being read."""


def read(document: Document) -> Stated:
    """Read the file, or refuse the first part of it that cannot be taken."""
    lines = document.text.split("\n")
    if not any(line.strip().upper() == "ENDATA" for line in reversed(lines)):
        raise document.fault(None, "the file is truncated: it has no line ENDATA")
    try:
        parser = _Parser(document, lines, str.split)
    except FormatError as error:
        # Only in the fixed form may a name hold blanks.
        if not all(_FIXED_LINE.fullmatch(line.ljust(61)) for line in lines if line[:1] == " "):
            raise
        try:
            parser = _Parser(document, lines, _fixed_fields)
        except FormatError:
            raise error from None
    statements = parser.statements()
    if len(parser.free_rows) > 1:
        text = f"Of the file's objectives, {excerpt(str(parser.objective))} is used."
        document.state("objective", text, "content")
    return statements.stated(document)


def _fixed_fields(line: str) -> Fields:
    if not line.startswith(" "):
        return line.split(maxsplit=1)
    fields = (line[start:end].strip() for start, end in _FIXED_FIELDS)
    return list(filter(None, fields))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        return float(text.upper().replace("D", "E"))  # As Fortran writes it.
    except ValueError:
        raise _Fault(f"{excerpt(text)} is not a number") from None


class _Parser:
    """Reads each line by the method of its section.

    Attributes:
        free_rows: The rows of type N, which have no bounds.
        objective: The one of those that counts.
    """

    def __init__(
        self, document: Document, lines: list[str], split: Callable[[str], Fields]
    ) -> None:
        self._found = Statements(is_maximised=bool(_PULP_MAXIMISES.match(document.text)))
        self.free_rows: list[str] = []
        self.objective: str | None = None
        self._rows: dict[str, int] = {}
        self._senses: list[str] = []
        self._sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._vectors: dict[str, str] = {}
        self._rows_of_column: dict[int, set[str]] = {}
        self._pairs: set[tuple[int, int, int]] = set()
        self._row_of_products: int | None = OBJECTIVE
        self._is_marked = False
        self._set: int | None = None
        self._section = ""
        self._read_line: Callable[[Fields], None] = self._refuse_line
        for number, line in enumerate(lines, 1):
            fields = split(line)
            if not fields or line.startswith("*"):
                continue
            try:
                if self._is_heading(line, fields):
                    self._open(fields)
                else:
                    self._read_line(fields)
            except _Fault as fault:
                raise document.fault(number, str(fault)) from None
        if self.objective is not None and self.objective not in self.free_rows:
            raise document.fault(None, f"OBJNAME {excerpt(self.objective)} is no row of type N")

    def statements(self) -> Statements:
        """Return what the file states, once its right sides and ranges are put together."""
        found = self._found
        sides, ranges = self._sides["RHS"], self._sides["RANGES"]
        found.offset = -sides.get(self.objective or "", 0.0)
        for label, row in self._rows.items():
            sense, side = self._senses[row], sides.get(label, 0.0)
            width = ranges.get(label, 0.0 if sense == "E" else math.inf)
            reaches_up = sense == "G" or (sense == "E" and width > 0)
            found.lower[row] = side if reaches_up else side - abs(width)
            found.upper[row] = side + abs(width) if reaches_up else side
        # As in CPLEX and HiGHS, a marked column with no bound is binary.
        for column in found.whole - found.least.keys() - found.most.keys():
            found.most[column] = 1
        return found

    def _is_heading(self, line: str, fields: Fields) -> bool:
        if len(fields) == 1:
            return self._read_line not in (self._read_sense, self._read_objective_name)
        return not line[0].isspace() and fields[0].upper() in _TAKE_A_NAME

    def _open(self, fields: Fields) -> None:
        word, *rest = fields
        readers = {
            "NAME": self._refuse_line,
            "OBJSENSE": self._read_sense,
            "OBJNAME": self._read_objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._read_row),
            "COLUMNS": self._read_column,
            **dict.fromkeys(("RHS", "RANGES"), self._read_sides),
            "BOUNDS": self._read_bound,
            "SOS": self._read_set,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), self._read_product),
            "ENDATA": self._refuse_line,
        }
        if self._section == "ENDATA":
            raise _Fault(f"{excerpt(word)} comes after ENDATA")
        self._section = word.upper()
        if self._section not in readers:
            raise _Fault(f"the section {excerpt(word)} cannot be taken")
        self._read_line = readers[self._section]
        if rest and self._section in ("OBJSENSE", "OBJNAME"):
            self._read_line(rest)
        elif self._read_line == self._read_product:
            label = " ".join(rest) or self.objective or ""
            if rest:
                self._check_row(label)
            is_objective = not rest or label == self.objective
            self._row_of_products = OBJECTIVE if is_objective else self._rows.get(label)

    def _refuse_line(self, fields: Fields) -> None:
        where = f"after {self._section}" if self._section else "before NAME"
        raise _Fault(f"{excerpt(' '.join(fields))} has no place {where}")

    def _expect(self, fields: Fields, *counts: int) -> None:
        if len(fields) not in counts:
            raise _Fault(f"{excerpt(' '.join(fields))} is not a line of {self._section}")

    def _read_sense(self, fields: Fields) -> None:
        if not re.fullmatch(r"(?i)(min|max)(imi[sz]e|imum)?", " ".join(fields)):
            raise _Fault(f"OBJSENSE is {excerpt(' '.join(fields))}, and not MIN or MAX")
        self._found.is_maximised = fields[0].upper().startswith("MAX")
        self._read_line = self._refuse_line

    def _read_objective_name(self, fields: Fields) -> None:
        self._expect(fields, 1)
        if self._found.variables:
            raise _Fault("OBJNAME must come before COLUMNS")
        self.objective = fields[0]
        self._read_line = self._refuse_line

    def _read_row(self, fields: Fields) -> None:
        self._expect(fields, 2)
        sense, label = fields[0].upper(), fields[1]
        if label in self._rows or label in self.free_rows:
            raise _Fault(f"two rows are called {excerpt(label)}")
        if sense == "N":
            self.free_rows.append(label)
            self.objective = self.objective or label
        elif sense in ("G", "L", "E"):
            self._rows[label] = self._found.add_row(label, 0, 0)
            self._senses.append(sense)
        else:
            raise _Fault(f"a row's type is N, G, L or E, not {excerpt(sense)}")

    def _check_row(self, label: str) -> None:
        if label not in self._rows and label not in self.free_rows:
            raise _Fault(f"the row {excerpt(label)} is not among the ROWS")

    def _column(self, name: str) -> int:
        if name not in self._found.variables:
            raise _Fault(f"the variable {excerpt(name)} is not among the COLUMNS")
        return self._found.variables[name]

    def _read_column(self, fields: Fields) -> None:
        self._expect(fields, 3, 5)
        if fields[1] == "'MARKER'":
            if fields[2] not in ("'INTORG'", "'INTEND'"):
                raise _Fault(f"the marker {excerpt(fields[2])} cannot be taken")
            self._is_marked = fields[2] == "'INTORG'"
            return
        found = self._found
        column = found.variables[fields[0]]
        if self._is_marked:
            found.whole.add(column)
        seen = self._rows_of_column.setdefault(column, set())
        for label, text in zip(fields[1::2], fields[2::2], strict=True):
            if label in seen:
                raise _Fault(f"{excerpt(fields[0])} has a second entry in {excerpt(label)}")
            seen.add(label)
            if label in self._rows:
                found.add_entry(self._rows[label], column, _number(text))
            elif label == self.objective:
                found.add_entry(OBJECTIVE, column, _number(text))
            else:
                self._check_row(label)

    def _check_vector(self, name: str) -> None:
        """A file may hold several sets of right sides or bounds, and cannot say which is meant."""
        if self._vectors.setdefault(self._section, name) != name:
            raise _Fault(f"{excerpt(name)} is a second set of {self._section}; keep only one")

    def _read_sides(self, fields: Fields) -> None:
        self._expect(fields, 2, 3, 4, 5)
        if len(fields) % 2:
            self._check_vector(fields.pop(0))
        sides = self._sides[self._section]
        for label, text in zip(fields[::2], fields[1::2], strict=True):
            self._check_row(label)
            if label in sides:
                raise _Fault(f"{excerpt(label)} has a second entry in {self._section}")
            sides[label] = _number(text)

    def _read_bound(self, fields: Fields) -> None:
        found = self._found
        kind, *names = fields
        kind = kind.upper()
        if kind in _BOUNDS_WITH_VALUE:
            self._expect(fields, 3, 4)
            value = _number(names.pop())
            lower = None if kind in ("UP", "UI") else value
            upper = None if kind in ("LO", "LI") else value
        elif kind in _BOUNDS_ALONE:
            self._expect(fields, 2, 3, 4)
            if len(names) > 1 and (len(names) == 3 or names[-1] not in found.variables):
                names = names[:-1] if names[-2] in found.variables else names  # A needless value.
            lower, upper = _BOUNDS_ALONE[kind]
        else:
            raise _Fault(f"a bound of type {excerpt(kind)} cannot be taken")
        column = self._column(names[-1])
        if len(names) > 1:
            self._check_vector(names[0])
        for bounds, bound in ((found.least, lower), (found.most, upper)):
            if bound is not None and bounds.setdefault(column, bound) != bound:
                raise _Fault(f"{excerpt(names[-1])} has two bounds on one side")
        if kind in ("BV", "LI", "UI"):
            found.whole.add(column)

    def _read_set(self, fields: Fields) -> None:
        """At most one of an S1 set is not zero. For bits that is a row."""
        found = self._found
        if fields[0] not in found.variables and fields[0].upper() in ("S1", "S2"):
            if fields[0].upper() == "S2":
                raise _Fault("a set of type S2 cannot be taken")
            self._set = found.add_row(f"set {len(found.labels) + 1}", -math.inf, 1)
        elif self._set is None:
            self._refuse_line(fields)
        else:
            self._expect(fields, 2, 3)
            found.add_to_set(self._set, self._column(fields[-2]))

    def _read_product(self, fields: Fields) -> None:
        """A matrix lists both triangles of Q. Only QCMATRIX adds x'Qx; the others add half."""
        self._expect(fields, 3)
        row = self._row_of_products
        first = self._column(fields[0])
        second = self._column(fields[1])
        if row is None:  # It is of an objective that is not used.
            return
        is_matrix = self._section in ("QMATRIX", "QCMATRIX")
        key = (row, first, second) if is_matrix else (row, min(first, second), max(first, second))
        if key in self._pairs:
            raise _Fault(
                f"the product of {excerpt(fields[0])} and {excerpt(fields[1])} is repeated"
            )
        self._pairs.add(key)
        is_halved = self._section == "QMATRIX" or (not is_matrix and first == second)
        self._found.add_entry(row, first, _number(fields[2]) / (1 + is_halved), second)
