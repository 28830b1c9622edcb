"""A column of cells, read as names, as numbers, or as yes and no."""

import math
import shlex
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dwave_scp._support.io.numerals import as_number, int_if_whole, undressed, with_mark
from dwave_scp._support.io.text import FormatError, StrPath, excerpt

#: What stands in a cell whose formula has no value yet. It is refused only if it is needed.
UNCOMPUTED = "#UNCOMPUTED!"

_YES = "x true yes y t + ✓ ✔ √ present covered wahr ja vrai oui sí si sim verdadero"
_NO = "false no n f absent uncovered falsch nein faux non não falso ✗ ✘"
_MARKS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
_MISSING = {
    "",
    "-",
    "--",
    "\u2013",
    "\u2014",
    ".",
    "na",
    "n/a",
    "nan",
    "null",
    "none",
    "<na>",
    "\\n",
}
_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
_ERRORS |= {"#NV", "#BEZUG!", "#WERT!", "#ERROR!", UNCOMPUTED}
# No-break spaces look like spaces, and the others like nothing.
_BLANKS = str.maketrans("\u00a0\u2007\u202f", "   ", "\u200b\u2060\ufeff\u00ad")
_WITH_A_POINT = ("$", "£", "¥", "₹")
_SAMPLE = 200


class Spelling(NamedTuple):
    """How a table writes its cells.

    Attributes:
        usual_mark: The decimal mark that goes with its delimiter.
        decimal: The mark that the user gave, if any.
        missing: The user's words for no value.
        keeps_types: Whether a name that is a number stays one, as in a frame.
    """

    usual_mark: str = "."
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    keeps_types: bool = False


def tidy(cell: Any) -> Any:
    """Return a cell without the blanks round it, and a whole number as an integer."""
    if isinstance(cell, str):
        return (cell if cell.isascii() else cell.translate(_BLANKS)).strip()
    return int_if_whole(cell) if isinstance(cell, float) else cell


def comparable(cell: Any) -> Any:
    """Return a cell as it is compared with a word of the user's: 1.0 is 1, and Walk is walk."""
    value = as_number(str(tidy(cell)).casefold())
    return value if isinstance(value, str) or abs(value) < 1e15 else str(cell)


def amount(cell: Any) -> float:
    """Return 1 for a yes, 0 for a no or a blank, a number itself, and NaN for anything else."""
    word = comparable(str(cell).replace(",", "."))
    if not isinstance(word, str):
        return word
    return 0.0 if word in _MISSING else _MARKS.get(word, math.nan)


def _floats(cells: np.ndarray) -> np.ndarray:
    """Return plain numbers. If they repeat, as a site's cost does, each is parsed once."""
    if 2 * len(pd.unique(cells[:10_000])) > len(cells[:10_000]):
        return cells.astype(float)
    codes, values = pd.factorize(cells)
    return values.astype(float)[codes]


