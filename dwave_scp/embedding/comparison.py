"""The layouts side by side."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field

import dimod

from dwave_scp.embedding.chains.result import Embedding, EmbeddingError
from dwave_scp.embedding.chips.chip import Target, as_graph
from dwave_scp.embedding.finding import DEFAULT_TIMEOUT, LAYOUTS, find_embedding
from dwave_scp.embedding.routing.router import load_router


@dataclass(frozen=True)
class EmbeddingReport:
    """How one layout did. The sizes are None if it failed.

    Attributes:
        layout: Its name.
        seconds: The time that it took.
        num_qubits: The qubits in all chains.
        longest_chain: The qubits in the longest.
        mean_chain: The mean over the variables.
        embedding: What it found.
        failure: Why it found nothing.
    """

    layout: str
    seconds: float
    num_qubits: int | None = None
    longest_chain: int | None = None
    mean_chain: float | None = None
    embedding: Embedding | None = field(default=None, repr=False)
    failure: str | None = None

    @property
    def success(self) -> bool:
        """Whether the layout found an embedding."""
        return self.embedding is not None


def report(embedding: Embedding, seconds: float) -> EmbeddingReport:
    """Measure an embedding."""
    lengths = list(map(len, embedding.values())) or [0]
    sizes = (sum(lengths), max(lengths), sum(lengths) / len(lengths))
    return EmbeddingReport(embedding.layout, seconds, *sizes, embedding)


def compare_embeddings(
    bqm: dimod.BinaryQuadraticModel,
    target_graph: Target,
    layouts: Iterable[str] = tuple(LAYOUTS),
    *,
    seed: int | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> list[EmbeddingReport]:
    """Embed a model by the paper's layout, ours, minorminer and the clique embedding.

    The times leave out loading the compiled router.

    Args:
        bqm: Any model.
        target_graph: The chip's working graph, or its edges.
        layouts: The ones to try; by default all four.
        seed: Any non-negative integer.
        timeout: Seconds for each layout.
    """
    graph, reports = as_graph(target_graph), []
    load_router()
    for layout in layouts:
        start = time.perf_counter()
        try:
            embedding = find_embedding(bqm, graph, layout, seed, timeout)
        except EmbeddingError as error:
            reports.append(
                EmbeddingReport(layout, time.perf_counter() - start, failure=error.reason)
            )
        else:
            reports.append(report(embedding, time.perf_counter() - start))
    return reports
