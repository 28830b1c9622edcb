"""Limits from the command line: on the count, and on a column of the sites."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.text import excerpt, some
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Limited
from dwave_scp.formats.headings import plain
from dwave_scp.formats.options import LimitFlag
from dwave_scp.formats.tables.names import Names, matched, names_in
from dwave_scp.formats.tables.table import Table

_COUNT = "count"


def _column_of(table: Table, flag: LimitFlag) -> tuple[list[int], str | None]:
    """Return the column that a flag means, if any; and the group that it counts, or "" for each."""
    heading, _, group = flag.subject.partition(":")
    if plain(flag.subject) == _COUNT:
        return [], None
    if table.called(flag.subject) or not group:
        return table.called(flag.subject)[:1], None
    if plain(heading) == "per":
        return table.called(group)[:1], ""
    return table.called(heading)[:1], group


def columns_of(table: Table) -> list[int]:
    """Return the columns that some limit is on."""
    return [index for flag in table.document.options.limits for index in _column_of(table, flag)[0]]


def _add(
    document: Document, draft: Draft, flag: LimitFlag, subject: str, sums: dict[str, Any]
) -> None:
    """Add a flag's limit on each of some named sums, and say so."""
    bounds = (-math.inf, flag.bound) if flag.is_upper else (flag.bound, math.inf)
    draft.limits += [Limited(name, amounts, *bounds) for name, amounts in sums.items()]
    side = "most" if flag.is_upper else "least"
    document.state("limits", f"{subject} is at {side} {flag.bound:,.15g}.", "flag")


def take(table: Table, draft: Draft, objects: Names) -> None:
    """Add the limits on a table's columns, given the object on each of its rows."""
    document = table.document
    for flag in document.options.limits:
        indices, group = _column_of(table, flag)
        if not indices:
            continue
        table.used.update(indices)
        draft.limit_flags.add(flag)
        column = table.column(indices[0])
        name = excerpt(column.heading)
        if group is None:
            amounts = _amounts(document, column, objects, draft.objects)
            _add(document, draft, flag, f"The total of {name}", {column.heading: amounts})
            continue
        groups = _groups(document, column, objects, group)
        where = (
            f"where {name} is {excerpt(group)}"
            if group
            else f"for each of {len(groups):,} values of {name}"
        )
        _add(document, draft, flag, f"The number chosen {where}", groups)


def _groups(document: Document, column: Column, objects: Names, wanted: str) -> dict[str, Any]:
    """Return the objects in one group, or in each, by the name of its limit."""
    groups = names_in(document, column)
    members: dict[Any, dict[Any, float]] = defaultdict(dict)
    for row in np.flatnonzero((objects.codes >= 0) & (groups.codes >= 0)):
        members[groups.of(row)][objects.of(row)] = 1
    chosen = list(matched(document, [wanted], members).values()) if wanted else list(members)
    if not chosen:
        reason = f"no site's {excerpt(column.heading)} is {excerpt(wanted)}, only {some(members)}"
        raise document.fault(None, reason)
    return {f"{column.heading}:{group}": members[group] for group in chosen}


def _amounts(
    document: Document, column: Column, objects: Names, everyone: list[Any]
) -> dict[Any, float]:
    name = excerpt(column.heading)
    if not (column.seems_marks or column.seems_numbers):
        remedy = f"to count the sites of each group, write per:{column.heading}"
        raise document.fault(None, f"{name} holds no numbers; {remedy}")
    values = column.numbers(column.heading)[0] if column.seems_numbers else column.amounts()
    amounts: dict[Any, float] = {}
    for row in np.flatnonzero(~np.isnan(values) & (objects.codes >= 0)):
        if amounts.setdefault(objects.of(row), float(values[row])) != values[row]:
            raise column.fault(row, f"{excerpt(objects.of(row))} has another {name} above")
    if lacking := [obj for obj in everyone if obj not in amounts]:
        raise document.fault(None, f"{name} has a limit, but no number for {some(lacking, 3)}")
    return amounts


def finish(document: Document, draft: Draft) -> None:
    """Add the limits on the count, and refuse those for which no table had a column."""
    for flag in document.options.limits:
        if plain(flag.subject) == _COUNT:
            subject = (
                "The number chosen, with those that exist,"
                if draft.existing
                else "The number chosen"
            )
            _add(document, draft, flag, subject, {_COUNT: dict.fromkeys(draft.objects, 1)})
        elif flag not in draft.limit_flags and not document.notes.questions:
            reason = f"no table of sites has a column for the limit on {excerpt(flag.subject)}"
            document.ask(None, f"{reason}; give one with --sites, or limit the {_COUNT}")
