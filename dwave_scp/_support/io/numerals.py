"""Numbers as people write them: with either decimal mark, thousands, a currency or a unit."""

import re
from collections.abc import Sequence
from typing import Any

#: Each unit's kind, and its size in metres or in minutes.
UNITS = {
    **dict.fromkeys(("m", "metres", "meters"), ("length", 1.0)),
    **dict.fromkeys(("km", "kilometres", "kilometers"), ("length", 1000.0)),
    **dict.fromkeys(("mi", "mile", "miles"), ("length", 1609.344)),
    **dict.fromkeys(("ft", "feet"), ("length", 0.3048)),
    "US survey feet": ("length", 1200 / 3937),
    **dict.fromkeys(("s", "sec", "seconds"), ("time", 1 / 60)),
    **dict.fromkeys(("min", "mins", "minutes"), ("time", 1.0)),
    **dict.fromkeys(("h", "hours"), ("time", 60.0)),
}

_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_MONEY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|kr\.?|zł"
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<before>{_MONEY}) ?)?(?P<digits>[+-]?[.,]?\d[\d.,'\u2019 ]*?)(?:[.,]-)?"
    rf"(?(before)| ?(?P<after>{_MONEY}|°|{'|'.join(UNITS)})?)"
)
_DURATION = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)")
_OTHER_MARK = {".": ",", ",": "."}
# Indians group in twos above the thousands.
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}'\u2019 ]\d{{2,3}})*[{other}'\u2019 ]\d{{3}}|\d+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+|inf(?:inity)?)(?:(?<=\d)e[+-]?\d+)?",
        re.I | re.A,
    )
    for mark, other in _OTHER_MARK.items()
}


def int_if_whole(number: float) -> float:
    """Return a whole number as an integer, so that it is written without a decimal point."""
    return int(number) if number.is_integer() else number


def is_number(cell: str) -> bool:
    """Return whether a cell is a plain number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def as_number(value: Any) -> Any:
    """Return text that is a number with no comma as a float, and any other value as it is."""
    is_plain = isinstance(value, str) and is_number(value.strip()) and "," not in value
    return float(value) if is_plain else value


def undressed(cell: str) -> tuple[str | float, str] | None:
    """Return a number's digits, and its currency or unit. A time as h:mm:ss is in minutes."""
    if is_number(cell):
        return cell, ""
    if clock := _DURATION.fullmatch(cell):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return (days * 24 + hours) * 60 + minutes + seconds / 60, "minutes"
    if len(cell) < 60 and (parts := _DRESSED.fullmatch(cell.replace("\u2212", "-"))):
        return parts["sign"] + parts["digits"], parts["before"] or parts["after"] or ""
    return None


def with_mark(numerals: Sequence[str], mark: str) -> list[float] | int:
    """Return some numerals' values under a decimal mark, or the index of one that has none."""
    for index, match in enumerate(map(_WITH_MARK[mark].fullmatch, numerals)):
        if match is None:
            return index
    plain = str.maketrans(mark, ".", f"{_OTHER_MARK[mark]}'\u2019 ")
    return list(map(float, "\n".join(numerals).translate(plain).split()))
