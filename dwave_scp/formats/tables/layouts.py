"""Which layout a table has: the one that the user names, or that its headings settle."""

import numpy as np

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.grids import Grid
from dwave_scp._support.io.text import FormatError
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.formats.headings import COORDINATES, plain, role_of
from dwave_scp.formats.tables import links, lists, matrix, pairs, places
from dwave_scp.formats.tables.entries import is_text
from dwave_scp.formats.tables.opening import ask_if_header, grid_of, header_row
from dwave_scp.formats.tables.roles import could_have_header
from dwave_scp.formats.tables.sifting import sifted
from dwave_scp.formats.tables.table import Table

_SIDES = {"object", "element"}
_PLACES = ({"longitude", "latitude"}, {"x", "y"}, {"geometry"})
_ROW_SIDE = {"rows": "object", "columns": "element"}
# The columns of a table whose headings name no side, in order.
_IN_ORDER = {
    "edge-list": ("object", "element", "weight"),
    "distances": ("object", "element", "distance", "weight"),
    "pair-list": ("object", "partner", "element", "weight", "partner-weight"),
    "lists": (),
}
# So many columns are enough to raise a question.
_PROBED = 40
# A matrix's distances are alike. Columns whose medians differ by this factor may be no such thing.
_UNLIKE = 10

_AS_MATRIX = {
    "--objects rows": "a matrix, whose rows are the objects to choose from",
    "--objects columns": "a matrix, whose columns are the objects to choose from",
}
_AS_LINKS = {
    "--columns object=HEADING element=HEADING": "each row links an object to an element",
    "--format edge-list --header 0": "the same, with no header and in that order",
    "--format lists": "each row is an object, and then the elements that it covers",
    "--format lines": "each row is a set of elements, with no name",
}
_WITH_A_RADIUS = {
    "--columns object=HEADING element=HEADING distance=HEADING": "each row gives one distance",
    "--format distances --header 0": "the same, with no header and in that order",
    "--columns longitude=HEADING latitude=HEADING": "each row is a place, in degrees",
    "--columns x=HEADING y=HEADING": "each row is a place in a plane",
}
_AS_NETWORK = {"--format neighborhoods": "each row is an edge, and a node covers those near it"}


def read(document: Document) -> tuple[Draft, str]:
    """Return a table's draft, and its layout."""
    format = document.options.format
    if format == "lines":
        return lists.read_rows(document, are_named=False), format
    if format in (None, "lists") and (sets := lists.named_sets(document)):
        return lists.read_named(document, sets), "lists"
    grid = grid_of(document)
    header = header_row(document, grid)
    roles = set() if header is None else _roles_in(document, grid.cells[header])
    if format in _IN_ORDER and not roles & _SIDES:
        table = _in_order(document, grid, header if document.word("header") else None, format)
        if format == "lists":
            return lists.read_rows(document, are_named=True), format
    else:
        table = Table(document, grid, header)
    layout = format or _settled(table, roles)
    if layout == "points":
        return places.read_points(sifted(table)), layout
    if layout == "pair-list":
        return pairs.read(sifted(table)), layout
    if layout in (None, "matrix"):
        return _read_matrix(sifted(table), roles), "matrix"
    draft = links.read(sifted(table))
    return draft, format or ("distances" if draft.has_radius else "edge-list")


def _roles_in(document: Document, titles: np.ndarray) -> set[str]:
    """Return the roles that bear on the layout, and that a heading or the user gives a column."""
    headings = {plain(title): str(title).strip() for title in titles}
    spoken_for = {plain(word.partition("=")[2]) for word in document.words("columns")}
    roles = {role_of(heading) for name, heading in headings.items() if name not in spoken_for}
    for role in (*_SIDES, "partner", "distance", "amount", *COORDINATES):
        names = map(plain, document.named(role))
        if any(name in headings or name.startswith("column") for name in names):
            roles.add(role)
    return set(filter(None, roles))


