"""Tables with a row for each place: points as the main table, and those beside any."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dwave_scp._support.io.text import excerpt
from dwave_scp.formats.draft import Draft, Near
from dwave_scp.formats.headings import COORDINATES, FACTS, noun_of, plain, role_of
from dwave_scp.formats.tables import coordinates, facts, limits
from dwave_scp.formats.tables.names import Names, leave_out_unwanted, names_in
from dwave_scp.formats.tables.roles import ask_role, close
from dwave_scp.formats.tables.table import Table
from dwave_scp.problem.points import Points

_AS_MATRIX = {
    "--objects rows": "they are a matrix's distances, and its rows are chosen",
    "--objects columns": "the same, and its columns are chosen",
}


class Listing(NamedTuple):
    """A table's rows by name, with their places if it gives any, and the roles of its facts."""

    table: Table
    names: Names
    points: Points | None
    roles: tuple[str, ...]

    def take_facts(self, draft: Draft, names: Names, more: dict[str, str] | None = None) -> None:
        """Add to a draft what the table says of each name, and ask about its other columns."""
        facts.take(self.table.document, draft, self.table.facts(self.roles), names)
        if "weight" in self.roles:
            limits.take(self.table, draft, names)
        close(self.table, self.roles, more=more)

    def described(self, topic: str, usual: str) -> str:
        """Say where the objects or the elements were found, and return what to call them."""
        file = os.path.basename(self.table.document.path)
        heading = self.table["names"].heading if "names" in self.table.roles else ""
        naming = f"named by {excerpt(heading)}" if heading else "numbered from 1"
        self.table.document.state(topic, f"the rows of {file}, {naming}", "heading")
        stem = file.partition(".")[0].casefold()
        return stem if re.fullmatch("[a-z]{2,20}[a-hj-rtv-z]s", stem) else noun_of(heading, usual)


def read_points(table: Table) -> Draft:
    """Read sites with coordinates. They are the customers too, unless those have a table."""
    options = table.document.options
    has_customers = "customers" in options.tables
    sites = listing_of(
        table, ["object"] if has_customers else ["object", "element"], needs_points=True
    )
    draft = Draft(list(sites.names.labels), [], Near(), sites=sites.points)
    if has_customers:
        draft.nouns = (sites.described("objects", "sites"), "customers")
    else:
        draft.nouns = (sites.described("objects", "places"), sites.described("elements", "places"))
        draft.elements = list(draft.objects)
        draft.customers = sites.points
    sites.take_facts(draft, sites.names, None if has_customers or options.format else _AS_MATRIX)
    return draft


def listing_of(table: Table, sides: Sequence[str], *, needs_points: bool) -> Listing:
    """Read a table whose rows are objects, elements or both."""
    document = table.document
    roles = tuple(role for side in sides for role in FACTS[side])
    table.assign((*sides, "name", *roles, *COORDINATES))
    has_points = bool(coordinates.roles_of_place(table))
    is_called_weight = "weight" in table.roles and plain(table["weight"].heading) == "weight"
    if has_points and is_called_weight and not table.given("weight"):
        meanings = [role for role in roles if role in ("weight", "value")]
        ask_role(table, table.roles.pop("weight"), "has two usual meanings; which?", meanings)
    if needs_points and not has_points:
        answers = {
            document.flag("columns", "longitude=HEADING", "latitude=HEADING"): "degrees",
            document.flag("columns", "x=HEADING", "y=HEADING"): "lengths in a plane",
            document.flag("columns", "geometry=HEADING"): "points or polygons, as WKT",
        }
        raise document.fault(table.line, "which columns hold the coordinates?", answers)
    for index in _columns_of_names(table, sides)[:1]:
        table.give("names", index)
        leave_out_unwanted(table, "names")
    if needs_points:
        coordinates.leave_out_unplaced(table)
    if "names" not in table.roles:
        names = Names.numbered(len(table))
    else:
        names = _told_apart(table) if needs_points else names_in(document, table["names"])
    return Listing(
        table, names, coordinates.points_of(table, names, are_needed=needs_points), roles
    )


def _columns_of_names(table: Table, sides: Sequence[str]) -> list[int]:
    """Return the columns that could name the rows, the likeliest first."""
    roles = sorted(table.facts((*sides, "name")), key=lambda role: not table.given(role))
    others = [k for k in table.free if role_of(table.headings[k]) in ("object", "element")]
    ids = [k for k in table.free if role_of(table.headings[k]) == "id"]
    # A map's own numbering is the last resort.
    ids.sort(key=lambda index: plain(table.headings[index]) in ("fid", "objectid"))
    columns = [*(table.roles[role] for role in roles), *others, *ids]
    if 0 in table.free and (table.titles[0] == "" or not table.column(0).seems_numbers):
        columns.append(0)
    return columns


def _told_apart(table: Table) -> Names:
    """Return a name for each place. One that is blank or shared gets its line."""
    codes, labels = table["names"].names
    if len(labels) == len(table):
        return Names(codes, labels)
    places = [table[role].cells for role in coordinates.roles_of_place(table)]
    is_copy = pd.DataFrame(dict(enumerate([codes, *places]))).duplicated().to_numpy()
    if is_copy.any():
        reason = "this row repeats an earlier one's name and coordinates; is it another place?"
        meanings = ("each such row is", "it is the same; count it once")
        line = table.grid.lines[is_copy][0]
        if table.document.keeps("repeats", line, reason, *meanings) is False:
            table.leave_out(is_copy, "that repeat a place")
            codes = codes[~is_copy]
    counts = np.bincount(codes + 1)
    names = []
    for code, line in zip(codes.tolist(), table.grid.lines.tolist(), strict=True):
        if code < 0:
            names.append(f"line {line}")
        else:
            names.append(labels[code] if counts[code + 1] == 1 else f"{labels[code]} (line {line})")
    return Names(np.arange(len(names)), names)
