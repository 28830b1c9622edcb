"""A choice of objects from a file: a solution's JSON or CSV, or a name on each line."""

from typing import Any

from dwave_scp._support.io.delimited import Table
from dwave_scp._support.io.text import StrPath
from dwave_scp.formats import headings
from dwave_scp.formats.document import Document
from dwave_scp.formats.instance_json import label_from_json
from dwave_scp.formats.tables.words import mark
from dwave_scp.problem.instance import Instance


def read_plan(path: StrPath, instance: Instance, charset: str | None = None) -> list[Any]:
    """Return the objects that a file lists. With a column ``chosen``, only those that it marks."""
    document, by_name = Document(path, charset), {str(obj): obj for obj in instance.objects}
    if document.text.lstrip().startswith("{"):
        listed = document.json.get("cover", document.json.get("plan"))
        if not isinstance(listed, list):
            raise document.fault(None, "the JSON is not a solution: it has no cover")
        return list(map(label_from_json, listed))
    lines = [line.strip() for line in document.text.split("\n") if line.strip()]
    if all(line in by_name for line in lines):
        return [by_name[line] for line in lines]
    rows = list(Table(path, document.text, lambda _: False).body())
    # The command puts an apostrophe before a name that a spreadsheet would change.
    names = [cells[0] if cells[0] in by_name else cells[0].removeprefix("'") for _, cells in rows]
    header = [cell.casefold() for cell in rows[0][1]]
    # A first name that is only misspelt must not pass for a heading.
    is_heading = any(map(headings.role, header)) or "chosen" in header
    is_heading |= bool(headings.likely_side(header[0]) or headings.kind(header[0]))
    has_header = (is_heading and names[0] not in by_name) or header[1:2] in (["weight"], ["chosen"])
    if has_header:
        names, rows = names[1:], rows[1:]
    chosen = []
    for name, (line, cells) in zip(names, rows, strict=True):
        if name not in by_name:
            raise document.fault(line, f"{name!r} is not an object of the instance")
        said = (
            dict(zip(header, cells, strict=False)).get("chosen", "") if "chosen" in header else "1"
        )
        if mark(said) is None:
            raise document.fault(line, f"under chosen, {said!r} is not yes or no")
        if mark(said):
            chosen.append(by_name[name])
    return chosen
