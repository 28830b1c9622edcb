"""Edges that a network lists, but that are out of service."""

import re
from typing import Any

import networkx as nx

from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.notes import flag
from dwave_scp.formats.tables.words import is_missing, mark

_IN_SERVICE = re.compile(
    "(is)?(in)?(service|operation|operational|use|active|enabled|online|available)|(br|branch|line)?status"
)
_OUT_OF_SERVICE = re.compile("(is)?(outofservice|disabled|inactive|outage)")
_WORDS = dict.fromkeys(["in", "on", "up", "active", "inservice", "enabled"], True)
_WORDS |= dict.fromkeys(["out", "off", "down", "inactive", "outofservice", "disabled"], False)


def _word(text: Any) -> str:
    return re.sub(r"[\W_]", "", str(text).casefold())


def _says(value: Any) -> bool | None:
    return _WORDS.get(_word(value), mark(str(value)))


def attribute_names(graph: nx.MultiGraph) -> list[str]:
    """Return the attributes that any edge has."""
    return list(dict.fromkeys(name for *_, data in graph.edges(data=True) for name in data))


def drop_edges_out_of_service(document: Document, graph: nx.MultiGraph) -> None:
    """Remove the edges that an attribute marks so. Their nodes stay."""
    for name in attribute_names(graph):
        is_named, is_negative = (
            document.says("amount", name),
            _OUT_OF_SERVICE.fullmatch(_word(name)),
        )
        if document.says("ignore", name) or not (
            is_named or is_negative or _IN_SERVICE.fullmatch(_word(name))
        ):
            continue
        values = {edge[:3]: edge[3] for edge in graph.edges(keys=True, data=name, default="")}
        said = {value: _says(value) for value in set(map(str, values.values()))}
        keep, confirm = flag(ignore=name), flag(amount=name)
        if None in said.values():
            if is_named or len(said) > 1:
                odd = next(value for value in sorted(said) if said[value] is None)
                text = (
                    f"{excerpt(name)} may say which edges are in service, but holds {excerpt(odd)}"
                )
                document.ask(None, text, {"if they all count": keep})
            continue
        document.notes.used.add("amount")
        # Beside a yes a blank says no, but beside a no it says nothing.
        spells_no = any(not yes and not is_missing(value) for value, yes in said.items())
        out = [
            edge
            for edge, value in values.items()
            if said[str(value)] == bool(is_negative) and not (spells_no and is_missing(str(value)))
        ]
        if not out:
            continue
        text = (
            f"By {excerpt(name)}, what is out of service is left out: {counted(len(out), 'edge')}."
        )
        if is_named:
            document.state("service", text, "flag", keep, cells=len(out))
        elif len(out) == len(values) or not (spells_no or is_negative):
            answers = {"if only those that say yes count": confirm, "if all do": keep}
            document.ask(None, f"{excerpt(name)} may say which edges are in service", answers)
        else:
            document.guess("service", text, keep, confirm, ground="heading", cells=len(out))
        graph.remove_edges_from(out)
