"""Data frames and lists of rows. Their names keep their types."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dwave_scp._support.io.columns import Spelling
from dwave_scp._support.io.grids import Grid


class Items(tuple[Any, ...]):
    """A cell that held a list or a set. A plain tuple is one name."""


def frame_grid(path: str, table: Any) -> Grid:
    """Return a DataFrame, a mapping of columns, or rows that are sequences or mappings."""
    spelling = Spelling(keeps_types=True)
    if hasattr(table, "iter_rows") and hasattr(table, "columns"):  # Polars.
        table = table.to_dict(as_series=False)
    if isinstance(table, io.IOBase) or not isinstance(table, Iterable):
        raise ValueError(
            f"expected a path, a DataFrame or a list of rows, not a {type(table).__name__}"
        )
    if not isinstance(table, pd.DataFrame | Mapping):
        table = list(table)
        if wrong := [
            row for row in table if isinstance(row, str | bytes) or not isinstance(row, Iterable)
        ]:
            raise ValueError(f"each row must be a list of cells, or a mapping, not {wrong[0]!r}")
        if not any(isinstance(row, Mapping) or hasattr(row, "_fields") for row in table[:1]):
            return Grid.of(path, cells_of(pd.DataFrame(table, dtype=object))[1:], spelling=spelling)
    frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table, dtype=object)
    geometry = getattr(frame, "active_geometry_name", None)
    system = frame.crs.to_string() if geometry and frame.crs else None
    frame = pd.DataFrame(frame).rename(columns={geometry: "geometry"} if geometry else {})
    if frame.index.name is not None or not isinstance(frame.index, pd.RangeIndex):
        names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    return Grid.of(path, cells_of(frame), spelling=spelling, is_headed=True, system=system)


def cells_of(frame: pd.DataFrame) -> np.ndarray:
    """Return a frame's header and rows, with ``""`` for what is missing."""
    cells = np.empty((len(frame) + 1, frame.shape[1]), object, order="F")
    for index, (heading, column) in enumerate(frame.items()):
        if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
            column = column.map(_hashable)
        cells[0, index] = heading
        cells[1:, index] = column.to_numpy(object, na_value="")
    return cells


def _hashable(cell: Any) -> Any:
    if isinstance(cell, set | frozenset):
        return Items(sorted(cell, key=repr))
    if isinstance(cell, list | np.ndarray):
        return Items(map(_hashable, cell))
    return str(cell) if isinstance(cell, dict) else cell
