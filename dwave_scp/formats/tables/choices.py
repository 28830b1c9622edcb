"""Tables that list some of the objects: a plan, and the rivals of which only one may be chosen."""

import math
from typing import Any

import numpy as np

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Limited
from dwave_scp.formats.headings import COORDINATES, plain, role_of
from dwave_scp.formats.instance_json import label_from_json
from dwave_scp.formats.tables import facts
from dwave_scp.formats.tables.names import Names, folded, matched
from dwave_scp.formats.tables.opening import grid_of, header_row
from dwave_scp.formats.tables.roles import ask_role
from dwave_scp.formats.tables.sifting import sifted
from dwave_scp.formats.tables.table import Table

# The headings that only these tables have. The second is what ``phase`` writes.
_HEADINGS = ("first", "haplotype")


def _table(document: Document, draft: Draft) -> Table:
    """Return the table. Its rows start with the first that names an object."""
    grid = grid_of(document)
    header = header_row(document, grid)
    if header is None or document.word("header") or grid.is_headed or draft.relation is None:
        return sifted(Table(document, grid, header))
    known = set(map(folded, draft.objects))
    rows = [[cell.removeprefix("'") for cell in row if cell] for row in grid.head()]
    if not any(role_of(cell) or plain(cell) in _HEADINGS for cell in rows[header]):
        first = next((k for k, row in enumerate(rows) if known.intersection(map(folded, row))), 1)
        header = first - 1 if first else None
        if header is not None:
            line = grid.lines[header]
            reason = f"{excerpt(rows[header][0])} is not an object; mend it, unless it is a heading"
            document.ask(line, reason, {document.flag("header", line): "this row is a header"})
    return sifted(Table(document, grid, header))


def _objects_in(document: Document, column: Column, draft: Draft, answers: dict[str, str]) -> Names:
    """Return the objects that some cells name, or refuse one that names none."""
    names = Names(*column.names)
    # The command puts an apostrophe before a name that a spreadsheet would change.
    texts = set(map(str, draft.objects))
    names = names.relabelled(
        {name: name if name in texts else name.removeprefix("'") for name in names.labels}
    )
    labels = matched(document, names.labels, draft.objects)
    objects = names.relabelled(labels)
    if draft.relation is not None and len(labels) < len(names.labels):
        cell = ((objects.codes < 0) & (names.codes >= 0)).argmax()
        raise column.fault(cell, f"{excerpt(names.of(cell))} is not one of the objects", answers)
    return objects


def add_conflicts(document: Document, draft: Draft) -> None:
    """Read two or more names on each row, of which at most one may be chosen."""
    table = _table(document, draft)
    table.assign_named(())
    answers = {
        table.flag("ignore", index): "that column holds no names" for index in table.free[2:]
    }
    objects = _objects_in(document, table.grid.column("", slice(None), table.free), draft, answers)
    if draft.relation is None:
        return
    for line, codes in zip(table.grid.lines, objects.codes.reshape(len(table), -1), strict=True):
        rivals = {objects.labels[code]: 1.0 for code in codes if code >= 0}
        if len(rivals) < 2:
            raise document.fault(line, "each row needs the names of two different objects, or more")
        draft.limits.append(Limited(" against ".join(map(str, rivals)), rivals, -math.inf, 1))
        draft.rivals += rivals
    text = f"Of {counted(len(table), 'group')} in conflict, at most one of each is chosen."
    document.state("limits", text, "flag")


def add_plan(document: Document, draft: Draft) -> None:
    """Read a solution's JSON, a name on each line, or a table, which may mark the chosen rows."""
    listed = _listed(document, draft) if document.is_text else None
    if listed is not None:
        draft.plan = listed
        return
    table = _table(document, draft)
    table.assign(("object", "name", "chosen", "units"))
    named = [table.roles[role] for role in table.facts(("object", "name"))]
    table.give("names", (*named, *table.free, 0)[0])
    answers = {table.flag("object", index): "that column names them" for index in table.free[:9]}
    objects = _objects_in(document, table["names"], draft, answers)
    is_chosen = objects.codes >= 0
    if "chosen" in table.roles:
        is_chosen &= facts.says_yes(document, table["chosen"])
    elif not document.says("ignore", "rest"):
        for index in table.free:
            is_known = role_of(table.headings[index]) in ("weight", "id", *COORDINATES)
            if index and not is_known and table.column(index).sample:
                ask_role(table, index, "has no role; does it mark the plan's rows?", ["chosen"])
    counts = np.ones(len(table))
    if "units" in table.roles:
        counts = table["units"].numbers("units")[0]
        for row in np.flatnonzero(is_chosen & ~((counts >= 0) & (counts % 1 == 0)))[:1]:
            raise table["units"].fault(row, "the units must be a whole number")
    for row in np.flatnonzero(is_chosen & (counts > 0)):
        draft.plan[objects.labels[objects.codes[row]]] = int(counts[row])


def _listed(document: Document, draft: Draft) -> dict[Any, Any] | None:
    """Return the plan of a file that is no table."""
    if document.written.lstrip().startswith("{") and "features" not in document.json:
        listed = document.json.get("cover", document.json.get("plan"))
        if not isinstance(listed, list):
            raise document.fault(None, "the JSON is not a solution: it has no cover")
        units = document.json.get("units", [1] * len(listed))
        if not isinstance(units, list) or len(units) != len(listed):
            raise document.fault(None, "the JSON needs a number of units for each chosen object")
        return dict(zip(map(label_from_json, listed), units, strict=True))
    by_name = {str(obj): obj for obj in draft.objects}
    first, *others = lines = list(filter(None, map(str.strip, document.text.split("\n"))))
    is_headed = (
        role_of(first)
        or plain(first.strip('"')) in ("object", *_HEADINGS)
        or first.endswith(',"weight"')
    )
    if (first in by_name or is_headed) and all(line in by_name for line in others):
        return {by_name[line]: 1 for line in lines if line in by_name}
    return None
