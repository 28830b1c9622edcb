"""Target graphs by name, from a solver's description, or from a sampler."""

import json
import os
import re
from functools import lru_cache
from typing import Any

import dwave.graphs
import networkx as nx

from dwave_scp._support.io.text import FormatError, StrPath, parse_json, read_text

MAX_SIZE, MAX_TILE = 32, 8
_NAME = re.compile(r"(chimera|pegasus|zephyr)(?::(.*))?", re.I)


def ideal_graph(family: str, shape: Any) -> nx.Graph:
    """Return a whole chip, with integer labels."""
    if not 1 <= len(shape) <= 3 or not all(type(n) is int and 1 <= n <= MAX_SIZE for n in shape):
        raise ValueError(f"a {family} graph needs a size from 1 to {MAX_SIZE}, as in {family}:12")
    numbers = {"chimera": 3, "pegasus": 1, "zephyr": 2}[family]
    if len(shape) == numbers > 1 and shape[-1] > MAX_TILE:
        raise ValueError(f"a tile of {shape[-1]} is past the limit of {MAX_TILE}")
    return getattr(dwave.graphs, f"{family}_graph")(*shape[:numbers], data=False)


def working_graph(qubits: Any, couplers: Any, topology: Any = None) -> nx.Graph:
    """Return the graph of some qubits and couplers, marked with its ``topology`` property."""
    graph = nx.Graph()
    graph.add_nodes_from(qubits)
    graph.add_edges_from(couplers)
    if topology and topology.get("type") in ("chimera", "pegasus", "zephyr"):
        graph.graph.update(ideal_graph(topology["type"], topology["shape"]).graph)
    return graph


def shared_graph(qubits: Any, couplers: Any, topology: Any) -> nx.Graph:
    """Return :func:`working_graph`, frozen. The last few are kept, since each takes 40 ms."""
    known = {key: topology.get(key) for key in ("type", "shape")} if topology else None
    return _frozen_graph(tuple(qubits), tuple(map(tuple, couplers)), json.dumps(known, default=int))


@lru_cache(maxsize=2)
def _frozen_graph(qubits: tuple[Any, ...], couplers: tuple[Any, ...], topology: str) -> nx.Graph:
    return nx.freeze(working_graph(qubits, couplers, json.loads(topology)))


def read_topology(name: StrPath) -> nx.Graph:
    """Return a chip's graph.

    Args:
        name: ``chimera:16``, ``pegasus:16``, ``zephyr:12`` or the like, or a JSON file with a
            solver's ``properties``, which gives its working graph.

    Examples:
        >>> len(read_topology("chimera:2,3"))
        48
    """
    if match := _NAME.fullmatch(os.fspath(name)):
        sizes = (match[2] or "").split(",")
        return ideal_graph(
            match[1].lower(), [int(n) if re.fullmatch("[0-9]{1,9}", n) else n for n in sizes]
        )
    if not os.path.exists(name):
        raise ValueError(
            f"{os.fspath(name)!r} is no file, nor like chimera:16, pegasus:16 or zephyr:12"
        )
    document = parse_json(name, read_text(name))
    try:
        properties = document.get("properties", document)
        graph = working_graph(
            properties["qubits"], properties["couplers"], properties.get("topology")
        )
    except (AttributeError, KeyError, TypeError, ValueError, nx.NetworkXError) as error:
        reason = f"a solver's description needs qubits, couplers and topology ({error!r})"
        raise FormatError(name, None, reason) from None
    if len(graph) != len(properties["qubits"]):
        raise FormatError(name, None, "a qubit is listed twice, or only in a coupler")
    return graph