@dataclass(eq=False)
class Column:
    """Some cells, each with its line. A blank one is ``""``. All are text, but for a frame's."""

    path: StrPath
    heading: str
    cells: np.ndarray
    lines: np.ndarray
    spelling: Spelling

    @cached_property
    def distinct(self) -> tuple[np.ndarray, list[Any]]:
        """For each cell a code, and for each code its value. The user's missing ones are blank."""
        codes, values = pd.factorize(self.cells)
        values = list(map(tidy, values))
        if missing := set(map(comparable, self.spelling.missing)):
            values = ["" if comparable(value) in missing else value for value in values]
        return codes, values

    def fault(self, row: Any, reason: str, answers: dict[str, str] | None = None) -> FormatError:
        """Return the error for a cell. What a failed formula left is told as such."""
        if self.cells[row] == UNCOMPUTED:
            reason = "a formula was never computed; open the workbook in a spreadsheet, and save it"
            answers = None
        return FormatError(self.path, int(self.lines[row]), reason, answers)

    def first_row(self, code: int) -> int:
        """Return the first row that has one of the distinct values."""
        return int((self.distinct[0] == code).argmax())

    @cached_property
    def names(self) -> tuple[np.ndarray, list[Any]]:
        """For each cell the position of its name, or -1 if it is blank; and the names."""
        codes, values = self.distinct
        if not self.spelling.keeps_types:
            values = list(map(str, values))
        if errors := _ERRORS.intersection(values):
            row = self.first_row(values.index(min(errors)))
            raise self.fault(row, f"{min(errors)} is a formula's error, and no name")
        names = [value for value in dict.fromkeys(values) if value != ""]
        index = dict(zip(names, range(len(names)), strict=True))
        return np.array([index.get(value, -1) for value in values], int)[codes], names

    def holds(self, words: list[Any]) -> np.ndarray:
        """Return a mask of the cells that are one of some words."""
        codes, values = self.distinct
        wanted = set(map(comparable, words))
        return np.array([comparable(value) in wanted for value in values], bool)[codes]

    def amounts(self) -> np.ndarray:
        """Return the :func:`amount` of each cell."""
        codes, values = self.distinct
        return np.array(list(map(amount, values)), float)[codes]

    @cached_property
    def sample(self) -> list[str]:
        """The first distinct cells that are not missing, which are enough to raise a question."""
        words = (str(tidy(cell)) for cell in pd.unique(self.cells)[:_SAMPLE])
        return [word for word in words if word.casefold() not in _MISSING]

    @property
    def seems_marks(self) -> bool:
        """Whether it seems to say only yes and no."""
        return bool(self.sample) and all(amount(word) in (0, 1) for word in self.sample)

    @property
    def seems_numbers(self) -> bool:
        """Whether most of it seems to be numbers."""
        return 2 * sum(undressed(word) is not None for word in self.sample) > len(self.sample)

    def numbers(self, what: str, *, are_small: bool = False) -> tuple[np.ndarray, str]:
        """Return the numbers, with NaN for a missing one, and their currency or unit, if any.

        Numbers that ``are_small``, as degrees are, can have no thousands.
        """
        spelling = self.spelling
        if (spelling.decimal or spelling.usual_mark) == "." and not spelling.missing:
            with suppress(ValueError, TypeError):
                return _floats(self.cells), ""
        codes, cells = self.distinct
        values = np.full(len(cells), np.nan)
        numerals: dict[int, str] = {}
        units: dict[str, int] = {}
        for code, cell in enumerate(cells):
            parts = (cell, "") if isinstance(cell, Real) else undressed(str(cell))
            if str(cell).casefold() in _MISSING:
                continue
            if parts is None:
                answers = {f"--missing {shlex.quote(str(cell))}": "it says that there is no route"}
                reason = f"the {what} {excerpt(cell)} is not a plain number"
                raise self.fault(
                    self.first_row(code), reason, answers if what == "distance" else {}
                )
            units.setdefault(parts[1], code)
            if isinstance(parts[0], str):
                numerals[code] = parts[0]
            else:
                values[code] = parts[0]
        units.pop("", None)
        if len(units) > 1:
            reason = f"the {what}s are in {' and in '.join(units)}; use one unit"
            raise self.fault(self.first_row(max(units.values())), reason)
        unit = min(units, default="")
        values[list(numerals)] = self._decimals(numerals, what, unit, are_small)
        return values[codes], unit

    def _possible_marks(self, numerals: list[str], unit: str, are_small: bool) -> str:
        """Return the decimal marks that some numerals could have."""
        if self.spelling.decimal:
            return self.spelling.decimal
        seen = "".join(mark for mark in ".," if any(mark in numeral for numeral in numerals))
        if not seen or unit.endswith(_WITH_A_POINT):
            return "."
        # Money is often grouped in thousands, whichever mark goes with the delimiter.
        is_usual = seen == self.spelling.usual_mark and not unit
        return seen if is_usual or are_small else ".,"

    def _decimals(self, numerals: dict[int, str], what: str, unit: str, are_small: bool) -> Any:
        """Return the values of some numerals, by their codes, under the one mark that fits all."""
        codes = list(numerals)
        texts = list(numerals.values())
        readings = [with_mark(texts, mark) for mark in self._possible_marks(texts, unit, are_small)]
        sound = [reading for reading in readings if isinstance(reading, list)]
        if len(sound) == 1:
            return sound[0]
        if not sound:
            index = max(reading for reading in readings if isinstance(reading, int))
            reason = f"the {what} {texts[index]} has another decimal mark than the rest"
            raise self.fault(self.first_row(codes[index]), reason)
        with_point, with_comma = sound
        index = int(np.not_equal(with_point, with_comma).argmax())
        answers = {
            "--decimal point": f"it is {with_point[index]:.15g}",
            "--decimal comma": f"it is {with_comma[index]:.15g}",
        }
        reason = f"does the {what} {texts[index]} have decimals, or thousands?"
        raise self.fault(self.first_row(codes[index]), reason, answers)
