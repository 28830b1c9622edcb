"""The paper's constructions on Chimera, corrected. F(p, q, c) is ``chimera_graph(p, q, c)``."""

from collections import Counter
from collections.abc import Hashable

import networkx as nx

from dwave_scp._support import checks
from dwave_scp.embedding.chips.geometry import HORIZONTAL, VERTICAL
from dwave_scp.encodings.labels import Label, Role

Qubit = tuple[int, int, int, int]

_LIMIT = 1_000_000


def biclique(p: int, q: int, c: int = 4) -> dict[int, list[Qubit]]:
    """Lay K_{p,q} in F(ceil(q/c), ceil(p/c), c), as p vertical lines and q horizontal ones."""
    rows, columns = -(-q // c), -(-p // c)
    chains = {i: [(row, i // c, VERTICAL, i % c) for row in range(rows)] for i in range(p)}
    for j in range(q):
        chains[p + j] = [(j // c, column, HORIZONTAL, j % c) for column in range(columns)]
    return chains


def or_chain_graph(n: int) -> nx.Graph:
    """Return L_n, the graph of an OR of ``t1 ... tn`` with outputs ``x1 ... x(n-1)``."""
    graph = nx.empty_graph(f"t{i + 1}" for i in range(checks.integer("n", n, 1, _LIMIT)))
    for i in range(1, n):
        nx.add_cycle(graph, [f"x{i - 1}" if i > 1 else "t1", f"t{i + 1}", f"x{i}"])
    return graph


def or_chain(n: int) -> dict[str, list[Qubit]]:
    """Lay L_n in F(ceil(2n/4), 2, 4), with two gates in each row of cells.

    Every ``t`` has a horizontal qubit in the first column, which is all that the map needs, so a
    line can reach it from the left.
    """
    chains: dict[str, list[Qubit]] = {}
    for i in range(checks.integer("n", n, 1, _LIMIT)):
        row, second = divmod(i, 2)
        chains[f"t{i + 1}"] = [(row, 0, HORIZONTAL, 2 * second)]
        if second:  # This output runs on into the next row, on the track that is free there.
            chains[f"x{i}"] = [(r, 0, VERTICAL, row % 2) for r in range(row, row + 1 + (i + 1 < n))]
        elif i:
            chains[f"x{i}"] = [(row, 0, HORIZONTAL, 1), (row, 0, VERTICAL, 2)]
        elif n > 1:
            chains["t1"].append((row, 0, VERTICAL, 2))
    return chains


def _pair_counts(labels: list[Label]) -> dict[int, int]:
    """Return how many pairs each element has, as far as the labels that are left tell."""
    pairs: Counter[int] = Counter()
    for label in labels:
        if label.role is not Role.OBJECT:
            count = label.position + (label.role is Role.DISJUNCTION)
            pairs[label.element] = max(pairs[label.element], count)
    return dict(sorted(pairs.items()))


def theorem_2_grid(labels: list[Label]) -> tuple[int, int]:
    """Return the rows and columns of cells that :func:`theorem_2` uses."""
    rows = sum(-(-count // 2) for count in _pair_counts(labels).values())
    return max(rows, 1), -(-sum(label.role is Role.OBJECT for label in labels) // 4) + 1


def theorem_2(labels: list[Label]) -> dict[Hashable, list[Qubit]]:
    """Stack an OR chain for each element, and join its pairs to the objects by one biclique."""
    objects = [label for label in labels if label.role is Role.OBJECT]
    rows, columns = theorem_2_grid(labels)
    lines = biclique(max(len(objects), 1), 4 * rows)
    chains: dict[Hashable, list[Qubit]] = {str(label): lines[k] for k, label in enumerate(objects)}
    top = 0
    for element, count in _pair_counts(labels).items():
        for name, local in or_chain(count).items():
            chain = [(top + i, columns - 1, u, k) for i, _, u, k in local]
            if name[0] == Role.PAIR and objects:
                chain = lines[len(objects) + 4 * chain[0][0] + chain[0][3]] + chain
            chains[str(Label(Role(name[0]), element, int(name[1:])))] = chain
        top += -(-count // 2)
    return {str(label): chains[str(label)] for label in labels}
