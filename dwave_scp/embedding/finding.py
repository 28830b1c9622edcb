"""Finding an embedding by any of the layouts."""

from collections.abc import Callable
from typing import Any

import dimod
import networkx as nx
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.embedding.chains.result import Chains, Embedding, EmbeddingError, is_valid
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import Chip, Target, as_graph, chip_of
from dwave_scp.embedding.layouts.clique import clique_chains
from dwave_scp.embedding.layouts.fallback import CHAIN_OPTIONS, check_options, minorminer_chains
from dwave_scp.embedding.layouts.request import Request
from dwave_scp.embedding.paper.theorem import paper_chains

DEFAULT_TIMEOUT = 30.0

_ROUTER_SHARE = 0.7
_ADVICE = (
    "try the slack encoding, a larger chip or a longer timeout, or let solve decompose the instance"
)


def _structured(request: Request) -> Chains:
    from dwave_scp.embedding.layouts.structured import route_structure  # It brings in Numba.

    return route_structure(request)


LAYOUTS: dict[str, Callable[[Request], Chains]] = {
    "paper": paper_chains,
    "structured": _structured,
    "minorminer": minorminer_chains,
    "clique": clique_chains,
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
        >>> import dwave.graphs, dwave_scp as scp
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
