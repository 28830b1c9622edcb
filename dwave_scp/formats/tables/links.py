"""Long tables, with a row for each link of an object, or of a pair, to an element."""

import numpy as np

from dwave_scp._support.io.delimited import Table
from dwave_scp._support.io.text import excerpt
from dwave_scp.formats import headings
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Links
from dwave_scp.formats.headings import OF_ELEMENTS, OF_OBJECTS
from dwave_scp.formats.notes import flag
from dwave_scp.formats.tables import link_names, same_places
from dwave_scp.formats.tables.cells import Column
from dwave_scp.formats.tables.facts import Owners, take_fact
from dwave_scp.formats.tables.link_columns import further_columns
from dwave_scp.formats.tables.sheet import Sheet
from dwave_scp.problem.instance import Instance

_UNNAMED_COLUMNS = {
    "edge-list": ["object", "element", "weight"],
    "distances": ["object", "element", "distance", "weight"],
    "pair-list": ["object1", "object2", "element", "weight1", "weight2"],
}
ENDS = ("object", "partner", "element")


def decide(document: Document, table: Table, format: str) -> Draft:
    """Read a table in one of the long formats. In ``lists`` one side's cells are lists."""
    sheet = Sheet(document, table, None if table.header else _UNNAMED_COLUMNS[format])
    objects = [column for column in sheet.columns if column.role == "object"]
    if len(objects) == 2 and objects[0].heading == objects[1].heading:
        objects[1].role = "partner"
    roles = (*ENDS, "distance") if format == "distances" else ENDS
    ends = sheet.by_role(*roles)
    named = [ends[role] for role in ENDS if role in ends]
    hint = "--format lists" if len(sheet.columns) == 2 else None
    sheet.check_widths(max(map(sheet.columns.index, ends.values())) + 1, hint=hint)
    link_names.drop_total_rows(sheet, named)
    if format != "pair-list":
        link_names.fill_down(sheet, named)
    if not ends["element"].codes.any():
        raise document.fault(None, "the table lists no elements")
    for column in named:
        link_names.check_names(sheet, column)
    separators = link_names.separators(sheet, ends, format)
    columns = ends | further_columns(sheet, ends, format, has_lists=bool(separators))
    if not table.header:  # The names are ours, and a column that is absent is not worth a word.
        columns = {role: c for role, c in columns.items() if role in ends or c.codes.any()}
    sheet.use(*named)
    values, unit = _values(sheet, columns)
    if format == "pair-list":
        draft = _of_pairs(sheet, columns, values > 0)
    else:
        draft = _of_links(sheet, columns, separators, values, are_distances=format == "distances")
    draft.unit = unit
    draft.nouns = (
        headings.noun(ends["object"].heading) or "objects",
        headings.noun(ends["element"].heading) or "elements",
    )
    for topic, sides in (("objects", named[:-1]), ("elements", named[-1:])):
        where = f"the column {' and '.join(excerpt(column.name) for column in sides)}"
        turned = flag(object=ends["element"].name, element=ends["object"].name)
        document.state(topic, where, sides[0].ground, turned)
    sheet.close()
    return draft


def _values(sheet: Sheet, columns: dict[str, Column]) -> tuple[np.ndarray, str]:
    """Return each row's distance, or 1; a row that does not count has NaN. And the unit."""
    values, unit = np.ones(len(sheet.rows)), ""
    if column := columns.get("distance"):
        values, unit = sheet.distances(column)
        text = f"Distances are from {excerpt(column.name)}{f', in {unit}' if unit else ''}."
        is_clock = unit == "minutes" and ":" in "".join(
            column.only(np.arange(len(column))[:50]).cells
        )
        sheet.document.state("distances", text, column.ground, warns=is_clock)
        unit = unit or headings.unit(column.heading)
    if "amount" in columns:
        amounts = sheet.amounts(columns["amount"])
        values = np.where(amounts > 0, values, np.nan) if column else amounts
    return values, unit


