"""Picking and grouping the rows of a study's results."""

from collections import defaultdict
from collections.abc import Iterable
from operator import itemgetter
from typing import Any

from dwave_scp._support.io.folder import Row


def where(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    """Return the rows that have these values."""
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def grouped(rows: Iterable[Row], *columns: str) -> dict[Any, list[Row]]:
    """Return the rows for each value of one column, or each tuple of several, in rising order."""
    key, groups = itemgetter(*columns), defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(sorted(groups.items()))


def values_of(rows: Iterable[Row], column: str) -> list[Any]:
    """Return a column's values, less its blanks."""
    return [row[column] for row in rows if row[column] is not None]
