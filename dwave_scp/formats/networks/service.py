"""Which of a network's edges count: those that are in service, and that ``--where`` keeps."""

import networkx as nx

from dwave_scp._support.io.columns import amount, comparable
from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import plain, role_of
from dwave_scp.formats.tables.sifting import wanted_values

# osmnx gives every street these two, which say nothing of whether it can be used.
_OF_STREETS = ("oneway", "reversed")


def attribute_names(graph: nx.MultiGraph) -> list[str]:
    """Return the attributes that any edge has."""
    return list(dict.fromkeys(name for *_, data in graph.edges(data=True) for name in data))


def settle_edges(document: Document, graph: nx.MultiGraph, format: str) -> None:
    """Remove the edges that do not count, or ask whether an attribute says which. Nodes stay."""
    if not graph:
        raise document.fault(None, "the network has no nodes")
    if document.options.directed and not graph.is_directed():
        raise document.fault(None, "the file says that its edges have no direction")
    for name in attribute_names(graph):
        words = {edge[:3]: str(edge[3]) for edge in graph.edges(keys=True, data=name, default="")}
        kept = _words_that_count(document, name, set(words.values()), format)
        out = [edge for edge, word in words.items() if word not in kept]
        if out:
            graph.remove_edges_from(out)
            text = f"By {excerpt(name)}, {counted(len(out), 'edge')} left out."
            document.state("service", text, "heading", document.flag("columns", f"ignore={name}"))


def _words_that_count(document: Document, name: str, words: set[str], format: str) -> set[str]:
    """Return those of an attribute's values under which an edge counts."""
    for heading, values in wanted_values(document).items():
        if plain(heading) == plain(name):
            document.notes.heeded.update(f"{heading}={value}" for value in values)
            return {word for word in words if comparable(word) in map(comparable, values)}
    if document.says("ignore", name):
        return words
    is_known = plain(name) == "inservice" or (format, name) == ("matpower", "status")
    is_said = document.says("amount", name) or is_known
    if is_said and all(amount(word) >= 0 for word in words):
        return {word for word in words if amount(word) > 0}
    if is_said or (_may_say_which(name, words, format) and not document.says("ignore", "rest")):
        answers = {
            document.flag("where", f"{name}={word}"): "only those count"
            for word in sorted(words)[:6]
        }
        answers[document.flag("columns", f"ignore={name}")] = "all the edges count"
        document.ask(None, f"does {excerpt(name)} say which edges count?", answers)
    return words


def _may_say_which(name: str, words: set[str], format: str) -> bool:
    if plain(name) == "status":
        return len(words) > 1
    if role_of(name) or plain(name) in _OF_STREETS:
        return False
    # In a table 0 and 1 may be marks. The other formats have types, and would say true and false.
    marks = [word for word in words if word and (format == "edge-list" or word[0].isalpha())]
    return set(map(amount, marks)) == {0, 1}
