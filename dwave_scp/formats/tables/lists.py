"""A set on each line: a name and then its items, as in ``test1: 3 4 9``, or the items alone."""

import csv
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from dwave_scp._support.io.columns import tidy
from dwave_scp._support.io.text import excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Links
from dwave_scp.formats.sources.frames import Items
from dwave_scp.formats.tables import same_places
from dwave_scp.formats.tables.names import Names, without_twins
from dwave_scp.formats.tables.opening import delimiter_given

Sets = list[tuple[str, list[Any]]]

# A name may hold colons, as pytest's do, so the last one before the items counts.
_NAMED = re.compile(r"([^,;\t]+?)[ \t]*:[ \t]+(.*)|([^,;\t]+?):([^:]*)")
_BRACKETED = re.compile(r"(?s)\[(.*)\]|\{(.*)\}|c?\((.*)\)|set\(\)")


def separator_of(lists: Iterable[Any]) -> str:
    """Return what parts the items of some lists: the first of four marks that any holds."""
    text = "".join(map(str, lists))
    return next((separator for separator in "\t;|," if separator in text), " ")


def items_of(cell: Any, separator: str) -> list[Any]:
    """Return the names in a list, with or without brackets and quotation marks."""
    if not isinstance(cell, str):
        return list(cell) if isinstance(cell, Items) else [cell]
    cell = tidy(cell)
    if inside := _BRACKETED.fullmatch(cell):
        cell = "".join(filter(None, inside.groups()))
    quote = "'" if cell.lstrip().startswith("'") else '"'
    csv.field_size_limit(max(csv.field_size_limit(), len(cell)))
    line = cell.replace("\n", " ")
    reader = csv.reader([line], delimiter=separator, quotechar=quote, skipinitialspace=True)
    return list(filter(None, map(str.strip, next(reader, []))))


def _lines(document: Document) -> list[str]:
    """Return the lines from below any header, less the blank ones and the comments."""
    lines = map(str.strip, document.text.split("\n")[int(document.word("header") or 0) :])
    return [line for line in lines if line and not line.startswith("# ")]


def named_sets(document: Document) -> Sets | None:
    """Return the sets, if the file is a JSON object of lists, or each line has a name and colon."""
    if not document.is_text:
        return None
    if document.written.lstrip().startswith("{"):
        if not all(isinstance(items, list) for items in document.json.values()):
            return None
        return [(name, list(map(str, items))) for name, items in document.json.items()]
    text = document.text.rstrip()
    last_line = text[text.rfind("\n") + 1 :].strip()
    if last_line.endswith("}]") or not _NAMED.fullmatch(last_line):
        return None
    matches = list(map(_NAMED.fullmatch, _lines(document)))
    if not all(matches):
        return None
    rows = [(match[1] or match[3], match[2] or match[4] or "") for match in matches if match]
    separator = separator_of(items for _, items in rows)
    return [(name, items_of(items, separator)) for name, items in rows]


def read_named(document: Document, sets: Sets) -> Draft:
    """Read sets with names. Only the user can say which side is chosen."""
    if document.options.objects is None and document.options.format != "lists":
        answers = {
            "--objects rows": f"the names, such as {excerpt(sets[0][0])}, which cover their items",
            "--objects columns": "the items, which cover the names that list them",
        }
        document.ask(None, "each name has a list of items; which are the objects?", answers)
    return _draft(document, sets, ["the names of the lists", "their items"])


def read_rows(document: Document, *, are_named: bool) -> Draft:
    """Read each line as a list, whose first item may be its name. Otherwise they are numbered."""
    lines = _lines(document)
    separator = delimiter_given(document) or separator_of(
        re.sub(r'"[^"]*"', "", line) for line in lines
    )
    rows = [items for line in lines if (items := items_of(line, separator))]
    if not are_named:
        numbered = [(str(number), row) for number, row in enumerate(rows, 1)]
        return _draft(document, numbered, ["the lines, numbered from 1", "their items"])
    # A name may be followed by one cell that holds its whole list.
    if all(len(row) <= 2 for row in rows):
        inner = separator_of(cell for row in rows for cell in row[1:])
        rows = [[name, *items_of("".join(cell), inner)] for name, *cell in rows]
    named = [(name, items) for name, *items in rows]
    return _draft(document, named, ["the lines' first words", "the rest"])


def _draft(document: Document, sets: Sets, sides: list[str]) -> Draft:
    listed = [item for _, items in sets for item in items]
    if not listed:
        raise document.fault(None, "the file lists no items")
    owners = Names.listed([name for name, _ in sets])
    owners = owners._replace(codes=np.repeat(owners.codes, [len(items) for _, items in sets]))
    both = [without_twins(document, names) for names in (owners, Names.listed(listed))]
    order = -1 if document.options.objects == "columns" else 1
    for topic, side in zip(("objects", "elements"), sides[::order], strict=True):
        document.state(topic, side, "flag")
    objects, elements = both[::order]
    links = Links(
        objects.labels, elements.labels, objects.codes, elements.codes, np.ones(len(listed))
    )
    return Draft.of(same_places.settled(document, links))
