"""Networks as tables of edges, with or without a header or a first line of counts."""

import ast
import copy
import re
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from dwave_scp._support.io.delimited import DELIMITERS, Row, Table
from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import FormatError, counted, excerpt
from dwave_scp.formats.document import Document, Mismatch
from dwave_scp.formats.headings import role
from dwave_scp.formats.networks.numbered import numbered_nodes
from dwave_scp.formats.notes import flag, some
from dwave_scp.formats.tables.cells import Column, Says
from dwave_scp.formats.tables.sheet import Sheet

_ENDS = (
    re.compile("(source|src|from|u|tail|start|origin)(node|bus)?(id)?|node(1|a)|fbus|busfrom"),
    re.compile("(target|dst|dest|destination|to|v|head|end)(node|bus)?(id)?|node(2|b)|tbus|busto"),
)
_ID = re.compile("(link|edge|arc|row)?(id|no|nr|number|index|key|name)?|unnamed0")
_ASK = "name the two columns that hold an edge's ends, with --ends"
_MOST_UNNAMED_COLUMNS = 5
_SAMPLE = 2000
# networkx writes an edge's attributes as a dictionary.
_DICTIONARY = re.compile(r"[ \t]\{[^{}\n]{0,1000}\}[ \t]*$", re.M)


class _Edges(NamedTuple):
    table: Table
    header: Row | None
    rows: list[Row]
    ends: list[int] | None  # None unless the user or the headings say.


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.casefold())


def _named_ends(cells: list[str], given: Any) -> list[int] | None:
    if given:
        folded = [cell.casefold() for cell in cells]
        found = [[i for i, c in enumerate(folded) if c == str(end).casefold()] for end in given]
    else:
        found = [[i for i, c in enumerate(cells) if end.fullmatch(_word(c))] for end in _ENDS]
    return [indices[0] for indices in found] if all(found) else None


def _weight_of_dictionary(match: re.Match[str]) -> str:
    try:
        return f"{match[0][0]}{ast.literal_eval(match[0].strip()).get('weight', '')}"
    except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError, MemoryError):
        return match[0]


def _is_edge(cells: list[str]) -> bool:
    return len(cells) > 1 and all(cells[:2]) and all(is_number(c) for c in cells[2:] if c)


def _best_split(document: Document, text: str) -> Table:
    """Split so that most rows are edges and, among equals, so that names recur most."""
    sample, scores = "\n".join(text.lstrip().split("\n", _SAMPLE)[:_SAMPLE]), {}

    def split(text: str, delimiter: str) -> Table:
        text = text.replace(delimiter[0], " ") if len(delimiter) > 1 else text
        return Table(document.path, text, lambda _: False, delimiters=delimiter[-1])

    # A delimiter may part the two ends, and blanks the numbers after them.
    for delimiter in [*DELIMITERS, " ", *(f"{delimiter} " for delimiter in DELIMITERS)]:
        try:
            table = split(sample, delimiter)
            rows = [cells for _, cells in table.body()]
        except FormatError:
            continue
        edges = [cells for cells in rows[1:] or rows if _is_edge(cells)]
        if len(delimiter) > 1 and any(line.count(delimiter[0]) > 1 for line in sample.split("\n")):
            continue
        tails, heads = ({cells[end] for cells in edges} for end in (0, 1))
        parted = sum(len(cells) > 1 for cells in rows)
        scores[delimiter] = len(edges), parted, len(tails & heads), -len(tails | heads)
    best = max(scores, key=scores.__getitem__, default=",")
    return split(text, best)


def _comments(document: Document) -> list[int]:
    lines = enumerate(document.text.split("\n"), 1)
    found = [number for number, line in lines if line.lstrip()[:1] in ("#", "%")]
    return [number for number in found if not document.says("keep", f"line {number}")]