def _in_order(document: Document, grid: Grid, header: int | None, format: str) -> Table:
    """Return a table whose columns are in a layout's own order."""
    table = Table(document, grid, header)
    if header is None and not grid.is_headed and could_have_header(table, table.free):
        ask_if_header(document, table.grid.lines[0])
    for role, index in zip(_IN_ORDER[format], table.free, strict=False):
        # Below a header, only its headings can say what the further columns are.
        if header is None or "weight" not in role:
            table.give(role, index)
    return table


def _settled(table: Table, roles: set[str]) -> str | None:
    """Return the layout that a table's headings settle, if they do."""
    if table.document.options.objects and roles >= _SIDES:
        reason = (
            "--objects is for a matrix; here --columns object=HEADING says which side is chosen"
        )
        raise table.document.fault(table.line, reason, {"--format matrix": "it is a matrix"})
    if table.document.options.objects:
        return "matrix"
    if roles >= _SIDES:
        return "pair-list" if "partner" in roles else "edge-list"
    if any(roles >= place for place in _PLACES) and not (roles & _SIDES and "distance" in roles):
        return "points"
    return "edge-list" if "distance" in roles or (roles & _SIDES and "amount" in roles) else None


def _read_matrix(table: Table, roles: set[str]) -> Draft:
    """Read a matrix if its side is known. If not, ask that, and all else that a matrix would."""
    document, options = table.document, table.document.options
    side = _ROW_SIDE.get(options.objects or "") or min(roles & _SIDES, default=None)
    is_declared = bool(options.objects or options.format)
    is_like = is_declared or _is_like_matrix(table)
    if side and (is_declared or (is_like and not _may_be_points(table))):
        return matrix.read(table, side)
    question = _which_layout(table)
    questions = document.notes.questions
    questions.append(question)
    first_further = len(questions)
    with document.going_on():
        if is_like:
            matrix.read(table, side or "object")
        else:
            links.ask_if_same_places(table)
    for further in questions[first_further:] if is_like and not is_declared else ():
        further.reason = f"if it is a matrix: {further.reason}"
    raise question


def _probed(table: Table) -> list[Column]:
    """Return the first columns, with any that a heading says has the names in front."""
    columns = map(table.column, table.free[:_PROBED])
    return sorted(columns, key=lambda each: not (role_of(each.heading) in _SIDES and is_text(each)))


def _is_like_matrix(table: Table) -> bool:
    """Return whether a table could be a matrix: a name on each row, and then numbers or marks."""
    first, *others = _probed(table)
    others = [each for each in others if each.sample] or others
    entries = [each for each in others if each.seems_marks or each.seems_numbers]
    marks = {word for each in others for word in each.sample}
    has_entries = 2 * len(entries) > len(others) or (len(others) > 1 and len(marks) <= 3)
    return has_entries and len(first.distinct[1]) == len(table)


def _may_be_points(table: Table) -> bool:
    """Return whether what would be distances could as well be coordinates, costs and the like."""
    first, *others = _probed(table)
    others = [each for each in others if each.seems_numbers and not role_of(each.heading)]
    if table.document.options.within is None or all(
        each.heading in first.sample for each in others
    ):
        return False
    medians = [np.median(np.abs(np.nan_to_num(each.amounts()))) for each in others]
    return len(others) <= 2 or max(medians) > _UNLIKE * min(medians)


def _which_layout(table: Table) -> FormatError:
    document = table.document
    if document.options.format:
        return document.fault(table.line, "which side of the matrix is chosen?", _AS_MATRIX)
    long = _AS_LINKS if document.options.within is None else _WITH_A_RADIUS
    reason = (
        "the headings do not say what this table holds; which layout has it? Name any costs and "
        "worths too, with --columns weight=HEADING value=HEADING"
    )
    return document.fault(table.line, reason, _AS_MATRIX | long | _AS_NETWORK)
