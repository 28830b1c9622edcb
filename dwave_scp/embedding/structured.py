"""The structured layout: sketches from the instance's shape, each routed until one succeeds."""

from collections.abc import Iterator

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.embedding.band import Spacing, band_sketch
from dwave_scp.embedding.chip import Chip
from dwave_scp.embedding.geometry import Lines
from dwave_scp.embedding.patch import patch_sketch
from dwave_scp.embedding.result import Chains, EmbeddingError
from dwave_scp.embedding.routing.router import Router, fits_board, load_router
from dwave_scp.embedding.routing.trimming import trimmed_chains
from dwave_scp.embedding.sketch import Sketch
from dwave_scp.embedding.source import Source
from dwave_scp.embedding.strips import Strips
from dwave_scp.encodings.labels import Role

# Spacings of (lanes, rows), best first. Wide lanes make a band short, and so the objects' chains.
_DENSE = [(1.25, 1), (1, 1), (1.5, 1.25)]
_DENSE_ROUND_DEFECTS = [(1.5, 1.25), (1.25, 1.25), (1.5, 1), (1.25, 1), (2, 1.5), (1, 1)]
_SPARSE = [(3, 0.65), (4, 0.8), (2, 0.8), (1.5, 0.8), (2, 1.1), (1, 1)]
_CHIMERA_DENSE = [(1, 1), (1.25, 1), (1.5, 1.25)]
_CHIMERA_LADDER = [(3, 1), (4, 1), (3.5, 1), (2, 1), (1.5, 1.25)]
_CHIMERA_PAPER = [(2, 0.8), (2, 1), (1.5, 1), (1.5, 1.25), (1, 1.25)]

_LOOSENESS = 3.0
_LOOSE, _FIRM = 1.0, 2.5
_SPARSE_SHARE = 0.2
_DEFECTIVE_SHARE = 0.01


def _spacings(source: Source, strips: Strips, lines: Lines) -> list[Spacing]:
    chimera = lines.family == "chimera"
    if strips.crossed and lines.missing_share > _DEFECTIVE_SHARE:
        table = _DENSE_ROUND_DEFECTS
    elif strips.crossed:
        table = _CHIMERA_DENSE if chimera else _DENSE
    elif chimera:
        paper = any(label.role is Role.PAIR for label in source.labels or [])
        table = _CHIMERA_PAPER if paper else _CHIMERA_LADDER
    else:
        table = _SPARSE
    return [Spacing(*pair) for pair in table]


def _sketches(
    source: Source, lines: Lines, rng: np.random.Generator
) -> Iterator[tuple[Sketch, float]]:
    if source.labels is None or source.num_objects == len(source):
        for looseness in (_LOOSENESS, 2 * _LOOSENESS):
            yield patch_sketch(source, lines, looseness, rng), _LOOSE
        return
    strips = Strips(source, rng)
    sparse = strips.density < _SPARSE_SHARE
    if sparse:
        yield patch_sketch(source, lines, _LOOSENESS, rng), _LOOSE
    for spacing in _spacings(source, strips, lines):
        if sketch := band_sketch(strips, lines, spacing, rng):
            yield sketch, _FIRM if strips.crossed and spacing.lanes == 1 else _LOOSE
    if not sparse:
        yield patch_sketch(source, lines, _LOOSENESS, rng), _LOOSE


def route_structure(
    source: Source, chip: Chip, rng: np.random.Generator, deadline: Deadline
) -> Chains:
    """Return trimmed chains for a model of ours, or raise :class:`EmbeddingError`."""
    if chip.lines is None or not fits_board(source, chip):
        raise EmbeddingError(
            "the structured layout needs Chimera, Pegasus or Zephyr, up to 16,384 qubits"
        )
    with deadline.compiling():
        load_router()
    for sketch, firmness in _sketches(source, chip.lines, rng):
        owner = Router(source, chip, chip.lines, rng).route(sketch, firmness, deadline)
        if owner is not None:
            chains = trimmed_chains(owner, source, chip)
            return {
                v: [chip.labels[q] for q in chain]
                for v, chain in zip(source.variables, chains, strict=True)
            }
        if deadline.passed:
            break
    raise EmbeddingError("the structured layout does not fit")