def _edges(document: Document) -> _Edges:
    given = document.ends
    if given is not None and (
        isinstance(given, str) or len(set(map(str, given))) != 2 or len(given) > 2
    ):
        raise ValueError(f"ends must be two headings or two column numbers, not {given!r}")
    numbers = [int(end) - 1 for end in given or () if re.fullmatch("[1-9][0-9]{0,3}", str(end))]
    comments = set(_comments(document))
    text = "\n".join(
        "" if number in comments else line
        for number, line in enumerate(document.text.split("\n"), 1)
    )
    text = _DICTIONARY.sub(_weight_of_dictionary, text)
    text = re.sub(r";[ \t]*$", "", text, flags=re.M) if not re.search(";.*[^;\\s]", text) else text
    headings = None if len(numbers) == 2 else given
    is_header = lambda cells: _named_ends(cells, headings) is not None  # noqa: E731
    table = Table(document.path, text, is_header, delimiters=DELIMITERS + " ", line=document.header)
    if table.header:
        ends = numbers if len(numbers) == 2 else _named_ends(table.header[1], headings)
        return _Edges(table, table.header, list(table.body()), ends)
    if headings:
        raise document.fault(None, f"no row near the top has the headings {list(headings)}")
    table = _best_split(document, text)
    rows, ends = list(table.body()), numbers or None
    if document.header:
        header = next((row for row in rows if row[0] == document.header), None)
        return _Edges(table, header, [row for row in rows if row[0] > document.header], ends)
    if len(rows) > 1 and len(first := rows[0][1]) > 1 and document.header is None:
        # An unknown header shows as words above numbers.
        others = [cells for _, cells in rows[1:]]
        columns = zip(first, zip(*others, strict=False), strict=False)
        wordy = any(not is_number(top) and all(map(is_number, column)) for top, column in columns)
        names = [
            {c[i] for c in part for i in ends or (0, 1) if i < len(c)} for part in ([first], others)
        ]
        if wordy and not names[0] & names[1]:
            return _Edges(table, rows[0], rows[1:], ends)
    return _Edges(table, None, rows, ends)


def _counts(edges: _Edges) -> tuple[int, int, bool] | None:
    """Return the nodes and edges that a first line may count, and whether it can be no edge."""
    if edges.header or edges.ends or len(edges.rows) < 2:
        return None
    first, others = edges.rows[0][1], [cells for _, cells in edges.rows[1:]]
    words = [*first, *(cell for cells in others for cell in cells[:2])]
    if not all(word.isascii() and word.isdigit() and len(word) < 10 for word in words):
        return None
    nodes, count, last = int(first[0]), int(first[-1]), max(map(int, words[len(first) :]))
    # Matrix Market gives the number of nodes twice.
    if last > nodes or len(first) != 2 + (first[:2] == [first[0]] * 2 and len(first) == 3):
        return None
    differs = all(len(cells) != len(first) for cells in others[: len(others) - 1 or 1])
    if count == len(others) or (differs and len(others) > 1):
        return nodes, count, differs or count > nodes or len(first) == 3
    return None


def counted_edges(document: Document) -> nx.MultiGraph:
    """Read a line with the numbers of nodes and edges, and then the edges."""
    edges = document.parsed(_edges)
    if (counts := _counts(edges)) is None:
        if document.is_named:
            raise document.fault(None, "the first line does not count the nodes and edges below it")
        raise Mismatch
    links = {frozenset(cells[:2]) for _, cells in edges.rows[1:] if len(set(cells[:2])) == 2}
    if not document.is_named and 2 * len(links) < len(edges.rows) - 1:
        raise Mismatch  # Mostly loops and repeats: a list of sets, perhaps.
    if (found := len(edges.rows) - 1) != counts[1]:
        reason = f"the file has {found:,} edges, not the {counts[1]:,} that this line counts"
        raise document.fault(edges.rows[0][0], reason)
    graph = _graph(document, edges, is_counted=True)
    first = int("0" not in graph)
    graph.add_nodes_from(map(str, numbered_nodes(document, edges.rows[0][0], counts[0], first)))
    return graph


def edge_list(document: Document) -> nx.MultiGraph:
    """Read a line for each edge."""
    edges = document.parsed(_edges)
    if not edges.rows:
        raise document.fault(None, "the network has no edges")
    if not document.is_named and edges.ends is None:
        rows = [cells for _, cells in edges.rows]
        if (counts := _counts(edges)) and counts[2]:
            raise Mismatch
        _refuse_other_columns(document, edges.header, rows)
        if document.notes.questions:
            return _graph(document, edges._replace(ends=[1, 2]))
        is_sound = [len(cells) > 1 if edges.header else _is_edge(cells) for cells in rows]
        widths = {len(cells) for cells in rows[:-1]}
        if sum(is_sound) < max(0.6 * len(rows), 1) or (len(widths) > 1 and max(widths) > 3):
            raise Mismatch
    graph = _graph(document, edges)
    line, first = edges.rows[0]
    ends = [cell for index, cell in enumerate(first) if index in (edges.ends or (0, 1))]
    is_apart = len(ends) == 2 and all(end in graph and graph.degree(end) == 1 for end in ends)
    if not edges.header and len(edges.rows) > 2 and is_apart:
        text = (
            f"On line {line}, {' and '.join(map(excerpt, ends))} are read as nodes, not headings."
        )
        if document.header is None:
            document.guess("header", text, f"--header {line}", "--header 0", line=line)
    if edges.header and edges.ends is None:
        text = f"The edges' ends are in the columns {some(edges.header[1][:2])}."
        document.guess("ends", text, None, "--ends 1 2", line=edges.header[0], warns=False)
    return graph


