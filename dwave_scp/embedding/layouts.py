"""Finding an embedding by any of the layouts."""

from collections.abc import Callable
from itertools import islice

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
from minorminer import busclique

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.embedding import lemmas
from dwave_scp.embedding.chip import Chip, Target, as_graph, chip_of
from dwave_scp.embedding.fallback import run_minorminer
from dwave_scp.embedding.geometry import VERTICAL
from dwave_scp.embedding.result import Chains, Embedding, EmbeddingError, is_valid
from dwave_scp.embedding.source import Source
from dwave_scp.encodings.labels import Role

DEFAULT_TIMEOUT = 30.0

_MAX_PLACEMENTS = 2000
_ADVICE = (
    "try the slack encoding, a larger chip or a longer timeout, or let solve decompose the instance"
)


def _structured(
    source: Source, graph: nx.Graph, chip: Chip, rng: np.random.Generator, deadline: Deadline
) -> Chains:
    from dwave_scp.embedding.structured import route_structure  # It brings in Numba.

    return route_structure(source, chip, rng, deadline)


def _paper(
    source: Source, graph: nx.Graph, chip: Chip, rng: np.random.Generator, deadline: Deadline
) -> Chains:
    roles = {Role.OBJECT, Role.PAIR, Role.DISJUNCTION}
    if source.labels is None or not {label.role for label in source.labels} <= roles:
        raise EmbeddingError("the paper's layout is for the paper's encoding only")
    if (lines := chip.lines) is None or (lines.family == "chimera" and lines.length < 4):
        raise EmbeddingError("the paper's layout needs Chimera cells of 4 by 4")
    rows, columns = lemmas.theorem_2_grid(source.labels)
    too_large = EmbeddingError(f"the paper's layout needs {rows} by {columns} intact Chimera cells")
    if rows * columns * 8 > 2 * len(chip) or 4 * rows > lines.extent[1]:
        raise too_large
    cells = lemmas.theorem_2(source.labels)
    if lines.family == "chimera":
        if rows * lines.length > lines.extent[1] or columns * lines.length > lines.extent[0]:
            raise too_large

        def place(qubit: lemmas.Qubit) -> object:
            i, j, u, k = qubit
            line, along = (j, i) if u == VERTICAL else (i, j)
            index = lines.qubit_at[u, line * lines.length + k, along * lines.length]
            return chip.labels[index] if index >= 0 else None

        placements = [place]
    elif graph.graph.get("family") and graph.graph.get("tile") in (4, 12):
        grid = dwave.graphs.chimera_graph(rows, columns, coordinates=True)
        mappings = getattr(dwave.graphs, f"{lines.family}_sublattice_mappings")
        placements = list(islice(mappings(grid, graph), _MAX_PLACEMENTS))
    else:
        placements = []
    for placement in placements:
        if all(placement(qubit) in chip.index for chain in cells.values() for qubit in chain):
            chains = {variable: list(map(placement, chain)) for variable, chain in cells.items()}
            if is_valid(chains, source, chip):
                return chains
    raise too_large


def _minorminer(
    source: Source, graph: nx.Graph, chip: Chip, rng: np.random.Generator, deadline: Deadline
) -> Chains:
    couplers = chip.edges[chip.edges[:, 0] < chip.edges[:, 1]].tolist()
    chains = {}
    if len(source.edges):
        chains = run_minorminer(source.edges.tolist(), couplers, checks.child_seed(rng), deadline)
        if not chains:
            raise EmbeddingError("minorminer found none")
    # A variable without couplings is in no edge, and takes any qubit that is left.
    spare = sorted(set(range(len(chip))).difference(*chains.values()))
    alone = [index for index in range(len(source)) if index not in chains]
    if len(alone) > len(spare):
        raise EmbeddingError("minorminer left too few qubits for the uncoupled variables")
    chains |= {index: [qubit] for index, qubit in zip(alone, spare, strict=False)}
    return {source.variables[v]: [chip.labels[q] for q in chain] for v, chain in chains.items()}