def _of_links(
    sheet: Sheet,
    columns: dict[str, Column],
    separators: dict[str, str],
    values: np.ndarray,
    *,
    are_distances: bool,
) -> Draft:
    document = sheet.document
    objects, elements = (
        link_names.names_in(columns[role], separators.get(role)) for role in ("object", "element")
    )
    rows = objects.rows if "object" in separators else elements.rows
    ends = [
        side.of_link if role in separators else side.of_link[rows]
        for role, side in (("object", objects), ("element", elements))
    ]
    links = Links(objects.labels, elements.labels, ends[0], ends[1], values[rows], are_distances)
    links, kept = link_names.without_names(links, *link_names.total_names(document, links))
    rows = rows[kept]
    entries = links.only((links.object_of >= 0) & (links.element_of >= 0) & ~np.isnan(links.values))
    _doubt_repeats(document, entries)
    draft = Draft.of(same_places.settled(document, entries, is_matrix=False))
    for role, column in columns.items():
        if role in OF_OBJECTS:
            take_fact(
                sheet, draft, role, [(column.only(rows), Owners(links.objects, links.object_of))]
            )
        elif role in OF_ELEMENTS:
            take_fact(
                sheet, draft, role, [(column.only(rows), Owners(links.elements, links.element_of))]
            )
    is_gone = np.ones(len(sheet.rows), bool)
    is_gone[rows] = False
    sheet.drop_rows(is_gone)
    return draft


def _doubt_repeats(document: Document, links: Links) -> None:
    if not links.are_distances:
        return
    keys = links.object_of.astype(np.int64) * len(links.elements) + links.element_of
    if len(links.objects) * len(links.elements) <= 4 * len(keys):
        counts = np.bincount(keys)
        is_repeated = counts.max(initial=0) > 1
    else:
        is_repeated = not np.diff(np.sort(keys)).all()
    if not is_repeated:
        return
    order = np.argsort(keys, kind="stable")
    differs = (np.diff(keys[order]) == 0) & (np.diff(links.values[order]) != 0)
    if differs.any():
        first = order[differs.argmax()]
        site, customer = (
            links.objects[links.object_of[first]],
            links.elements[links.element_of[first]],
        )
        pair = f"{excerpt(site)} and {excerpt(customer)}"
        document.doubt(f"Some pairs, such as {pair}, have several distances, and the least counts.")


def _of_pairs(sheet: Sheet, columns: dict[str, Column], holds: np.ndarray) -> Draft:
    first, second, elements = (columns[role].cells for role in ENDS)
    covers: dict[tuple[str, ...], list[str]] = {}
    for one, other, element, is_held in zip(first, second, elements, holds.tolist(), strict=True):
        if element and (one or other) and is_held:
            covers.setdefault(tuple(filter(None, (one, other))), []).append(element)
    objects = [label for pair in zip(first, second, strict=True) for label in pair if label]
    instance = Instance.from_pairs(covers, objects=objects, elements=list(filter(None, elements)))
    draft = Draft.of(instance)
    draft.lists_pairs = True
    owners = {role: link_names.names_in(columns[role]) for role in ENDS}
    parts = {role: Owners(names.labels, names.of_link) for role, names in owners.items()}
    if weights := columns.get("weight"):
        is_pair = (columns["object"].codes > 0) & (columns["partner"].codes > 0)
        if "partner weight" not in columns and (is_wrong := is_pair & (weights.codes > 0)).any():
            reason = "weights belong to objects, not pairs: use the columns weight1 and weight2"
            raise sheet.document.fault(weights.line(is_wrong.argmax()), reason)
    sides = {"weight": "object", "partner weight": "partner"}
    if both := [(columns[role], parts[side]) for role, side in sides.items() if role in columns]:
        take_fact(sheet, draft, "weight", both)
    for role, column in columns.items():
        if role in (*OF_OBJECTS, *OF_ELEMENTS) and role != "weight":
            owner = parts["object" if role in OF_OBJECTS else "element"]
            take_fact(sheet, draft, role, [(column, owner)])
    return draft
