"""Telling a file's format by positive evidence, and reading it."""

import importlib
import re
from typing import Any

from dwave_scp._support.io.text import FormatError
from dwave_scp.formats.catalog import FOREIGN, FORMATS, Foreign, Format, Kind, names
from dwave_scp.formats.document import Document, Mismatch
from dwave_scp.formats.notes import Notes
from dwave_scp.formats.tables.advice import ask_about

# Marks are looked for in so much of a file's start, and in JSON of its end too.
_HEAD = 1 << 17
_AS_NETWORK = "to let each node cover itself and its neighbours, use --format neighborhoods"
_ADVICE = {
    Kind.INSTANCE: "A table needs a header such as 'object,element' or 'element,f1,f2'; "
    "--columns names other headings",
    Kind.NETWORK: "A table needs two names on each line; --ends names their columns",
}


def read_as(document: Document, name: str | None, *kinds: Kind) -> tuple[Any, Format]:
    """Return what a file holds and its format, which is of one of some kinds."""
    wanted = [entry for entry in FORMATS if entry.kind in kinds]
    if name is not None:
        if name == "matpower" and Kind.NETWORK not in kinds:  # A grid is covered by neighbourhoods.
            name = "neighborhoods"
        if not (entry := next((entry for entry in wanted if entry.name == name), None)):
            raise ValueError(f"unknown format {name!r}; use {names(*kinds)}")
        document.is_named = True
        return _run(entry, document), entry
    if marked := _marked(document):
        if len({entry[0] for entry in marked}) > 1:
            raise _ambiguous(document, [entry[0] for entry in marked])
        if isinstance(first := marked[0], Foreign):
            raise document.fault(
                None, f"the file is {first.title}, which is not read; {first.advice}"
            )
        if entry := next((entry for entry in wanted if entry in marked), None):
            return _run(entry, document), entry
        raise _for_another_command(document, first, kinds)
    if re.match(r'\s*\{\s*("|\Z)', document.source.text):
        document.json  # noqa: B018  (Broken JSON is told as such.)
        raise _not_recognised(document, kinds, [])
    return _by_shape(document, kinds)


def _run(entry: Format, document: Document) -> Any:
    module, function = entry.reader.rsplit(".", 1)
    return getattr(importlib.import_module(f"dwave_scp.formats.{module}"), function)(document)


def _marked(document: Document) -> list[Format | Foreign]:
    entries: list[Format | Foreign] = [*FORMATS, *FOREIGN]
    start = document.data[:_HEAD]
    if found := [e for e in entries if isinstance(e.mark, bytes) and re.search(e.mark, start)]:
        return found
    if document.source.is_converted:
        return []
    text = document.source.text
    head = re.sub(r"\n\s*\n", "\n", text[:_HEAD])
    if is_json := head.lstrip().startswith("{"):
        head += text[_HEAD:][-_HEAD:]
    found = [e for e in entries if isinstance(e.mark, str) and re.search(e.mark, head)]
    # In JSON and XML, what looks like a second mark is inside a string.
    return found[:1] if is_json or head.lstrip().startswith("<") else found


def _by_shape(document: Document, kinds: tuple[Kind, ...]) -> tuple[Any, Format]:
    """Try each format that has no mark; with instances also models, which may look like them."""
    tried = {*kinds, Kind.MODEL} if Kind.INSTANCE in kinds else set(kinds)
    readings: dict[Format, tuple[Any, Notes]] = {}
    doubtful: dict[Format, tuple[Any, Notes]] = {}
    faults: dict[Format, tuple[FormatError, Notes]] = {}
    likenesses: list[tuple[Format, FormatError]] = []
    unmarked = [entry for entry in FORMATS if entry.mark is None and not entry.must_be_named]
    for entry in (entry for entry in unmarked if entry.kind in tried):
        trial = document.on_trial()
        try:
            value = _run(entry, trial)
            (doubtful if trial.notes.questions else readings)[entry] = value, trial.notes
        except Mismatch as mismatch:
            if mismatch.fault:
                likenesses.append((entry, mismatch.fault))
        except FormatError as error:
            if entry.kind in kinds:
                faults[entry] = error, trial.notes
    if readings := readings or doubtful:
        (entry, (first, notes)), *others = readings.items()
        if any(type(other) is not type(first) or other != first for _, (other, _) in others):
            raise _ambiguous(document, [entry.name for entry in readings])
        if entry.kind not in kinds:
            raise _for_another_command(document, entry, kinds)
        document.notes.add(notes)
        return first, entry
    if len({str(error) for error, _ in faults.values()}) == 1:
        entry, (fault, notes) = next(iter(faults.items()))
        document.notes.add(notes)
        if len(faults) == 1 and fault.line is not None and not fault.flags:
            raise document.fault(fault.line, f"{fault.reason} (read as {entry.name})")
        raise fault
    near = [(entry, error) for entry, (error, _) in faults.items()] or likenesses
    raise _not_recognised(document, kinds, near, may_be_table=not faults)


def _ambiguous(document: Document, formats: list[str]) -> FormatError:
    both = " and as ".join(dict.fromkeys(formats))
    return document.fault(None, f"the file reads in two ways, both as {both}; name its format")


def _for_another_command(document: Document, entry: Format, kinds: tuple[Kind, ...]) -> FormatError:
    wanted = " or ".join(kind.title for kind in kinds)
    held = (
        f"the file holds {entry.kind.title} in the {entry.name} format, for {entry.kind.commands}"
    )
    if entry.kind is Kind.NETWORK and Kind.INSTANCE in kinds:
        return document.fault(None, f"{held}; {_AS_NETWORK}")
    if entry.mark is None:
        return document.fault(None, f"{held}; if it is {wanted} after all, name its format")
    return document.fault(None, f"{held}; this needs {wanted}")


def _not_recognised(
    document: Document,
    kinds: tuple[Kind, ...],
    near: list[tuple[Format, FormatError]],
    *,
    may_be_table: bool = False,
) -> FormatError:
    if Kind.INSTANCE in kinds and may_be_table and not near:
        ask_about(trial := document.on_trial())
        if trial.notes.questions:
            return trial.notes.refusal()
    parts = [f"the format is not recognised as {names(*kinds)}"]
    if near:
        entry, error = near[0]
        reason = re.sub(r"the file is truncated: |; is (it|the file) truncated\?", "", error.reason)
        place = f" at line {error.line}" if error.line else ""
        parts.append(f"As {entry.name} it would fail{place}: {reason}")
    elif kinds[0] in _ADVICE:
        parts.append(_ADVICE[kinds[0]])
    if Kind.INSTANCE in kinds and may_be_table:
        parts.append("If each line is a set with no name, use --format lines")
    return document.fault(None, ". ".join(parts))
