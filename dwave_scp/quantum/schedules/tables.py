"""D-Wave's published tables of A(s), B(s) and the control bias c(s), as CSV or xlsx."""

import math
import re
from pathlib import Path

import numpy as np

from dwave_scp._support.io import workbooks
from dwave_scp._support.io.grids import Grid, delimited_grid
from dwave_scp._support.io.text import FormatError, StrPath, decoded, read_bytes
from dwave_scp._support.io.unpacking import ZIP
from dwave_scp.quantum.schedules.schedule import EVEN_CONTROL, Schedule

_NAMES = {"s": "s", "a": "A(s)", "b": "B(s)", "c": "c"}
_HEADING = re.compile(r"([sabc])(?:\(s\))?[(\[_]?([kmg]?hz|normali[sz]ed)?[)\]]?")
_MAX_ROWS = 100_000

#: A header's row, and the position and the unit of each column that it names.
_Header = tuple[int, dict[str, tuple[int, str | None]]]


def read_schedule(
    path: StrPath, *, sheet: str | None = None, generation: str | None = None
) -> Schedule:
    """Read a table with the columns ``s``, ``A(s) (GHz)``, ``B(s) (GHz)`` and ``c (normalized)``.

    Anneal offsets add to that last, the control bias. Without it, a table is taken to follow its
    generation's standard curve, or if its file or sheet is called *fast*, to have c = s.

    Args:
        path: A CSV file, or an xlsx workbook, which needs the ``xlsx`` extra.
        sheet: The workbook's sheet; by default the first with such columns.
        generation: As for :class:`Schedule`; by default ``"advantage2"`` if the file's name says
            so, as D-Wave's do.

    Returns:
        A schedule in GHz, under which times are in microseconds.
    """
    grid, sheet = _grid(path, sheet)
    lines, columns = _numbers(grid)
    s = columns["s"]
    if s[0] != 0:
        raise FormatError(path, int(lines[0]), "the table must start at s = 0")
    if not math.isclose(s[-1], 1):
        raise FormatError(path, int(lines[-1]), f"the table ends at s = {s[-1]:g}, not at 1")
    s[-1] = 1
    named = "advantage2" if "advantage2" in Path(path).name.casefold() else "advantage"
    schedule = Schedule.from_table(s, columns["a"], columns["b"], generation=generation or named)
    if "c" in columns:
        schedule._control = np.array([s, columns["c"]])
    elif "fast" in f"{Path(path).name} {sheet}".casefold():
        schedule._control = EVEN_CONTROL
    schedule._is_standard = schedule._control is None or not np.allclose(*schedule._control)
    return schedule


def _grid(path: StrPath, sheet: str | None) -> tuple[Grid, str | None]:
    """Return the cells, and the name of their sheet."""
    data = read_bytes(path)
    if not data.startswith(ZIP):
        if sheet is not None:
            raise ValueError(f"{Path(path).name} is not a workbook, so it has no sheet {sheet!r}")
        return delimited_grid(path, decoded(path, data, None)), None
    with workbooks.opened(path, data) as book:
        for name in book.filled if sheet is None else [sheet]:
            if _header(grid := book.grid(name)):
                return grid, name
    raise _no_header(path)


def _no_header(path: StrPath) -> FormatError:
    return FormatError(path, None, "no header names the columns s, A(s) (GHz) and B(s) (GHz)")


def _header(grid: Grid) -> _Header | None:
    for row, cells in enumerate(grid.head()):
        matches = (_HEADING.fullmatch("".join(cell.casefold().split())) for cell in cells)
        columns = {match[1]: (index, match[2]) for index, match in enumerate(matches) if match}
        if columns.keys() >= set("sab"):
            return row, columns
    return None


def _numbers(grid: Grid) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the lines of the table's rows, and the checked numbers of each column."""
    if (header := _header(grid)) is None:
        raise _no_header(grid.path)
    top, places = header
    if {places["a"][1], places["b"][1]} - {None, "ghz"}:
        raise FormatError(grid.path, int(grid.lines[top]), "A(s) and B(s) must be in GHz")
    if len(grid.cells) > _MAX_ROWS:
        raise FormatError(grid.path, None, f"the table is past the limit of {_MAX_ROWS:,} rows")
    is_filled = (grid.cells[:, [index for index, _ in places.values()]] != "").any(axis=1)
    rows = top + 1 + np.flatnonzero(is_filled[top + 1 :])
    if not len(rows):
        raise FormatError(grid.path, int(grid.lines[top]), "the table must start at s = 0")
    is_beyond = (grid.cells[rows, np.flatnonzero(grid.cells[top] != "")[-1] + 1 :] != "").any(
        axis=1
    )
    if is_beyond.any():
        line = int(grid.lines[rows[is_beyond.argmax()]])
        raise FormatError(grid.path, line, "the row has more cells than the header")
    columns = {}
    for key, (index, _) in places.items():
        column = grid.column(_NAMES[key], rows, index)
        columns[key] = values = column.numbers(f"value of {_NAMES[key]}", are_small=True)[0]
        if not np.isfinite(values).all():
            reason = f"the value of {_NAMES[key]} is missing, or is not finite"
            raise column.fault(np.isfinite(values).argmin(), reason)
        if key in "sc" and (np.diff(values) <= 0).any():
            row = (np.diff(values) <= 0).argmax() + 1
            raise column.fault(
                row, f"{key} must increase, but {values[row]:g} follows {values[row - 1]:g}"
            )
    return grid.lines[rows], columns
