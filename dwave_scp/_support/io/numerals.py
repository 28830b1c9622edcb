"""A column of numbers as people write them: with either decimal mark, thousands, or a unit."""

import re

from dwave_scp._support.io.text import FormatError, StrPath, excerpt

#: A cell's line, and its text.
Cell = tuple[int, str]

_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MONEY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|kr\.?|zł"
_UNIT = "km|m|mi|miles?|ft|mins?|minutes?|s|secs?|h|°"
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?)(?P<before>{_MONEY})? ?(?P<digits>[+-]?[\d.,][\d.,'\u2019 ]*?)(?:[.,]-)? ?"
    rf"(?:(?P<after>{_MONEY})|(?P<unit>{_UNIT}))?"
)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[.,'\u2019 ])(\d{2,3}(?P=group))*\d{3}(?P<end>[.,]\d*)?"
)


def is_number(cell: str) -> bool:
    """Return whether a cell is a plain number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_amount(cell: str) -> bool:
    """Return whether a cell is a number, be it with a currency, a unit or grouped thousands."""
    return is_number(cell) or _undressed(cell) is not None


def _undressed(cell: str) -> tuple[str, str, bool] | None:
    """Return the digits, the currency or unit, and whether it is a unit."""
    if is_number(cell):
        return cell, "", False
    if len(cell) > 60 or not (parts := _DRESSED.fullmatch(cell.replace("\u2212", "-"))):
        return None
    digits, grouped = parts["sign"] + parts["digits"], _GROUPED.fullmatch(parts["digits"])
    if not (is_number(digits) or (grouped and (grouped["end"] or "_")[0] != grouped["group"])):
        return None
    return digits, parts["before"] or parts["after"] or parts["unit"] or "", bool(parts["unit"])


def _without_units(path: StrPath, cells: list[Cell], what: str) -> tuple[list[Cell], str]:
    """Return the digits of each cell, and the currency or unit that they share."""
    found = []
    for line, cell in cells:
        if (parts := _undressed(cell)) is None:
            fault = f"{excerpt(cell)} is not a plain number" if cell else "is missing"
            raise FormatError(path, line, f"the {what} {fault}")
        found.append(parts)
    _, shared, is_unit = next((parts for parts in found if parts[1]), ("", "", False))
    for (line, cell), (digits, affix, _) in zip(cells, found, strict=True):
        if affix != shared and (affix or (is_unit and digits.strip("0.,"))):
            reason = f"the {what} {excerpt(cell)} is not in {shared}, as others are; use one unit"
            raise FormatError(path, line, reason)
    return [(line, parts[0]) for (line, _), parts in zip(cells, found, strict=True)], shared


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
    path: StrPath, cells: list[Cell], what: str, *, decimal_mark: str | None
) -> list[float]:
    """Read a column. A mark other than the usual ``decimal_mark`` must not read both ways."""
    money = ""
    if not all(is_number(cell) for _, cell in cells):
        cells, money = _without_units(path, cells, what)
        cells = _without_thousands(path, cells, what, money)
    commas, points = ([row for row in cells if mark in row[1]] for mark in ",.")
    if commas and points:
        line, cell = max(commas[0], points[0])
        raise FormatError(path, line, f"the {what} {cell} mixes decimal points and commas")
    doubtful = {".": commas, ",": points, None: []}[decimal_mark]
    if re.fullmatch(_MONEY, money):  # Money seldom has three decimals.
        doubtful = commas + points
    if doubtful and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in doubtful):
        line, cell = doubtful[0]
        raise FormatError(
            path,
            line,
            f"the {what} {cell} may have a decimal mark or a thousands separator; "
            f"write {cell}0 or {re.sub('[.,]', '', cell)}",
        )
    return [float(cell.replace(",", ".")) for _, cell in cells]
