"""Finding an embedding by any of the layouts."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

import dimod
import dwave.graphs
import networkx as nx
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.embedding import lemmas
from dwave_scp.embedding.chip import Chip, Target, as_graph, chip_of
from dwave_scp.embedding.clique import clique_chains
from dwave_scp.embedding.fallback import CHAIN_OPTIONS, OPTIONS, run_minorminer
from dwave_scp.embedding.geometry import VERTICAL
from dwave_scp.embedding.request import Request
from dwave_scp.embedding.result import Chains, Embedding, EmbeddingError, is_valid
from dwave_scp.embedding.source import Source
from dwave_scp.encodings.labels import Role

DEFAULT_TIMEOUT = 30.0

_MAX_PLACEMENTS = 2000
_ROUTER_SHARE = 0.7
_ADVICE = (
    "try the slack encoding, a larger chip or a longer timeout, or let solve decompose the instance"
)


def _structured(request: Request) -> Chains:
    from dwave_scp.embedding.structured import route_structure  # It brings in Numba.

    return route_structure(request)


def _paper(request: Request) -> Chains:
    source, graph, chip, *_ = request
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


def _minorminer(request: Request) -> Chains:
    source, chip = request.source, request.chip
    options = _by_position(request.options, source, chip)
    # minorminer gives a qubit to a variable without couplings only if it has a loop.
    own = np.arange(len(source))
    edges = [
        *source.edges.tolist(),
        *np.c_[own, own][np.diff(source.adjacency.indptr) == 0].tolist(),
    ]
    couplers = chip.edges[chip.edges[:, 0] < chip.edges[:, 1]].tolist()
    if not len(source.edges) and not options:
        chains = {index: [index] for index in range(len(source))}
    else:
        chains = run_minorminer(
            edges, couplers, checks.child_seed(request.rng), request.deadline, options
        )
    if not chains:
        raise EmbeddingError("minorminer found none")
    return {source.variables[v]: [chip.labels[q] for q in chain] for v, chain in chains.items()}


def _by_position(options: Mapping[str, Any], source: Source, chip: Chip) -> dict[str, Any]:
    """Return minorminer's options, with positions for the labels of variables and qubits."""

    def qubits(chain: Any) -> list[int]:
        if missing := [qubit for qubit in chain if qubit not in chip.index]:
            raise ValueError(f"the chip has no qubit {missing[0]!r}")
        return [chip.index[qubit] for qubit in chain]

    renamed = dict(options)
    for name in options.keys() & CHAIN_OPTIONS:
        given = dict(options[name])
        renamed[name] = {
            k: list(map(qubits, given[v])) if name == "suspend_chains" else qubits(given[v])
            for k, v in enumerate(source.variables)
            if v in given
        }
    return renamed


LAYOUTS: dict[str, Callable[[Request], Chains]] = {
    "paper": _paper,
    "structured": _structured,
    "minorminer": _minorminer,
    "clique": clique_chains,
}


def _least_qubits(source: Source, chip: Chip) -> int:
    """A chain of k qubits has at most ``k (degree - 2) + 2`` couplers to other chains."""
    degrees, per_qubit = np.diff(source.adjacency.indptr), max(chip.degrees.max(initial=0) - 2, 1)
    return int(np.maximum(np.ceil((degrees - 2) / per_qubit), 1).sum())


def check_options(names: Iterable[str]) -> None:
    """Refuse a name that is not an option of minorminer's."""
    if unknown := set(names) - OPTIONS:
        raise ValueError(f"{min(unknown)!r} is an option of neither find_embedding nor minorminer")


def find_embedding(
    bqm: dimod.BinaryQuadraticModel | nx.Graph,
    target_graph: Target,
    layout: str = "auto",
    seed: int | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    *,
    effort: float = 1.0,
    **options: Any,
) -> Embedding:
    """Return a checked embedding of a model, as ``{variable: chain}``.

    Args:
        bqm: Any model, or its interaction graph. A coupling of zero gets no coupler.
        target_graph: The chip's working graph, or its edges.
        layout: ``"auto"`` tries our router, ``"structured"``, and falls back to ``"minorminer"``.
            ``"paper"`` is Theorem 2, and ``"clique"`` is Ocean's clique embedding.
        seed: Any non-negative integer. The result repeats unless the timeout cuts the work short.
        timeout: In seconds, apart from compiling the router on its first use.
        effort: How long the router anneals, as a multiple of the usual. More saves a few qubits.
        **options: minorminer's own, such as ``tries``. With any that names chains, such as
            ``fixed_chains``, ``"auto"`` goes straight to minorminer.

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
    check_options(options.keys())
    if any(options.get(name) for name in CHAIN_OPTIONS):
        if layout not in ("auto", "minorminer"):
            raise ValueError(f"the {layout} layout cannot be given chains; minorminer can")
        layout = "minorminer"
    effort = checks.positive("effort", effort)
    deadline, rng = Deadline(timeout, "timeout"), checks.generator(seed)
    graph = as_graph(target_graph)
    source, chip = Source(bqm), chip_of(graph)
    names, reasons = ["structured", "minorminer"] if layout == "auto" else [layout], []
    if _least_qubits(source, chip) > len(chip) or 2 * len(source.edges) > len(chip.edges):
        names, reasons = [], ["by counting, none exists"]
    for name in names:
        try:
            # The fallback is left some of the time.
            share = deadline.share(_ROUTER_SHARE if name != names[-1] else 1)
            request = Request(source, graph, chip, rng, share, effort, options)
            chains = LAYOUTS[name](request) if len(source) else {}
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
