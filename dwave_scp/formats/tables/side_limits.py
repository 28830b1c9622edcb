"""Limits from the command line: on the count, on a column of the sites, and between pairs."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats.document import Document, LimitFlag
from dwave_scp.formats.draft import Draft, Limited
from dwave_scp.formats.notes import some
from dwave_scp.formats.tables import headers
from dwave_scp.formats.tables.cells import Column
from dwave_scp.formats.tables.sheet import Sheet

COUNT, PER = "count", "per:"


def _column_of(sheet: Sheet, flag: LimitFlag) -> tuple[Column | None, str | None]:
    """Return the column that a flag means. If it counts groups, also which one, or "" for each."""
    columns = {column.heading.casefold(): column for column in sheet.columns}
    heading, _, group = flag.subject.partition(":")
    if (subject := flag.subject.casefold()) == COUNT:
        return None, None
    if subject in columns:
        return columns[subject], None
    if subject.startswith(PER):
        return columns.get(subject.removeprefix(PER)), ""
    return columns.get(heading.casefold()) if group else None, group


def limited_columns(sheet: Sheet) -> list[Column]:
    """Return the columns of a table of sites that some limit is on."""
    return list(filter(None, (_column_of(sheet, flag)[0] for flag in sheet.document.limits)))


def take_limits(sheet: Sheet, draft: Draft, labels: Sequence[Any]) -> None:
    """Add the limits on a table's columns. ``labels`` has each row's object, or None."""
    for flag in sheet.document.limits:
        column, group = _column_of(sheet, flag)
        if column is None:
            continue
        sheet.use(column)
        draft.limit_flags.add(flag)
        if group is None:
            _take_sum(sheet, draft, flag, column, labels)
            continue
        members: dict[str, dict[Any, float]] = defaultdict(dict)
        for label, cell in zip(labels, column.cells, strict=True):
            if cell and label is not None and group in ("", cell):
                members[cell][label] = 1
        if not members:
            text = (
                f"no site's {excerpt(column.name)} is {excerpt(group)}, only {some(column.names)}"
            )
            sheet.document.ask(sheet.top, text)
        draft.limits += [_limit(f"{column.name}:{k}", own, flag) for k, own in members.items()]
        where = f"where {excerpt(column.name)} is {excerpt(group)}"
        where = where if group else f"for each of {len(members):,} values of {excerpt(column.name)}"
        sheet.document.state("limits", f"The number chosen {where} is {flag.phrase}.", "flag")


def _limit(name: str, amounts: dict[Any, float], flag: LimitFlag) -> Limited:
    bounds = (-math.inf, flag.bound) if flag.is_upper else (flag.bound, math.inf)
    return Limited(name, amounts, *bounds)


def _take_sum(
    sheet: Sheet, draft: Draft, flag: LimitFlag, column: Column, labels: Sequence[Any]
) -> None:
    document, name = sheet.document, excerpt(column.name)
    if column.is_text:
        text = (
            f"{name} holds no numbers; to count the sites of each group, write {PER}{column.name}"
        )
        document.ask(sheet.top, text)
        return
    values = column.values if column.is_marks else sheet.numbers(column, column.name).values
    given = zip(labels, values.tolist(), strict=True)
    amounts = {label: value for label, value in given if not (label is None or np.isnan(value))}
    if lacking := [obj for obj in draft.objects if obj not in amounts]:
        document.ask(sheet.top, f"{name} has a limit, but no number for {some(lacking, 3)}")
    draft.limits.append(_limit(column.name, amounts, flag))
    document.state("limits", f"The total of {name} is {flag.phrase}.", "flag")


def finish_limits(document: Document, draft: Draft) -> None:
    """Add the limits on the count, and ask about those for which no table had a column."""
    for flag in document.limits:
        if flag.subject.casefold() == COUNT:
            draft.limits.append(_limit(COUNT, dict.fromkeys(draft.objects, 1), flag))
            existing = ", with those that exist," if draft.existing else ""
            document.state("limits", f"The number chosen{existing} is {flag.phrase}.", "flag")
        elif flag not in draft.limit_flags and not document.notes.questions:
            text = f"no table of sites has a column for the limit on {excerpt(flag.subject)}"
            document.ask(None, f"{text}; give one with --sites, or limit the {COUNT}")


def add_conflicts(draft: Draft, document: Document) -> None:
    """Read two names on each row, of which at most one may be chosen."""
    table, by_name = document.parsed(headers.of_any_table), {str(obj): obj for obj in draft.objects}
    line, cells = table.header or (0, [])
    has_header = bool(cells) and by_name.keys().isdisjoint(cells[:2]) and not cells[0].isdigit()
    names = cells if has_header else [""] * max(len(cells), 2)
    sheet = Sheet(document, table, names, (), first_line=None if has_header else 0)
    sheet.check_widths(2)
    if len(sheet.columns) < 2:
        raise document.fault(line or None, "each row needs the names of two objects")
    first, second, *others = sheet.columns
    for row, pair in enumerate(zip(first.cells, second.cells, strict=True)):
        if unknown := [name for name in pair if name not in by_name]:
            raise document.fault(
                first.line(row), f"{excerpt(unknown[0])} is not one of the objects"
            )
        if pair[0] == pair[1]:
            raise document.fault(first.line(row), f"{excerpt(pair[0])} cannot conflict with itself")
        amounts = {by_name[name]: 1.0 for name in pair}
        draft.limits.append(Limited(" against ".join(pair), amounts, -math.inf, 1))
    sheet.use(first, second)
    for column in others:
        sheet.pass_over(column, None)
    sheet.close()
    text = f"Of {counted(len(first), 'pair')} in conflict, at most one of each is chosen."
    document.state("limits", text, "flag")
