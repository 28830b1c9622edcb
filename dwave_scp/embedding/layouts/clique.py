"""Ocean's clique embedding."""

from minorminer import busclique

from dwave_scp._support import checks
from dwave_scp.embedding.chains.result import Chains, EmbeddingError
from dwave_scp.embedding.layouts.request import Request


def clique_chains(request: Request) -> Chains:
    """Give every two variables a coupler."""
    source, graph, chip, rng, *_ = request
    if chip.lines is None or "family" not in graph.graph:
        raise EmbeddingError("the clique layout needs a graph from dwave.graphs")
    chains = {}
    if len(source) <= min(chip.lines.extent) + 1:
        # Asked for a clique that fits one cell, minorminer 0.2.22 takes memory until it is killed.
        cell = {"chimera": chip.lines.length, "zephyr": chip.lines.length // 2, "pegasus": 0}
        size = max(len(source), cell[chip.lines.family] + 1)
        seed = checks.child_seed(rng)
        chains = busclique.find_clique_embedding(size, graph, seed=seed, use_cache=False)
    if not chains:
        raise EmbeddingError("the chip holds no clique so large")
    return dict(zip(source.variables, chains.values(), strict=False))
