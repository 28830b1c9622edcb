"""Printing results. Every user's label passes through ``printable``."""

import json
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from dwave_scp._support.io.text import printable

_JSON_VERSION = 1


def number(value: float) -> str:
    """Return a cost without needless digits."""
    return f"{value:.0f}" if value % 1 == 0 and abs(value) < 1e21 else f"{value:.15g}"


def braced(labels: Iterable[Hashable]) -> str:
    """Return labels as a set is written."""
    return "{" + ", ".join(map(str, labels)) + "}"


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """Print rows in aligned columns. The last cell of a row may be of any width."""
    cells = [["-" if cell is None else printable(cell) for cell in row] for row in rows]
    columns = range(max(map(len, cells), default=0))
    widths = [max((len(row[k]) for row in cells if k < len(row) - 1), default=0) for k in columns]
    for row in cells:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False)).rstrip()
        )


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(kind: str, fields: dict[str, Any]) -> str:
    """Return one versioned JSON object; an infinite number becomes null."""
    return json.dumps({"format": f"dwave-scp-{kind}", "version": _JSON_VERSION, **_plain(fields)})
