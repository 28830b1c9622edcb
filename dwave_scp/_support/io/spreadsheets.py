"""Writing CSV that a spreadsheet opens as it was meant."""

import csv
import io
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

# A spreadsheet would drop a zero in front, and write a longer number with an exponent.
_WHOLE = re.compile(r"0|-?[1-9]\d{0,10}", re.A)
# A formula; a number, date or time; a truth value; a month and a number, such as the gene MARCH1.
_NOT_PLAIN_TEXT = re.compile(
    r"[\s=+\-@'#＝＋－＠]|[$€£(]?[.,]?\d[\d\s.,/:%)eE+-]*([ap]m?)?$|(true|false)$"  # noqa: RUF001
    r"|(\d+[ /-]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d ,/-]*$(?<![a-z])"
    r"|\d+[ /-]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*$",
    re.I,
)


def spreadsheet_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return rows as CSV. Text that a spreadsheet would run or alter gets an apostrophe first."""
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_guarded, row) for row in rows)
    return "\ufeff" + buffer.getvalue()  # Without the mark, Excel takes UTF-8 for a code page.


def _guarded(cell: Any) -> Any:
    if cell is None or isinstance(cell, Real):
        return cell
    text = str(cell)
    if _WHOLE.fullmatch(text):
        return int(text)
    return f"'{text}" if _NOT_PLAIN_TEXT.match(text) else text
