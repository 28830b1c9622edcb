"""Lists of rows and data frames, as the CSV that the readers take."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

from dwave_scp.formats.sources.source import SourceText


def _text(cell: Any) -> str:
    cell = cell.tolist() if hasattr(cell, "tolist") else cell
    if isinstance(cell, set | frozenset | list):
        return repr(
            [_text(item) for item in (cell if isinstance(cell, list) else sorted(cell, key=str))]
        )
    if isinstance(cell, float):
        if math.isnan(cell):
            return ""
        # pandas turns whole numbers into floats beside a missing one.
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    return "" if cell is None or type(cell).__name__ in ("NAType", "NaTType") else str(cell)


def rows_as_csv(table: Any) -> str:
    """Return a DataFrame, a mapping of columns, or rows that are sequences or mappings."""
    if hasattr(table, "itertuples"):
        rows = [[*table.index.names, *table.columns]]
        is_nested = len(table.index.names) > 1
        rows += (
            [*(row[0] if is_nested else row[:1]), *row[1:]] for row in table.itertuples(name=None)
        )
    elif hasattr(table, "iter_rows") and hasattr(table, "columns"):  # Polars.
        rows = [table.columns, *table.iter_rows()]
    elif (
        isinstance(table, Mapping)
        and len({len(c) if isinstance(c, list | tuple) else -1 for c in table.values()} - {-1}) == 1
    ):
        rows = [list(table), *map(list, zip(*table.values(), strict=True))]
    elif isinstance(table, Iterable) and not isinstance(table, Mapping | io.IOBase):
        rows = list(table)
    else:
        raise ValueError(
            f"expected a path, a DataFrame or a list of rows, not a {type(table).__name__}"
        )
    if rows and hasattr(rows[0], "_fields"):
        rows = [rows[0]._fields, *rows]
    elif rows and all(isinstance(row, Mapping) for row in rows):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        rows = [keys, *([row.get(key) for key in keys] for row in rows)]  # type: ignore[attr-defined]
    for row in rows:
        if isinstance(row, str | bytes) or not isinstance(row, Iterable):
            raise ValueError(f"each row must be a list of cells, or a mapping, not {row!r}")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(
        map(_text, row) for row in rows
    )
    return text.getvalue()


def frame_as_csv(table: Any) -> SourceText:
    """Return a table in memory. A GeoDataFrame keeps its coordinate system."""
    if getattr(table, "active_geometry_name", None) is None:
        return SourceText(rows_as_csv(table))
    name = table.active_geometry_name
    text = rows_as_csv(table[[*table.columns.drop(name), name]])
    return SourceText(text, is_map=True, system=table.crs and table.crs.to_string())
