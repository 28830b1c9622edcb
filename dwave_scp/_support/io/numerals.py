"""A column of numbers as people write them: with either decimal mark, thousands, or a unit."""

import re
from decimal import Decimal
from typing import NamedTuple

from dwave_scp._support.io.text import FormatError, StrPath, excerpt

#: A cell's line, and its text.
Cell = tuple[int, str]

_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MONEY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|kr\.?|zł"
_UNIT = "km|m|mi|miles?|ft|mins?|minutes?|s|secs?|h|°"
# Beside a currency, these multiply by powers of ten.
_SCALES = {"k": 3, "K": 3, "m": 6, "M": 6, "mn": 6, "million": 6, "Mio": 6, "bn": 9, "billion": 9}
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?)(?P<before>{_MONEY})? ?(?P<digits>[+-]?[\d.,][\d.,'\u2019 ]*?)(?:[.,]-)? ?"
    rf"(?P<scale>{'|'.join(_SCALES)})?? ?(?:(?P<after>{_MONEY})|(?P<unit>{_UNIT}))?"
)
_DURATION = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[.,'\u2019 ])(\d{2,3}(?P=group))*\d{3}(?P<end>[.,]\d*)?"
)


class Numbers(NamedTuple):
    """A column's numbers, and the currency or unit that they share, if any."""

    values: list[float]
    unit: str = ""


class _Amount(NamedTuple):
    digits: str
    affix: str = ""
    is_unit: bool = False
    power: int = 0


def int_if_whole(number: float) -> float:
    """Return a whole number as an integer, so that it is written without a decimal point."""
    return int(number) if number.is_integer() else number


def is_number(cell: str) -> bool:
    """Return whether a cell is a plain number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_amount(cell: str) -> bool:
    """Return whether a cell is a number, be it with a currency, a unit or grouped thousands."""
    return _undressed(cell) is not None


def _undressed(cell: str) -> _Amount | None:
    if is_number(cell):
        return _Amount(cell)
    if len(cell) > 60:
        return None
    if clock := _DURATION.fullmatch(cell):
        days, hours, minutes, seconds = (Decimal(part or 0) for part in clock.groups())
        return _Amount(f"{(days * 24 + hours) * 60 + minutes + seconds / 60:.20f}", "minutes", True)
    if not (parts := _DRESSED.fullmatch(cell.replace("\u2212", "-"))):
        return None
    digits, grouped = parts["sign"] + parts["digits"], _GROUPED.fullmatch(parts["digits"])
    if not (is_number(digits) or (grouped and (grouped["end"] or "_")[0] != grouped["group"])):
        return None
    money, scale, unit = parts["before"] or parts["after"], parts["scale"], parts["unit"]
    if money and unit == "m" and not scale:
        scale, unit = unit, None
    if (money and unit) or (scale and not money):
        return None
    return _Amount(digits, money or unit or "", bool(unit), _SCALES.get(scale, 0))


def _without_units(path: StrPath, cells: list[Cell], what: str) -> tuple[list[_Amount], str]:
    """Return each cell's parts, and the currency or unit that they share."""
    found = []
    for line, cell in cells:
        if (parts := _undressed(cell)) is None:
            fault = f"{excerpt(cell)} is not a plain number" if cell else "is missing"
            if re.fullmatch(r"\d+:\d\d", cell):
                fault = f"{cell} may be hours or minutes; write it as h:mm:ss, or as a number"
            raise FormatError(path, line, f"the {what} {fault}")
        found.append(parts)
    _, shared, is_unit, _ = next((parts for parts in found if parts.affix), _Amount(""))
    for (line, cell), (digits, affix, *_) in zip(cells, found, strict=True):
        if affix != shared and (affix or (is_unit and digits.strip("0.,"))):
            reason = f"the {what} {excerpt(cell)} is not in {shared}, as others are; use one unit"
            raise FormatError(path, line, reason)
    return found, shared


def _without_thousands(path: StrPath, cells: list[Cell], what: str, money: str) -> list[Cell]:
    """Take out the thousands separator, if a cell or the currency shows which it is."""
    groups = (_GROUPED.fullmatch(cell) for _, cell in cells if not is_number(cell))
    marks = {group["group"] for group in groups if group}
    if money[-1:] in tuple("$£¥₹") and any(
        _MAYBE_THOUSANDS.fullmatch(c) for _, c in cells if "," in c
    ):
        marks.add(",")
    plain = []
    for line, cell in cells:
        if found := marks.intersection(cell):
            group = _GROUPED.fullmatch(cell)
            if not group or found != {group["group"]}:
                raise FormatError(path, line, f"the {what} {cell} mixes decimal points and commas")
            cell = cell.replace(group["group"], "")
        plain.append((line, cell))
    return plain


def read_numbers(
    path: StrPath, cells: list[Cell], what: str, *, decimal_mark: str | None, is_sure: bool = False
) -> Numbers:
    """Read a column. Unless the ``decimal_mark`` is sure, no number may read both ways."""
    amounts, unit = _without_units(path, cells, what)
    cells = [(line, amount.digits) for (line, _), amount in zip(cells, amounts, strict=True)]
    if is_sure and unit != "minutes":
        cells = [(line, _with_mark(path, line, c, what, decimal_mark)) for line, c in cells]
    else:
        cells = _without_thousands(path, cells, what, unit)
        _check_marks(path, cells, what, decimal_mark, unit)
    digits = [cell.replace(",", ".") for _, cell in cells]
    scaled = zip(digits, (amount.power for amount in amounts), strict=True)
    return Numbers([float(Decimal(d).scaleb(power) if power else d) for d, power in scaled], unit)


def _with_mark(path: StrPath, line: int, cell: str, what: str, mark: str | None) -> str:
    """Return a number without its thousands separator, given its decimal mark."""
    if (grouped := _GROUPED.fullmatch(cell)) and grouped["group"] != mark:
        cell = cell.replace(grouped["group"], "")
    if not is_number(cell) or ("." if mark == "," else ",") in cell:
        raise FormatError(path, line, f"the {what} {cell} does not have the decimal mark {mark!r}")
    return cell


def _check_marks(path: StrPath, cells: list[Cell], what: str, usual: str | None, unit: str) -> None:
    commas, points = ([row for row in cells if mark in row[1]] for mark in ",.")
    if commas and points:
        line, cell = max(commas[0], points[0])
        error = FormatError(path, line, f"the {what} {cell} mixes decimal points and commas")
        for rows, flag in ((commas, "--decimal point"), (points, "--decimal comma")):
            if all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in rows):
                reason = f"{error.reason}; if {rows[0][1]} is in thousands, use {flag}"
                error = FormatError(path, line, reason)
                error.flags = (flag,)
                break
        raise error
    doubtful = {".": commas, ",": points, None: []}[usual]
    if re.fullmatch(_MONEY, unit):  # Money seldom has three decimals.
        doubtful = commas + points
    if doubtful and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in doubtful):
        line, cell = doubtful[0]
        marks = ("--decimal comma", "--decimal point")
        own, other = marks if "," in cell else marks[::-1]
        reason = (
            f"the {what} {cell} may have a decimal mark or a thousands separator; if it is "
            f"{re.sub('[.,]', '', cell)}, use {other}; if it is {cell}0, use {own}"
        )
        error = FormatError(path, line, reason)
        error.flags = marks
        raise error
