"""D-Wave's published tables of A(s) and B(s), as CSV or xlsx."""

import math
import re
from pathlib import Path

from dwave_scp._support.io import xlsx
from dwave_scp._support.io.delimited import Row, Table
from dwave_scp._support.io.text import FormatError, StrPath, decoded, read_bytes
from dwave_scp.quantum.schedules.schedule import Schedule

_NAMES = ("s", "A(s)", "B(s)")
_HEADING = re.compile(r"(s|a|b)(?:\(s\))?[(\[_]?([kmg]?hz)?[)\]]?")
_MAX_ROWS = 100_000


def read_schedule(
    path: StrPath, *, sheet: str | None = None, generation: str | None = None
) -> Schedule:
    """Read a table with the columns ``s``, ``A(s) (GHz)`` and ``B(s) (GHz)``.

    Args:
        path: A CSV file, or an xlsx workbook, which needs the ``xlsx`` extra.
        sheet: The workbook's sheet; by default the first with such columns.
        generation: As for :class:`Schedule`; by default ``"advantage2"`` if the file's name says
            so, as D-Wave's do.

    Returns:
        A schedule in GHz, under which times are in microseconds.
    """
    if (data := read_bytes(path)).startswith(xlsx.MAGIC):
        table = _sheet(path, data, sheet)
    elif sheet is None:
        table = Table(path, decoded(path, data, None), _is_header)
    else:
        raise ValueError(f"{Path(path).name} is not a workbook, so it has no sheet {sheet!r}")
    if table.header is None:
        raise FormatError(path, None, "no header names the columns s, A(s) (GHz) and B(s) (GHz)")
    top, header = table.header
    columns = _columns(header)
    for _, unit in columns.values():
        if unit not in (None, "ghz"):
            raise FormatError(path, top, "A(s) and B(s) must be in GHz")
    rows: list[Row] = []
    for line, cells in table.body():
        if len(rows) == _MAX_ROWS:
            raise FormatError(path, line, f"the table is past the limit of {_MAX_ROWS:,} rows")
        if any(cells[len(header) :]):
            raise FormatError(path, line, "the row has more cells than the header")
        cells += [""] * (len(header) - len(cells))
        picked = [cells[columns[name][0]] for name in "sab"]
        if any(picked):
            rows.append((line, picked))
    s, a, b = (
        table.numbers([(line, cells[k]) for line, cells in rows], f"value of {name}", grouped=False)
        for k, name in enumerate(_NAMES)
    )
    for k, (line, _) in enumerate(rows):
        if not all(map(math.isfinite, (s[k], a[k], b[k]))):
            raise FormatError(path, line, "s, A(s) and B(s) must be finite")
        if k and s[k] <= s[k - 1]:
            raise FormatError(path, line, f"s must increase, but {s[k]:g} follows {s[k - 1]:g}")
    if not rows or s[0] != 0:
        raise FormatError(path, rows[0][0] if rows else top, "the table must start at s = 0")
    if not math.isclose(s[-1], 1):
        raise FormatError(path, rows[-1][0], f"the table ends at s = {s[-1]:g}, not at 1")
    named = "advantage2" if "advantage2" in Path(path).name.casefold() else "advantage"
    schedule = Schedule.from_table([*s[:-1], 1], a, b, generation=generation or named)
    # D-Wave says "fast" in a file's or a sheet's name.
    schedule._is_standard = "fast" not in f"{Path(path).name} {sheet}".casefold()
    return schedule


def _columns(cells: list[str]) -> dict[str, tuple[int, str | None]]:
    matches = (_HEADING.fullmatch("".join(cell.casefold().split())) for cell in cells)
    return {match[1]: (index, match[2]) for index, match in enumerate(matches) if match}


def _is_header(cells: list[str]) -> bool:
    return len(_columns(cells)) == len(_NAMES)


def _sheet(path: StrPath, data: bytes, wanted: str | None) -> Table:
    with xlsx.opened(path, data) as (book, _):
        texts = [
            "\n".join(
                map(_line, sheet.iter_rows(max_row=_MAX_ROWS + 100, max_col=32, values_only=True))
            )
            for sheet in xlsx.sheets(path, book, wanted)
        ]
    tables = [Table(path, text, _is_header) for text in texts]
    return next((table for table in tables if table.header), tables[0])


def _line(cells: tuple[object, ...]) -> str:
    return "\t".join("" if c is None else " ".join(str(c).split()).replace('"', "") for c in cells)
