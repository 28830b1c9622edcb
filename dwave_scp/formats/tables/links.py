"""Long tables, in which a row links an object to an element, perhaps at some distance."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.text import FormatError, excerpt, some
from dwave_scp.formats.draft import Draft, Links
from dwave_scp.formats.headings import FACTS, OF_ELEMENTS, OF_OBJECTS, noun_of, unit_of
from dwave_scp.formats.sources.frames import Items
from dwave_scp.formats.tables import facts, limits, same_places
from dwave_scp.formats.tables.lists import items_of, separator_of
from dwave_scp.formats.tables.names import Names, leave_out_unwanted, names_in
from dwave_scp.formats.tables.roles import MEANINGS, ask_role, close
from dwave_scp.formats.tables.sifting import FILL_DOWN
from dwave_scp.formats.tables.table import Table

_SIDES = ("object", "element")
_FURTHER = ("distance", "amount", *OF_OBJECTS, *OF_ELEMENTS)
_LIST = re.compile(r"(?s)[\[{].*[\]}]|c\(.*\)|.*[;|].*")
_WORDS = re.compile(r"(?s).*[ ,].*")
_MOST_OFFERED = 12
_PROBED = 1000
_PAIRED = 4


def read(table: Table) -> Draft:
    """Read links, distances or lists of them."""
    document = table.document
    table.assign([role for role in (*_SIDES, *_FURTHER) if role != "target"])
    # With no amounts, such a column is more often an edge's end.
    if "amount" in table.roles or document.named("target"):
        table.assign(["target"])
    _require_columns(table)
    if not _unpack_lists(table):
        _fill_blanks(table)
    leave_out_unwanted(table, *_SIDES)
    objects = names_in(document, table["object"])
    elements = _with_sifted_out(table, names_in(document, table["element"]))
    for side, names in zip(_SIDES, (objects, elements), strict=True):
        if not names.labels:
            raise document.fault(
                table.line, f"{excerpt(table[side].heading)} is blank on every row"
            )
    links, unit = _links(table, objects, elements)
    draft = Draft.of(same_places.settled(document, links))
    draft.unit = unit
    draft.nouns = (
        noun_of(table["object"].heading, "sites" if links.are_distances else "objects"),
        noun_of(table["element"].heading, "customers" if links.are_distances else "elements"),
    )
    for side, names in zip(_SIDES, (objects, elements), strict=True):
        facts.take(document, draft, table.facts(FACTS[side]), names)
        where = f"the column {excerpt(table[side].heading)}"
        document.state(f"{side}s", where, "flag" if table.given(side) else "heading")
    limits.take(table, draft, objects)
    # If all the pairs are listed, only a further column can say which of them cover.
    is_whole = len(table) >= len(objects.labels) * len(elements.labels) > len(objects.labels)
    close(table, _FURTHER, insists=is_whole and not table.facts(("distance", "amount")))
    return draft


def distances_in(column: Column) -> tuple[np.ndarray, str]:
    """Return some distances, with NaN where there is none, and their unit if it is known."""
    values, unit = column.numbers("distance")
    if (values < 0).any():
        row = (values < 0).argmax()
        answers = {f"--missing={values[row]:.15g}": "it says that there is no route"}
        raise column.fault(row, f"the distance {values[row]:.15g} is below 0", answers)
    return values, unit or unit_of(column.heading)


def _require_columns(table: Table) -> None:
    """Ask for the columns that are lacking, and at once for what the others leave open."""
    options = table.document.options
    has_radius = options.format == "distances" or options.within is not None
    needed = (*_SIDES, "distance") if has_radius else _SIDES
    lacking = [role for role in needed if role not in table.roles]
    if not lacking:
        return
    questions = [_which_column(table, role) for role in lacking]
    table.document.notes.questions += questions
    for index in set(table.called("demand")) & set(table.free):
        if len(table.free) > len(lacking):
            ask_role(table, index, "has two usual meanings; which?", ("value", "demand"))
    ask_if_same_places(table)
    if "distance" in table.roles:
        distances_in(table["distance"])
    raise questions[0]


def ask_if_same_places(table: Table) -> None:
    """Before the two sides are known, ask what follows if two columns name the same places."""
    sides = [table.roles[role] for role in table.facts(_SIDES)]
    columns = [Names(*table.column(index).names) for index in (*sides, *table.free)[:_PAIRED]]
    for first, second in combinations(columns, 2):
        if 2 * len(set(first.labels) & set(second.labels)) >= len(first.labels):
            ones = np.ones(len(table))
            has_radius = table.document.options.within is not None
            links = Links(first.labels, second.labels, first.codes, second.codes, ones, has_radius)
            same_places.settled(
                table.document, links.only((first.codes >= 0) & (second.codes >= 0))
            )
            return


def _which_column(table: Table, role: str) -> FormatError:
    offered = [index for index in table.free if table.column(index).sample]
    if role == "distance":
        offered += [table.roles[other] for other in table.facts(("weight", "value", "amount"))]
        offered = [index for index in offered if table.column(index).seems_numbers]
    answers = {
        table.flag(role, index): f"such as {some(table.column(index).sample[:2])}"
        for index in offered[:_MOST_OFFERED]
    }
    reason = (
        f"which column holds {MEANINGS[role]}?" if offered else f"no column holds {MEANINGS[role]}"
    )
    return table.document.fault(table.line, reason, answers)


def _unpack_lists(table: Table) -> bool:
    """Give each item of a list a row of its own, or ask if cells may be lists. Return which."""
    options = table.document.options
    declared = "object" if options.objects == "columns" else "element"
    roles = [role for role in _SIDES if Items in map(type, table[role].distinct[1])]
    if options.format == "lists":
        roles.append(declared)
    if not (roles or options.format or "distance" in table.roles):
        # These are unpacked for now, so that the items' own questions come in the same round.
        roles = [role for role in _SIDES if _asks_if_list(table, role, _LIST)]
        for role, other in zip(_SIDES, _SIDES[::-1], strict=True):
            # Beside a name that never recurs, blanks and commas too may part a list.
            if not roles and len(table[other].distinct[1]) == len(table):
                _asks_if_list(table, role, _WORDS)
    for role in dict.fromkeys(roles):
        _explode(table, table.roles[role])
    return bool(roles)


def _asks_if_list(table: Table, role: str, pattern: re.Pattern[str]) -> bool:
    column = table[role]
    texts = (cell for cell in column.distinct[1][:_PROBED] if isinstance(cell, str))
    cell = next(filter(pattern.fullmatch, texts), None)
    if cell is not None:
        as_lists = "--format lists --objects columns" if role == "object" else "--format lists"
        reason = f"is {excerpt(cell)}, under {excerpt(column.heading)}, a list?"
        answers = {as_lists: "it is a list", "--format edge-list": "it is one name"}
        table.document.ask(None, reason, answers)
    return cell is not None


def _explode(table: Table, index: int) -> None:
    """The items of a last column may run on through those after it that have no heading."""
    is_last = not any(title != "" for title in table.titles[index + 1 :])
    further = [other for other in table.free if other > index and is_last]
    separator = "," if further else separator_of(table.column(index).distinct[1])
    rows = table.grid.cells[:, [index, *further]]
    lists = [[item for cell in row for item in items_of(cell, separator)] or [""] for row in rows]
    table.used.update(further)
    table.keep_rows(np.repeat(np.arange(len(table)), list(map(len, lists))))
    table.grid.cells[:, index] = np.fromiter((item for items in lists for item in items), object)


def _fill_blanks(table: Table) -> None:
    """Let a blank name repeat the one above, as in a pivot table, if the user says so."""
    for role in _SIDES:
        is_named = table[role].names[0] >= 0
        is_gap = ~is_named & np.maximum.accumulate(is_named)
        if not is_gap.any():
            continue
        line, reason = table.grid.lines[is_gap][0], f"the {role} is blank; what does that mean?"
        if table.document.chooses("fill_down", line, reason, FILL_DOWN) is not False:
            above = np.maximum.accumulate(is_named * np.arange(len(table)))
            filled = table[role].cells[above]
            table.keep_rows(np.arange(len(table)))
            table.grid.cells[:, table.roles[role]] = filled


def _with_sifted_out(table: Table, elements: Names) -> Names:
    """Return the elements, with those that ``--where`` left with no row if the user keeps them."""
    if not table.document.words("where"):
        return elements
    everyone = Names(*table.unsifted.column("", slice(None), table.roles["element"]).names)
    is_sifted = ~np.isin(table.unsifted.lines, table.grid.lines)
    sifted = {everyone.labels[code] for code in np.unique(everyone.codes[is_sifted]) if code >= 0}
    lost = sorted(sifted - set(elements.labels), key=str)
    # If the rows of each element stay or go together, it is elements that are being chosen.
    if not lost or len(lost) == len(sifted):
        return elements
    reason = f"--where leaves no row for {some(lost, 3)}; what then?"
    if table.document.keeps(
        "unlisted", None, reason, "they stay, and nothing covers them", "leave them out"
    ):
        return Names(elements.codes, [*elements.labels, *lost])
    return elements


def _links(table: Table, objects: Names, elements: Names) -> tuple[Links, str]:
    """Return the rows that count as links, and the unit of any distances."""
    are_distances = "distance" in table.roles
    values, unit = distances_in(table["distance"]) if are_distances else (np.ones(len(table)), "")
    is_link = (objects.codes >= 0) & (elements.codes >= 0) & ~np.isnan(values)
    if "amount" in table.roles:
        amounts = facts.amounts_in(table.document, table["amount"])
        is_link &= amounts > 0
        values = values if are_distances else amounts
        text = f"A row counts only if {excerpt(table['amount'].heading)} says yes, or is above 0."
        table.document.state("links", text, "heading", table.flag("ignore", table.roles["amount"]))
    links = Links(
        objects.labels, elements.labels, objects.codes, elements.codes, values, are_distances
    ).only(is_link)
    if are_distances:
        _ask_about_repeats(table, links, np.flatnonzero(is_link))
    return links, unit


def _ask_about_repeats(table: Table, links: Links, rows: np.ndarray) -> None:
    """Ask which of several distances for one pair counts. ``rows`` has the row of each link."""
    document = table.document
    pairs = links.object_of * len(links.elements) + links.element_of
    if np.diff(np.sort(pairs)).all() or document.says("keep", "least"):
        return
    is_more = links.values > pd.Series(links.values).groupby(pairs).transform("min").to_numpy()
    if not is_more.any():
        return
    first = is_more.argmax()
    own_rows = rows[pairs == pairs[first]]
    answers = {}
    for column in map(table.column, table.free):
        if len(set(column.cells[own_rows])) == 1 or len(column.sample) > _MOST_OFFERED:
            continue
        for word in column.sample:
            flag = document.flag("where", f"{column.heading}={word}")
            left = np.unique(links.element_of[column.holds([word])[rows]])
            keeping = " --columns keep=unlisted" if len(left) < len(links.elements) else ""
            answers[flag + keeping] = "only those rows"
    answers[document.flag("columns", "keep=least")] = "the least of them"
    obj, element = links.objects[links.object_of[first]], links.elements[links.element_of[first]]
    reason = f"{excerpt(obj)} and {excerpt(element)} have several distances; which counts?"
    document.ask(table.grid.lines[own_rows[0]], reason, answers)
