"""The layouts side by side over sizes and seeds, and how well neal does on what they give."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product
from pathlib import Path

import dimod
import neal
import networkx as nx
import numpy as np
from dwave.system import FixedEmbeddingComposite

from dwave_scp._support import checks
from dwave_scp._support.io.folder import Row
from dwave_scp._support.io.text import StrPath
from dwave_scp.embedding.chains.result import Embedding
from dwave_scp.embedding.chains.strength import default_chain_strength
from dwave_scp.embedding.chips.chip import chip_of
from dwave_scp.embedding.chips.topologies import read_topology
from dwave_scp.embedding.comparison import compare_embeddings
from dwave_scp.embedding.finding import LAYOUTS
from dwave_scp.encodings.model import Model, chosen_masks, encode
from dwave_scp.problem.generate import random_instance
from dwave_scp.studies.folder import StudyFolder
from dwave_scp.studies.tables import grouped, values_of
from dwave_scp.studies.workers import Key, Workers
from dwave_scp.tuning.measures import are_optimal, optimum_of

_TASK_BYTES = 200 << 20
_COLUMNS = {
    "chip": str,
    "encoding": str,
    "size": int,
    "layout": str,
    "instance": int,
    "variables": int,
    "success": bool,
    "qubits": int,
    "longest_chain": int,
    "mean_chain": float,
    "seconds": float,
    "chain_breaks": float,
    "optimal_reads": float,
}


@dataclass(frozen=True)
class EmbeddingStudy:
    """A finished embedding study.

    Attributes:
        folder: Where its files are.
        rows: Those of ``results.csv``.
        summary: Those of ``summary.csv``: medians of sizes and times, and means of shares.
    """

    folder: Path
    rows: list[Row]
    summary: list[Row]


def sample_embedded(
    model: Model,
    embedding: Embedding,
    graph: nx.Graph,
    num_reads: int,
    seed: int,
) -> tuple[float, float]:
    """Return the share of broken chains, and of optimal reads, of neal on the physical qubits."""
    used = graph.subgraph(qubit for chain in embedding.values() for qubit in chain)
    child = dimod.StructureComposite(
        neal.SimulatedAnnealingSampler(), sorted(used), sorted(used.edges)
    )
    strength = default_chain_strength(model.bqm.spin, graph.graph.get("family"))
    reads = FixedEmbeddingComposite(child, embedding).sample(
        model.bqm, chain_strength=strength, num_reads=num_reads, seed=seed
    )
    instance = model.instance
    optimal = are_optimal(instance, chosen_masks(instance, reads), optimum_of(instance))
    return float(reads.record.chain_break_fraction.mean()), float(optimal.mean())


_graph = lru_cache(maxsize=8)(read_topology)


def _chip_name(graph: nx.Graph) -> str:
    """Name a chip by what it is: a file's name can hide a change, and is a user's text."""
    chip = chip_of(graph)
    digest = hashlib.sha256(repr(sorted(map(sorted, graph.edges))).encode()).hexdigest()[:6]
    return f"{chip.lines.family if chip.lines else 'graph'}-{len(chip)}-{digest}"


def _measure(settings: Row, topologies: dict[str, str], key: Key) -> Row:
    chip, encoding, size, layout, index = key
    rng, graph = np.random.default_rng([size, index, settings["seed"]]), _graph(topologies[chip])
    model = encode(random_instance(size, size, checks.child_seed(rng), feasible=True), encoding)
    (found,) = compare_embeddings(
        model.bqm, graph, [layout], seed=checks.child_seed(rng), timeout=settings["timeout"]
    )
    row = dict(zip(_COLUMNS, (*key, model.bqm.num_variables, found.success), strict=False))
    row |= {
        "qubits": found.num_qubits,
        "longest_chain": found.longest_chain,
        "seconds": round(found.seconds, 3),
    }
    if found.embedding is not None and found.mean_chain is not None:
        shares = sample_embedded(
            model, found.embedding, graph, settings["num_reads"], checks.child_seed(rng)
        )
        row["mean_chain"] = round(found.mean_chain, 3)
        row["chain_breaks"], row["optimal_reads"] = (round(share, 5) for share in shares)
    return row


def _summary(rows: list[Row]) -> list[Row]:
    summary = []
    for key, group in grouped(rows, "chip", "encoding", "size", "layout").items():
        line = dict(zip(_COLUMNS, key, strict=False))
        line["variables"] = round(np.median(values_of(group, "variables")))
        line["embedded"] = f"{sum(row['success'] for row in group)} of {len(group)}"
        for name in list(_COLUMNS)[7:]:
            values = values_of(group, name)
            average = np.mean if name in ("chain_breaks", "optimal_reads") else np.median
            line[name] = round(float(average(values)), 3) if values else None
        summary.append(line)
    return summary


def named_chips(topologies: Iterable[str]) -> dict[str, str]:
    """Read some topologies, and return them by the names that the results use."""
    _graph.cache_clear()
    return {_chip_name(_graph(name)): name for name in map(str, topologies)}


def run(out: StrPath, chips: dict[str, str], settings: Row, workers: Workers) -> EmbeddingStudy:
    """Work out the rows that a folder lacks, and summarise them."""
    instances = range(settings["instances"])
    grid = product(chips, settings["encodings"], settings["sizes"], LAYOUTS, instances)
    keys = [key for key in grid if key[3] != "paper" or key[1] == "paper"]
    with StudyFolder(out, settings, _COLUMNS, key_width=5) as folder:
        task = partial(_measure, settings, chips)
        rows = workers.complete(folder, task, keys, task_bytes=_TASK_BYTES)
        summary = _summary(rows)
        folder.write("summary.csv", summary)
    return EmbeddingStudy(folder.path, rows, summary)
