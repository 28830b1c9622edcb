"""A table with a row for each site or customer: its names, its facts and its places."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from dwave_scp._support.io.delimited import Table
from dwave_scp._support.io.numerals import is_amount
from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats import headings
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.formats.headings import COORDINATES, OF_ELEMENTS, OF_OBJECTS, kind, side
from dwave_scp.formats.notes import flag, some
from dwave_scp.formats.tables import coordinates, headers, totals
from dwave_scp.formats.tables.cells import Column, Says
from dwave_scp.formats.tables.facts import Owners, is_fact, likely_use, pass_over, take_fact
from dwave_scp.formats.tables.link_names import check_names
from dwave_scp.formats.tables.sheet import Sheet
from dwave_scp.formats.tables.side_limits import limited_columns, take_limits
from dwave_scp.problem.points import Points

FACTS = {"object": OF_OBJECTS, "element": OF_ELEMENTS}
#: What ``--columns keep=`` calls the rows that repeat another.
REPEATS = "repeats"


@dataclass(eq=False)
class Listing:
    """Such a table, with all but its facts decided.

    Attributes:
        names: One for each of the sheet's rows.
        labels: The column that they come from, unless the rows are only numbered.
        facts: The columns of facts, by role.
        has_limits: Whether some limit is on one of its columns.
    """

    sheet: Sheet
    names: list[str]
    labels: Column | None
    facts: dict[str, Column]
    points: Points | None
    has_limits: bool

    def take_facts(self, draft: Draft, labels: Sequence[Any] | None = None) -> None:
        """Add the facts to a draft. ``labels`` has its own for each row, or None for no owner."""
        labels = self.names if labels is None else labels
        rows = np.flatnonzero([label is not None for label in labels])
        for role, column in self.facts.items():
            take_fact(self.sheet, draft, role, [(column.only(rows), Owners(labels, rows))])
            self.sheet.use(column)
        if self.has_limits:
            take_limits(self.sheet, draft, labels)
        self.sheet.close()


def listing_of(
    document: Document,
    sides: Sequence[str],
    known: Collection[str] = (),
    wanted: Sequence[str] | None = None,
) -> Listing:
    """Read a table of objects, of elements or of both; beside another, it has ``known`` names."""
    is_of_sites = "object" in sides and wanted is None
    wanted = [role for name in sides for role in FACTS[name]] if wanted is None else wanted
    roles = (*wanted, *sides, *COORDINATES, "amount", "ignore")
    table, names = _header(document, sides, known)
    sheet = Sheet(document, table, names, roles, first_line=None if names is None else 0)
    sheet.check_widths(0)
    if not len(sheet.rows):
        raise document.fault(
            None, f"the table lists no {'sites' if 'object' in sides else 'customers'}"
        )
    place = coordinates.place_columns(sheet)
    limited = limited_columns(sheet) if is_of_sites else []
    labels = _names(sheet, [c for c in sheet.columns if c not in place], sides, set(known))
    facts = sheet.by_role(*wanted, among=filter(is_fact, sheet.columns))
    _drop_totals(sheet, labels, place, set(known))
    counted_rows = [
        column for column in sheet.columns if column.is_named and column.role == "amount"
    ]
    for column in counted_rows:
        text = f"Only the rows whose {excerpt(column.name)} says yes are read."
        cells = sheet.drop_rows(~(sheet.amounts(column) > 0))
        document.state("set aside", text, "flag", flag(ignore=column.name), cells=cells)
    if place and not known:
        coordinates.drop_unplaced(sheet, place)
        _drop_repeats(sheet, [*filter(None, [labels]), *place, *facts.values()] if labels else [])
    if not len(sheet.rows):
        raise document.fault(None, "no row of the table is left")
    names = _row_names(sheet, labels, are_places=bool(place) and not known)
    taken = [labels, *place, *facts.values(), *counted_rows, *limited]
    _ask_about_targets(sheet, sides)
    pass_over(sheet, [c for c in sheet.columns if c not in taken], partial(likely_use, sides=sides))
    points = None
    if place:
        is_placed = ~coordinates.is_unplaced(place)
        placed = [name for name, kept in zip(names, is_placed, strict=True) if kept]
        points = coordinates.points_of(sheet, placed, [c.only(is_placed) for c in place])
        sheet.use(*place)
    points = points if points and len(points.labels) else None
    return Listing(sheet, names, labels, facts, points, bool(limited))


def _header(
    document: Document, sides: Sequence[str], known: Collection[str]
) -> tuple[Table, list[str] | None]:
    """Return the table, and names for its columns if it has no header."""
    table = document.parsed(headers.of_points)
    if not table.header:
        facts = {*OF_OBJECTS, *OF_ELEMENTS}
        table = headers.with_roles(
            document, lambda roles: len(roles) > 1 and bool(facts & set(roles))
        )
    if table.header:
        return table, None
    table = document.parsed(headers.of_any_table)
    first = table.header[1] if table.header else next(table.body(), (0, []))[1]
    is_data = first[:1] and (first[0] in known or (len(first) == 2 and is_amount(first[1])))
    if document.header != 0 and (document.header or not is_data or len(first) > 2):
        return table, None
    names = ["name", FACTS[sides[0]][0]][: len(first)]
    if len(names) == 2:
        text = f"The table has no header, so it holds a name and a {names[1]}."
        document.state("header", text, "content")
    return table, names


def _names(
    sheet: Sheet, columns: list[Column], sides: Sequence[str], known: set[str]
) -> Column | None:
    """Return the column that names the rows: one with ``known`` names, or the likeliest."""

    def appeal(column: Column) -> tuple[Any, ...]:
        said, like = column.role if column.is_named else side(column.heading), kind(column.heading)
        is_called_so, is_unique = bool(said) or like in ("name", "id"), column.is_unique
        matches = len(known.intersection(column.names)) if known and column.heading else 0
        return (
            column.is_named and said in sides,
            matches > len(known) / 2,
            bool(matches) and column.is_text,
            is_unique and not column.is_index and (is_called_so or (column.is_text and not like)),
            said in sides and not column.is_index,
            like == "name",
            is_unique
            and (is_called_so or (column is sheet.columns[0] and column.cell(0).isdigit())),
            bool(said) or column.is_text,
            like == "id",
        )

    free = [c for c in columns if c.role in (None, "object", "element") and c.codes.any()]
    appeals = {column: appeal(column) for column in free}
    best, document = max(free, key=appeals.__getitem__, default=None), sheet.document
    if best is None or not any(appeals[best][:7]):
        document.state("names", "No column names the rows, so they are numbered from 1.", "content")
        return None
    if not (best.is_named or side(best.heading) or kind(best.heading) in ("name", "id")):
        text, confirm = f"Names are from {excerpt(best.name)}.", flag(**{sides[0]: best.name})
        document.guess("names", text, None, confirm, line=sheet.top, warns=False)
    return best


def _drop_totals(sheet: Sheet, labels: Column | None, place: list[Column], known: set[str]) -> None:
    """A row can be ordinary if it has a place, or a name that the main table has too."""
    first, ignored = sheet.columns[0], sheet.document.columns.get("ignore", ())
    names = [own or other for own, other in zip((labels or first).cells, first.cells, strict=True)]
    is_called = np.array([bool(name) and totals.is_called_so(name) for name in names], bool)
    headed = {column.heading.casefold() for column in sheet.columns}
    is_named = [name.casefold() in ignored and name.casefold() not in headed for name in names]
    suspects = np.flatnonzero(is_called | is_named).tolist()
    if not suspects:
        return
    numbers = [c for c in sheet.columns if c is not labels and c.says(Says.NUMBER).any()]
    values = np.array([sheet.evident_numbers(c) for c in numbers]).reshape(-1, len(names)).T
    is_place = np.array([column in place for column in numbers], bool)
    is_unplaced = coordinates.is_unplaced(place) if place else np.ones(len(names), bool)
    is_total = np.zeros(len(names), bool)
    for row in suspects:
        others, is_known = values[np.arange(len(names)) != row], names[row] in known
        if is_unplaced[row]:
            columns = (values[:, [k]] for k in range(len(numbers)))
            adds_up = not is_known and any(totals.sums_up(c[row], c[~is_called]) for c in columns)
            is_ordinary = is_known or not (place or (adds_up and totals.is_the_word(names[row])))
        else:  # A careless total adds up the coordinates too.
            adds_up = totals.sums_up(values[row, is_place], others[:, is_place], by_any_rule=False)
            is_ordinary = not adds_up or totals.may_be_chance(values[row], others, names[row])
        if is_named[row] or adds_up or not is_ordinary:
            whole = sheet.row(row)
            drop = partial(sheet.drop, whole)
            suspect = totals.Suspect("row", names[row], whole.handle, whole.line(0), drop)
            is_total[row] = totals.is_total(
                sheet.document, suspect, adds_up=adds_up, may_be_ordinary=is_ordinary
            )
    sheet.drop_rows(is_total)


def _drop_repeats(sheet: Sheet, columns: list[Column]) -> None:
    """Set aside each row that is like an earlier one in all of some columns."""
    if not columns or sheet.document.says("keep", REPEATS) or columns[0].is_unique:
        return
    is_repeat = np.ones(len(sheet.rows), bool)
    is_repeat[np.unique(np.array([c.codes for c in columns]), axis=1, return_index=True)[1]] = False
    if is_repeat.any():
        line, rows = columns[0].line(is_repeat.argmax()), counted(int(is_repeat.sum()), "row")
        text = f"What repeats another row's name and place is left out: {rows}, from line {line}."
        cells = sheet.drop_rows(is_repeat)
        if sheet.document.says("ignore", REPEATS):
            sheet.document.state("set aside", text, "flag", flag(keep=REPEATS), cells=cells)
        else:
            flags = flag(keep=REPEATS), flag(ignore=REPEATS)
            sheet.document.guess("set aside", text, *flags, line=line, cells=cells)


def _row_names(sheet: Sheet, labels: Column | None, *, are_places: bool) -> list[str]:
    """Return the rows' names. Places that share one, or have none, get their lines added."""
    if labels is None:
        return [str(k + 1) for k in range(len(sheet.rows))]
    check_names(sheet, labels)
    sheet.use(labels)
    names, lines = labels.cells, sheet.cells.lines[sheet.rows].tolist()
    if not are_places:
        if "" in names:
            line = lines[names.index("")]
            text = f"the row has no name under {excerpt(labels.name)}"
            sheet.document.ask(line, text, {"to leave it out": flag(ignore=f"line {line}")})
        return names
    shared = Counter(names)
    if twice := [name for name, count in shared.items() if count > 1 and name]:
        text = f"Several places share a name, so each gets its line added: {some(twice, 3)}."
        sheet.document.state("names", text, "content", warns=True)
    return [
        name if name and shared[name] == 1 else f"{name} (line {line})".lstrip()
        for name, line in zip(names, lines, strict=True)
    ]


def _ask_about_targets(sheet: Sheet, sides: Sequence[str]) -> None:
    for column in sheet.columns:
        is_target = headings.kind(column.heading) == "target" and column.is_numbers
        if is_target and not column.role and "element" in sides:
            text = (
                f"{excerpt(column.heading)} sets targets in amounts, but here an element needs a "
                "number of objects. A Marxan project is read whole from its input.dat"
            )
            answers = {
                "if it holds that number": flag(demand=column.name),
                "to go on without it": flag(ignore=column.name),
            }
            sheet.document.ask(sheet.top, text, answers)
