"""Telling a file's format, and reading it.

The format is the one that the user names, or whose mark the file bears. The benchmark formats have
no mark, but their headers count all that follows. Any other file is a table.
"""

import importlib
import re
from typing import Any

from dwave_scp._support.io.text import FormatError
from dwave_scp.formats.catalog import COUNTED, FORMATS, TABLE, Format, Kind, names
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import role_of
from dwave_scp.formats.number_stream import numbers_of

# Marks are looked for in so much of a file's start, and in JSON of its end too.
_HEAD = 1 << 17
_UNMARKED = {
    Kind.INSTANCE: "matrix",
    Kind.NETWORK: "edge-list",
    Kind.MODEL: "coo",
    Kind.PROGRAM: "lp",
    Kind.GENOTYPES: "genotypes",
}
_UNCOUNTED = {
    Kind.INSTANCE: {
        "--format lines": "each line is a set of elements",
        "--format lists": "each line is an object, and then its elements",
        "--format edge-list": "each line is an object and an element",
        "--format matrix --header 0": "it is a matrix",
        "--format neighborhoods": "each line is an edge of a network",
    },
    Kind.MODEL: {
        f"--vartype {vartype}": "each line is two such variables and a bias"
        for vartype in ("SPIN", "BINARY")
    },
}


def read_as(document: Document, *kinds: Kind, format: str | None = "") -> tuple[Any, str]:
    """Return what a file holds and its format, which is of one of some kinds."""
    wanted = [entry for entry in FORMATS if entry.kind in kinds]
    name = document.options.format if format == "" else format
    if name == "matpower" and Kind.NETWORK not in kinds:  # A grid is covered by neighbourhoods.
        name = "neighborhoods"
    if name is None and (marked := _marked(document)):
        name = next((entry.name for entry in marked if entry in wanted), None)
        if name is None:
            raise _for_another_command(document, marked[0], kinds)
    if name is None and (counted := _by_counts(document, wanted)):
        return counted
    if name is None and document.options.vartype:
        name = "coo"
    entry = next((entry for entry in wanted if entry.name == (name or _UNMARKED[kinds[0]])), None)
    if entry is None:
        raise ValueError(f"unknown format {name!r}; use {names(*kinds)}")
    value = _run(entry, document)
    return value if entry.reader == TABLE else (value, entry.name)


def _run(entry: Format, document: Document) -> Any:
    module, function = entry.reader.rsplit(".", 1)
    return getattr(importlib.import_module(f"dwave_scp.formats.{module}"), function)(document)


def _marked(document: Document) -> list[Format]:
    start = document.data[:_HEAD]
    found = [e for e in FORMATS if isinstance(e.mark, bytes) and re.search(e.mark, start)]
    if found or not document.is_text:
        return found
    head = re.sub(r"\n\s*\n", "\n", document.written[: 16 * _HEAD])[:_HEAD]
    if head.lstrip().startswith("{"):
        head += document.written[_HEAD:][-_HEAD:]
        document.json  # noqa: B018  (Broken JSON is told as such.)
    found = [e for e in FORMATS if isinstance(e.mark, str) and re.search(e.mark, head)]
    return [entry for entry in found if entry.name == found[0].name]


def _by_counts(document: Document, wanted: list[Format]) -> tuple[Any, str] | None:
    """Read a file of bare numbers in the one format whose counts it bears out, or ask."""
    options = document.options
    entries = [entry for entry in wanted if entry.mark is COUNTED]
    is_table = options.objects or options.header or options.vartype or options.within is not None
    if is_table or not entries or not document.is_text:
        return None
    try:
        title = numbers_of(document).title
    except FormatError:
        return None
    named = {word.partition("=")[2].casefold() for word in options.columns}
    if len(title) > 1 and all(role_of(word) or word.casefold() in named for word in title):
        return None
    found = {}
    answers = {}
    for entry in entries:
        try:
            found[entry.name] = _run(entry, document)
        except FormatError as error:
            answers[f"--format {entry.name}"] = f"but line {error.line}: {error.reason}"
    if found:
        name, first = next(iter(found.items()))
        if all(type(value) is type(first) and value == first for value in found.values()):
            return first, name
        answers = {f"--format {name}": "its counts fit" for name in found}
    else:
        for entry in entries:
            answers |= _UNCOUNTED[entry.kind]
    raise document.fault(None, "the file holds only numbers; which format has it?", answers)


def _for_another_command(document: Document, entry: Format, kinds: tuple[Kind, ...]) -> FormatError:
    held = (
        f"the file holds {entry.kind.title} in the {entry.name} format, for {entry.kind.commands}"
    )
    if entry.kind is Kind.NETWORK and Kind.INSTANCE in kinds:
        return document.fault(
            None, held, {"--format neighborhoods": "each node covers itself and its neighbours"}
        )
    return document.fault(None, f"{held}; this needs {' or '.join(kind.title for kind in kinds)}")
