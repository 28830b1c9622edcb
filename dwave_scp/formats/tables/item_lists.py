"""A line for each set: a name and then its items, as in ``test1: 3 4 9``, or the items alone."""

import re
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from dwave_scp._support.io.delimited import Table
from dwave_scp._support.io.text import counted
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Links
from dwave_scp.formats.notes import flag, some
from dwave_scp.formats.tables import headers, link_names, same_places
from dwave_scp.formats.tables.cells import Column
from dwave_scp.formats.tables.grid import is_matrix_row
from dwave_scp.formats.tables.sheet import Sheet
from dwave_scp.formats.tables.words import items, list_separator

# A name may hold colons, as pytest's do, so the last one before the items counts.
_LINE = re.compile(r"([^,;\t]+?)[ \t]*:[ \t]+(.*)|([^,;\t]+?):([^:]*)")
_MOST_TITLES = 5
_FIRST_COLUMN = "column 1"


class _Lists(NamedTuple):
    """Each set's name and items, and the lines that are titles or comments."""

    sets: list[tuple[str, list[str]]]
    remarks: list[int]


def _lines(document: Document) -> tuple[list[tuple[int, str]], list[int]]:
    """Return the filled lines with their numbers, and the numbers of the comments."""
    lines, comments = [], []
    for number, line in enumerate(document.text.split("\n"), 1):
        if not (line := line.strip()):
            continue
        is_comment = line[0] == "#" and not document.says("keep", f"line {number}")
        if is_comment or document.says("ignore", f"line {number}"):
            comments.append(number)
        else:
            lines.append((number, line))
    return lines, comments


def by_colons(document: Document) -> _Lists | None:
    """Return the sets, if each line is a name, a colon and its items."""
    if ":" not in document.text[:20_000]:
        return None
    lines, comments = _lines(document)
    if not any(_LINE.fullmatch(line) for _, line in lines[: _MOST_TITLES + 1]):
        return None
    found = list(dropwhile(lambda match: match is None, (_LINE.fullmatch(t) for _, t in lines)))
    rows = [(match[1] or match[3], match[2] or match[4] or "") for match in found if match]
    if len(rows) < len(found) or len(rows) < max(len(lines) / 2, 2):
        return None
    table = document.parsed(headers.of_any_table)
    if len(rows) < len(lines) and table.delimiter != " " and table.header:
        below = [cells for _, cells in table.body()]
        if all(len(cells) == len(table.header[1]) and is_matrix_row(cells) for cells in below):
            return None  # A matrix below its header, whose rows' names hold colons.
    separator = list_separator([cell for _, cell in rows], is_alone=True, is_known=True) or " "
    titles = [number for number, _ in lines[: len(lines) - len(rows)]]
    return _Lists([(name, items(cell, separator)) for name, cell in rows], titles + comments)


def fits_header(document: Document, table: Table) -> bool:
    """Return whether no row is wider than the header, so that any lists lie inside cells."""
    cells = Sheet.cells_of(document, table)
    top, header = table.header or (0, [])
    return bool((cells.widths[cells.lines > top] <= len(header)).all())


def of_names_and_items(document: Document, headed: Table) -> Draft:
    """Read names with colons; or else each row as a name and its items."""
    lists = None if headed.header else by_colons(document)
    if lists is None:
        table = headed if headed.header else document.parsed(headers.of_any_table)
        first_line = None if headed.header else table.header[0] if table.header else 0
        sheet = Sheet(document, table, [], first_line=first_line)
        rows = [sheet.row(row) for row in range(len(sheet.rows))]
        sheet.use(*rows)
        sheet.close()
        lists = _Lists([(cells[0], cells[1:]) for cells in map(_cells, rows)], [])
        if not headed.header:
            _ask_if_nameless(document, lists)
    sides = ["the names that start the lines", "the items after them"]
    draft = _draft(document, lists, sides)
    if document.objects is None and not headed.header:
        text = (
            f"The names that start the lines ({some(draft.objects, 2)}) are taken as the objects "
            f"to choose from, and their items ({some(draft.elements, 2)}) as the elements to cover."
        )
        document.guess("sides", text, "--objects columns", "--objects rows", ground="default")
    return draft


def _cells(row: Column) -> list[str]:
    return row.cells


def _ask_if_nameless(document: Document, lists: _Lists) -> None:
    """Where lines start alike, or as others go on, their first words may be items too."""
    names = [name for name, _ in lists.sets]
    listed = {item for _, several in lists.sets for item in several}
    if document.says("object", _FIRST_COLUMN):
        document.notes.used.add("object")
    elif len(set(names)) < len(names):
        text = "several lines start with the same word, so they would be merged under that name"
        answers = {
            "if no line has a name": "--format lines",
            "if they do": flag(object=_FIRST_COLUMN),
        }
        document.ask(None, text, answers)
    elif listed.intersection(names):
        text = "The first word of each line is its name, though some are items elsewhere."
        document.doubt(text, "--format lines")


def of_lines(document: Document) -> Draft:
    """Read a set on each line, with no name. The sets are numbered from 1."""
    lines, comments = _lines(document)
    texts = [text for _, text in lines]
    separator = "\t" if any("\t" in text for text in texts) else None
    separator = separator or list_separator(texts, is_alone=True, is_known=True) or " "
    sets = [(str(number), items(text, separator)) for number, text in enumerate(texts, 1)]
    return _draft(document, _Lists(sets, comments), ["the lines, numbered from 1", "their items"])


def _draft(document: Document, lists: _Lists, sides: list[str]) -> Draft:
    if lists.remarks:
        handles = [f"line {number}" for number in sorted(lists.remarks)]
        text = (
            f"Left out as titles or comments: {counted(len(handles), 'line')}, from {handles[0]}."
        )
        document.state("set aside", text, "content", flag(keep=handles[:3]), cells=len(handles))
    names = {name: k for k, name in enumerate(dict.fromkeys(n for n, _ in lists.sets if n))}
    index: dict[str, int] = {}
    pairs = [
        (names.get(name, -1), index.setdefault(item, len(index)))
        for name, several in lists.sets
        for item in filter(None, several)
    ]
    owners, members = np.array(pairs, np.int64).reshape(-1, 2).T
    links = Links(list(names), list(index), owners, members, np.ones(len(pairs))).only(owners >= 0)
    if document.objects == "columns":
        links = Links(
            links.elements, links.objects, links.element_of, links.object_of, links.values
        )
        sides = sides[::-1]
    if not links.elements:
        raise document.fault(None, "the table lists no elements")
    links, _ = link_names.without_names(links, *link_names.total_names(document, links))
    turned = f"--objects {'rows' if document.objects == 'columns' else 'columns'}"
    for topic, where in zip(("objects", "elements"), sides, strict=True):
        document.state(topic, where, "flag" if document.objects else "default", turned)
    return Draft.of(same_places.settled(document, links, is_matrix=False))