def _clique(
    source: Source, graph: nx.Graph, chip: Chip, rng: np.random.Generator, deadline: Deadline
) -> Chains:
    if chip.lines is None or "family" not in graph.graph:
        raise EmbeddingError("the clique layout needs a graph from dwave.graphs")
    chains = {}
    if len(source) <= min(chip.lines.extent) + 1:
        # Asked for a clique that fits one cell, minorminer 0.2.22 takes memory until it is killed.
        cell = {"chimera": chip.lines.length, "zephyr": chip.lines.length // 2, "pegasus": 0}
        size = max(len(source), cell[chip.lines.family] + 1)
        chains = busclique.find_clique_embedding(
            size, graph, seed=checks.child_seed(rng), use_cache=False
        )
    if not chains:
        raise EmbeddingError("the chip holds no clique so large")
    return dict(zip(source.variables, chains.values(), strict=False))


_Layout = Callable[[Source, nx.Graph, Chip, np.random.Generator, Deadline], Chains]
LAYOUTS: dict[str, _Layout] = {
    "paper": _paper,
    "structured": _structured,
    "minorminer": _minorminer,
    "clique": _clique,
}


def _least_qubits(source: Source, chip: Chip) -> int:
    """A chain of k qubits has at most ``k (degree - 2) + 2`` couplers to other chains."""
    degrees, per_qubit = np.diff(source.adjacency.indptr), max(chip.degrees.max(initial=0) - 2, 1)
    return int(np.maximum(np.ceil((degrees - 2) / per_qubit), 1).sum())


def find_embedding(
    bqm: dimod.BinaryQuadraticModel | nx.Graph,
    target_graph: Target,
    layout: str = "auto",
    seed: int | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Embedding:
    """Return a checked embedding of a model, as ``{variable: chain}``.

    Args:
        bqm: Any model, or its interaction graph. Ours may have been scaled, stored or partly fixed.
        target_graph: The chip's working graph, or its edges.
        layout: ``"auto"`` tries ``"structured"`` and falls back to ``"minorminer"``. ``"paper"`` is
            Theorem 2, and ``"clique"`` is Ocean's clique embedding.
        seed: Any non-negative integer. The result repeats unless the timeout cuts the work short.
        timeout: In seconds, apart from compiling the router on its first use.

    Raises:
        EmbeddingError: If none is found, with the sizes and what to try.

    Examples:
        >>> import dwave_scp as scp
        >>> bqm = scp.build_bqm(scp.random_instance(6, 6, seed=1, feasible=True), "ladder")
        >>> find_embedding(bqm, dwave.graphs.zephyr_graph(4), seed=1).layout
        'structured'
    """
    if layout != "auto" and layout not in LAYOUTS:
        raise ValueError(f"unknown layout {layout!r}; use auto, {', '.join(LAYOUTS)}")
    deadline, rng = Deadline(timeout, "timeout"), checks.generator(seed)
    graph = as_graph(target_graph)
    source, chip = Source(bqm), chip_of(graph)
    names, reasons = ["structured", "minorminer"] if layout == "auto" else [layout], []
    if _least_qubits(source, chip) > len(chip) or 2 * len(source.edges) > len(chip.edges):
        names, reasons = [], ["by counting, none exists"]
    for name in names:
        try:
            chains = LAYOUTS[name](source, graph, chip, rng, deadline) if len(source) else {}
        except EmbeddingError as error:
            reasons.append(str(error))
            continue
        if not is_valid(chains, source, chip):
            reasons.append(f"the {name} layout gave an invalid one")
            continue
        embedding = Embedding({variable: list(chains[variable]) for variable in source.variables})
        embedding.layout = name
        return embedding
    reason = "; ".join(reasons) + (f" in {timeout:g} s" if deadline.passed else "")
    raise EmbeddingError(
        reason,
        f"no embedding of {len(source):,} variables and {len(source.edges):,} couplings in "
        f"{len(chip):,} qubits and {len(chip.edges) // 2:,} couplers ({reason}); {_ADVICE}",
    )