def _refuse_other_columns(document: Document, header: Row | None, rows: list[list[str]]) -> None:
    """Raise if the first two columns seem not to be the ends."""
    if header and {"weight", "distance"} & set(map(role, header[1][:2])):
        raise document.fault(header[0], f"one of the first two columns holds lengths; {_ASK}")
    if (width := min(map(len, rows))) < 3:
        return
    if not header and (width > _MOST_UNNAMED_COLUMNS or width == len(rows) > 3):
        raise Mismatch(document.fault(None, f"its rows have {width} cells; {_ASK}"))
    first, second, third = ({cells[k] for cells in rows} for k in range(3))

    def overlap(one: set[str], other: set[str]) -> float:
        return len(one & other) / max(len(one), len(other))

    if header and role(header[1][min(2, len(header[1]) - 1)]) in ("weight", "distance"):
        return
    is_keyword = len(first) == 1 < len(rows) and not first & second and len(third) > 1
    stands_apart = (len(first) == len(rows) > 2 or is_keyword) and overlap(first, second) < 0.25
    counts_up = len(rows) > 3 and any(
        all(cells[0] == str(k) for k, cells in enumerate(rows, start)) for start in (0, 1)
    )
    later = overlap(second, third)
    if (
        (header and _ID.fullmatch(_word(header[1][0])) and len(first) == len(rows))
        or (stands_apart and later >= 0.25)
        or (counts_up and later >= 0.5 and later > overlap(first, second))
    ):
        answers = {"if the ends are the next two": "--ends 2 3", "if it is an end": "--ends 1 2"}
        document.ask(None, "the first column seems to hold ids or keywords", answers)


def _graph(document: Document, edges: _Edges, *, is_counted: bool = False) -> nx.MultiGraph:
    """Return the network, with each further column that has a heading as an attribute."""
    table, ends = copy.copy(edges.table), edges.ends or [0, 1]
    table.header, names = edges.rows[0] if is_counted else edges.header, None
    if edges.header is None:
        body = edges.rows[1:] if is_counted else edges.rows
        width = max((len(cells) for _, cells in body), default=0)
        names = [""] * (max(ends) + 1) + ["weight"]
        names += [""] * (width - len(names))
    sheet = Sheet(document, table, names, ["ignore"], keeps_repeats=is_counted)
    sheet.check_widths(0)
    if len(sheet.columns) <= max(ends):
        raise document.fault(sheet.top, f"the table has no column {max(ends) + 1}")
    tails, heads = (sheet.columns[end] for end in ends)
    if (is_lone := (tails.codes == 0) | (heads.codes == 0)).any():
        cut = "; is the file truncated?" if is_lone.argmax() == len(is_lone) - 1 else ""
        answers = {"if it is only a remark": flag(ignore=sheet.handles(sheet.rows[is_lone][:5]))}
        document.ask(tails.line(is_lone.argmax()), f"an edge needs two nodes{cut}", answers)
        sheet.drop_rows(is_lone)
    for column in (tails, heads):
        sheet.refuse_errors(column)
        sheet.use(column)
    attributes: list[dict[str, Any]] = [{} for _ in sheet.rows]
    for column in sheet.columns:
        if column in (tails, heads):
            continue
        if not column.heading or column.role == "ignore":
            sheet.pass_over(column, None)
            continue
        filled = np.flatnonzero(column.codes)
        for row, value in zip(filled.tolist(), _values(sheet, column.only(filled)), strict=True):
            attributes[row][column.heading.casefold()] = value
    sheet.close()
    _note_what_was_cut(document)
    nodes = [
        [str(int(cell)) for cell in c.cells] if is_counted else c.cells for c in (tails, heads)
    ]
    graph = nx.MultiDiGraph() if document.directed else nx.MultiGraph()
    graph.add_edges_from((u, v, None, data) for u, v, data in zip(*nodes, attributes, strict=True))
    return graph


def _values(sheet: Sheet, column: Column) -> list[Any]:
    name, weight = column.heading.casefold(), (sheet.document.weight or "").casefold()
    is_numbers = column.says(Says.PLAIN).all() or all(map(is_number, column.names))
    if is_numbers or role(name) == "weight" or name == weight:
        return sheet.numbers(column, name, allows_missing=False).values.tolist()
    sheet.use(column)
    return column.cells


def _note_what_was_cut(document: Document) -> None:
    if comments := [f"line {number}" for number in _comments(document)]:
        text = f"Left out as comments: {counted(len(comments), 'line')}, from {comments[0]}."
        document.state("set aside", text, "content", flag(keep=comments[:3]), cells=len(comments))
    if any(
        "," in match[0] or "weight" not in match[0]
        for match in _DICTIONARY.finditer(document.text)
        if ":" in match[0]
    ):
        document.state("set aside", "Of the edges' attributes, only the weight is read.", "content")
