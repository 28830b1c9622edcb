"""MATPOWER's cases, as the network of their buses and branches."""

import re

import networkx as nx

from dwave_scp._support.io.text import some
from dwave_scp.formats.document import Document

_BUS = ("type", "pd", "qd")
_BRANCH = ("r", "x", "b", "rate_a", "rate_b", "rate_c", "ratio", "angle", "status")
_ISOLATED = 4


def read(document: Document) -> nx.MultiGraph:
    """Read the two matrices. Each branch keeps its ``status``."""
    text = re.sub(
        r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$", lambda m: "\n" * m[0].count("\n"), document.text
    )
    text, graph = re.sub(r"[%#].*", "", text), nx.MultiGraph()
    for line, (number, *rest) in _rows(document, text, "bus", 2):
        if not number.is_integer() or number in graph:
            raise document.fault(line, f"the bus {number:g} is listed twice, or is no whole number")
        graph.add_node(int(number), **dict(zip(_BUS, rest, strict=False)))
    for line, (tail, head, *rest) in _rows(document, text, "branch", 2):
        if tail not in graph or head not in graph:
            raise document.fault(line, f"the branch joins {tail:g} to {head:g}, but one is no bus")
        graph.add_edge(int(tail), int(head), **dict(zip(_BRANCH, rest, strict=False)))
    if isolated := [bus for bus, kind in graph.nodes(data="type") if kind == _ISOLATED]:
        text_of_buses = (
            f"These buses are marked as isolated, but count as any other: {some(isolated)}."
        )
        document.state("buses", text_of_buses, "content")
    if re.search(
        r"\b(bus|branch)\s*\([^)=]*(BR_STATUS|[FT]_BUS|,\s*(1|2|11))\s*\)\s*=[^=]", text
    ) and not document.says("ignore", "code"):
        reason = "code after the matrices changes the branches or buses, and is not run"
        document.ask(None, reason, {"--columns ignore=code": "read the matrices as they stand"})
    return graph


def _rows(document: Document, text: str, name: str, least: int) -> list[tuple[int, list[float]]]:
    if not (found := re.search(rf"(?m)^\s*(?:\w+\.)?{name}\s*=\s*\[([^\]]*)(\]?)", text)):
        raise document.fault(None, f"the case has no matrix {name}")
    if not found[2]:
        raise document.fault(None, f"the file is truncated: the matrix {name} does not end")
    rows, first, pending = [], text.count("\n", 0, found.start(1)) + 1, ""
    for line, content in enumerate(found[1].split("\n"), first):
        content, is_continued, _ = (pending + content).partition("...")
        pending = f"{content} " if is_continued else ""
        if is_continued:
            continue
        for row in content.split(";"):
            if words := row.replace(",", " ").split():
                if len(words) < least:
                    raise document.fault(line, f"a row of {name} needs at least {least} numbers")
                rows.append((line, [_number(document, line, word) for word in words]))
    return rows


def _number(document: Document, line: int, word: str) -> float:
    top, is_ratio, bottom = word.partition("/")
    try:
        return float(top) / float(bottom) if is_ratio else float(word)
    except (ValueError, ZeroDivisionError):
        raise document.fault(line, f"{word[:40]!r} is not a number") from None
