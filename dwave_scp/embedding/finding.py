"""Finding an embedding by any of the layouts."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.embedding.chains.result import Chains, Embedding, EmbeddingError, is_valid
from dwave_scp.embedding.chains.source import Model, Source
from dwave_scp.embedding.chips.chip import Chip, Target, as_graph, chip_of
from dwave_scp.embedding.layouts.clique import clique_chains
from dwave_scp.embedding.layouts.fallback import CHAIN_OPTIONS, check_options, minorminer_chains
from dwave_scp.embedding.layouts.request import Request
from dwave_scp.embedding.paper.layout import paper_chains

DEFAULT_TIMEOUT = 30.0

_ROUTER_SHARE = 0.7
_ADVICE = "try a larger chip or a longer timeout"
_COVER_ADVICE = ", or the slack encoding, or let solve decompose the instance"


def _structured(request: Request) -> Chains:
    from dwave_scp.embedding.layouts.structured import route_structure  # It brings in Numba.

    return route_structure(request)


LAYOUTS: dict[str, Callable[[Request], Chains]] = {
    "paper": paper_chains,
    "structured": _structured,
    "minorminer": minorminer_chains,
    "clique": clique_chains,
}


def check_layout(layout: str) -> None:
    """Refuse a name that is no layout's."""
    if layout != "auto" and layout not in LAYOUTS:
        raise ValueError(f"unknown layout {layout!r}; use auto, {', '.join(LAYOUTS)}")


def _least_qubits(source: Source, chip: Chip) -> int:
    """A chain of k qubits has at most ``k (degree - 2) + 2`` couplers to other chains."""
    degrees, per_qubit = np.diff(source.adjacency.indptr), max(chip.degrees.max(initial=0) - 2, 1)
    return int(np.maximum(np.ceil((degrees - 2) / per_qubit), 1).sum())


def find_embedding(
    bqm: Model,
    target_graph: Target,
    layout: str = "auto",
    seed: int | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    *,
    effort: float = 1.0,
    random_seed: int | None = None,
    return_overlap: bool = False,
    on_failure: Literal["raise", "empty"] = "raise",
    **options: Any,
) -> Any:
    """Return a checked embedding of a model, as ``{variable: chain}``.

    It takes what minorminer's takes, so it can be the ``find_embedding`` of Ocean's composites.

    Args:
        bqm: Any model, in which a coupling of zero gets no coupler; or a graph, a list of edges or
            a QUBO dictionary, in which every edge gets one.
        target_graph: The chip's working graph, or its edges.
        layout: ``"auto"`` tries our router, ``"structured"``, and falls back to ``"minorminer"``.
            ``"paper"`` is Theorem 2, or for a bare K_{p,q} or L_n its lemma. ``"clique"`` is
            Ocean's clique embedding.
        seed: Any non-negative integer. The result repeats unless the timeout cuts the work short.
        timeout: In seconds, apart from compiling the router on its first use.
        effort: How long the router anneals, as a multiple of the usual. More saves a few qubits.
        random_seed: minorminer's name for ``seed``.
        return_overlap: Return the chains and whether they are an embedding, as minorminer does.
            A failure is then no error, and its chains are minorminer's, which overlap, or none.
        on_failure: With ``"empty"``, a failure returns no chains, as minorminer's does. Ocean's
            ``find_multiple_embeddings`` needs that, in its ``embedder_kwargs``.
        **options: minorminer's own, such as ``tries``. With any that names chains, such as
            ``fixed_chains``, ``"auto"`` goes straight to minorminer.

    Returns:
        An :class:`Embedding`, or with ``return_overlap`` a pair.

    Raises:
        EmbeddingError: If none is found, with the sizes and what to try.

    Examples:
        >>> import dwave.graphs, dwave_scp as scp
        >>> bqm = scp.build_bqm(scp.random_instance(6, 6, seed=1, feasible=True), "ladder")
        >>> find_embedding(bqm, dwave.graphs.zephyr_graph(4), seed=1).layout
        'structured'
    """
    check_layout(layout)
    if on_failure not in ("raise", "empty"):
        raise ValueError(f"on_failure must be 'raise' or 'empty', not {on_failure!r}")
    check_options(options.keys())
    options |= {"return_overlap": True} if return_overlap else {}
    if any(options.get(name) for name in CHAIN_OPTIONS):
        if layout not in ("auto", "minorminer"):
            raise ValueError(f"the {layout} layout cannot be given chains; minorminer can")
        layout = "minorminer"
    effort = checks.positive("effort", effort)
    if seed is not None and random_seed is not None:
        raise ValueError("give seed or random_seed, not both")
    deadline = Deadline(timeout, "timeout")
    rng = checks.generator(random_seed if seed is None else seed)
    overlapping: Chains = {}
    graph = as_graph(target_graph)
    source, chip = Source(bqm), chip_of(graph)
    if isinstance(given := options.get("fixed_chains"), Embedding) and is_valid(
        given, source, chip
    ):
        embedding = Embedding({variable: list(given[variable]) for variable in source.variables})
        embedding.layout = getattr(given, "layout", "custom")
        return (embedding, True) if return_overlap else embedding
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
            reasons.append(f"the {name} layout left chains that overlap or do not meet")
            overlapping = chains
            continue
        embedding = Embedding({variable: list(chains[variable]) for variable in source.variables})
        embedding.layout = name
        return (embedding, True) if return_overlap else embedding
    if return_overlap:
        return overlapping, False
    if on_failure == "empty":
        return {}
    reason = "; ".join(reasons) + (f" in {timeout:g} s" if deadline.passed else "")
    advice = _ADVICE + _COVER_ADVICE if source.labels else _ADVICE
    raise EmbeddingError(
        reason,
        f"no embedding of {len(source):,} variables and {len(source.edges):,} couplings in "
        f"{len(chip):,} qubits and {len(chip.edges) // 2:,} couplers ({reason}); {advice}. "
        'Where a tool expects no chains rather than an error, pass on_failure="empty"',
    )
