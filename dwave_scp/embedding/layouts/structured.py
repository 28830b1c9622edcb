"""The structured layout: sketches from the model's shape, each routed until one succeeds."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from dwave_scp._support.jit import IS_COMPILED
from dwave_scp.embedding.chains.result import Chains, EmbeddingError, is_valid
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.geometry import Lines
from dwave_scp.embedding.layouts.clique import clique_chains
from dwave_scp.embedding.layouts.native import (
    lines_of_labels,
    own_labels,
    stretched_sketch,
    subgraph_sketch,
    sublattice_sketch,
)
from dwave_scp.embedding.layouts.request import Request
from dwave_scp.embedding.routing.router import Router, fits_board, load_router
from dwave_scp.embedding.routing.trimming import trimmed_chains
from dwave_scp.embedding.sketches.band import Spacing, band_sketch
from dwave_scp.embedding.sketches.drawing import drawn_sketch
from dwave_scp.embedding.sketches.grid import grid_sketch
from dwave_scp.embedding.sketches.hub import hub_sketches
from dwave_scp.embedding.sketches.lattices import lattice_sketch
from dwave_scp.embedding.sketches.sketch import Sketch
from dwave_scp.embedding.sketches.strips import Strips
from dwave_scp.encodings.labels import Role

# Spacings of (lanes, rows), best first. Wide lanes make a band short, and so the objects' chains.
_DENSE = [(1.25, 1), (1, 1), (1.5, 1.25)]
_DENSE_ROUND_DEFECTS = [(1.5, 1.25), (1.25, 1.25), (1.5, 1), (1.25, 1), (2, 1.5), (1, 1)]
_SPARSE = [(3, 0.65), (4, 0.8), (2, 0.8), (1.5, 0.8), (2, 1.1), (1, 1)]
_CHIMERA_DENSE = [(1, 1), (1.25, 1), (1.5, 1.25)]
_CHIMERA_LADDER = [(3, 1), (4, 1), (3.5, 1), (2, 1), (1.5, 1.25)]
_CHIMERA_PAPER = [(2, 0.8), (2, 1), (1.5, 1), (1.5, 1.25), (1, 1.25)]

_LOOSENESS = 1.8
# First penalties on overlaps. Lanes that all cross are hard to find again once they have melted.
_LOOSE, _STIFF, _FIRM = 1.0, 1.6, 2.5
_SPARSE_SHARE, _VERY_DENSE, _FEW_COUPLINGS = 0.2, 0.45, 100
# Our exact models, and wheels, route quickly, so they can be given longer.
_EFFORT_WITH_ANCILLAS = 2.3
_HUB_EFFORT = 2
# A solid piece of a chip may leave no room to mend it where it lies, so that gets only a share.
_MENDING_SHARE = 0.2
_DEFECTIVE_SHARE, _SMALL_LATTICE = 0.01, 300
# With under so many qubits to a variable, moves are cheap and a longer anneal removes most chains.
_NEARLY_NATIVE, _NEARLY_NATIVE_EFFORT, _NEARLY_NATIVE_SIZES = 1.15, 7, range(100, 1000)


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
    strips = Strips(source, rng)
    sparse = strips.density < _SPARSE_SHARE
    if sparse:
        yield drawn_sketch(source, lines, _LOOSENESS, rng), _LOOSE
    # A lane for each object needs them to be few.
    if strips.num_objects <= max(lines.extent):
        for spacing in _spacings(source, strips, lines):
            if sketch := band_sketch(strips, lines, spacing, rng):
                hold = _FIRM if spacing.lanes == 1 else _STIFF
                yield sketch, hold if strips.crossed else _LOOSE
    yield drawn_sketch(source, lines, _LOOSENESS * (3 if sparse else 1), rng), _LOOSE


def _routed(request: Request, lines: Lines, sketch: Sketch, firmness: float) -> np.ndarray | None:
    router = Router(request.source, request.chip, lines, request.rng)
    has_ancillas = request.source.num_objects < len(request.source)
    effort = request.effort * (_EFFORT_WITH_ANCILLAS if has_ancillas else 1)
    return router.route(sketch, firmness, effort, request.deadline)


def _dense_layouts(request: Request, lines: Lines) -> Iterator[np.ndarray | None]:
    """Yield the owner of each qubit in the layouts that suit a dense graph of no known shape."""
    source, chip = request.source, request.chip
    if grid := grid_sketch(source, lines):
        yield _routed(request, lines, grid, _FIRM)
    with suppress(EmbeddingError):
        chains, owner = clique_chains(request), np.full(len(chip), -1)
        for index, variable in enumerate(source.variables):
            owner[[chip.index[qubit] for qubit in chains[variable]]] = index
        yield owner
        yield _routed(request, lines, Sketch(owner[owner >= 0], np.flatnonzero(owner >= 0)), _FIRM)
    if len(source.edges) < _VERY_DENSE * len(source) ** 2 / 2:
        yield _routed(request, lines, drawn_sketch(source, lines, _LOOSENESS, request.rng), _LOOSE)


def _mended(request: Request, lines: Lines, sketch: Sketch) -> np.ndarray | None:
    """Return a known embedding, routed round any qubits and couplers that the chip lacks."""
    source, chip = request.source, request.chip
    owner, chains = np.full(len(chip), -1), defaultdict(list)
    owner[sketch.qubits] = sketch.variables
    for variable, qubit in zip(*sketch, strict=True):
        chains[source.variables[variable]].append(chip.labels[qubit])
    return owner if is_valid(chains, source, chip) else _routed(request, lines, sketch, _FIRM)


def _as_piece_of_a_chip(request: Request, lines: Lines) -> np.ndarray | None:
    if (own := lines_of_labels(request.source)) is None:
        return None
    if (sketch := sublattice_sketch(request.source, own, request.chip, lines)) is not None:
        hurried = request._replace(deadline=request.deadline.share(_MENDING_SHARE))
        if (owner := _mended(hurried, lines, sketch)) is not None:
            return owner
    sketch = stretched_sketch(own, lines)
    return None if sketch is None else _routed(request, lines, sketch, _FIRM)


def _special_layouts(request: Request, lines: Lines) -> tuple[list[np.ndarray | None], bool]:
    """Return the layouts for the model's own shape, and whether the general ones may do better."""
    source, chip = request.source, request.chip
    if (owner := _as_piece_of_a_chip(request, lines)) is not None:
        return [owner], False
    if not source.labels and (sketch := lattice_sketch(source, lines)) is not None:
        # Most of a small lattice is surface, where routing can beat the pattern.
        may_improve = len(source) <= _SMALL_LATTICE and len(sketch.qubits) > len(source)
        return [_mended(request, lines, sketch)], may_improve
    if (sketch := subgraph_sketch(request, lines)) is not None:
        return [_mended(request, lines, sketch)], False
    is_dense = len(source.edges) > max(_SPARSE_SHARE * len(source) ** 2 / 2, _FEW_COUPLINGS)
    if is_dense and source.num_objects == len(source):
        return list(_dense_layouts(request, lines)), False
    hubs = hub_sketches(source, chip, lines, request.rng)
    patient = request._replace(effort=request.effort * _HUB_EFFORT)
    return [_routed(patient, lines, sketch, _STIFF) for sketch in hubs], False


def _general_layouts(request: Request, lines: Lines) -> Iterator[np.ndarray | None]:
    """Route the sketches that suit any model, until one succeeds."""
    for sketch, firmness in _sketches(request.source, lines, request.rng):
        if (owner := _routed(request, lines, sketch, firmness)) is not None:
            yield owner
            if _is_nearly_native(len(request.source), int((owner >= 0).sum())):
                patient = request._replace(effort=request.effort * _NEARLY_NATIVE_EFFORT)
                yield _routed(patient, lines, sketch, firmness)
            return
        if request.deadline.passed:
            return


def _is_nearly_native(variables: int, qubits: int) -> bool:
    return variables in _NEARLY_NATIVE_SIZES and variables < qubits < _NEARLY_NATIVE * variables


def _burden(chains: list[list[int]]) -> float:
    """Weigh qubits against the longest chain, which sets the chain strength of all."""
    return sum(map(len, chains)) * max(map(len, chains)) ** 0.5


def route_structure(request: Request) -> Chains:
    """Return trimmed chains, or raise :class:`EmbeddingError`."""
    source, chip, deadline = request.source, request.chip, request.deadline
    if (as_it_is := own_labels(source, request.graph)) is not None:
        return as_it_is
    if not IS_COMPILED:
        raise EmbeddingError("the router needs Numba's compiler, which NUMBA_DISABLE_JIT turns off")
    if (lines := chip.lines) is None or not fits_board(source, chip):
        raise EmbeddingError(
            "the structured layout needs Chimera, Pegasus or Zephyr, up to 16,384 qubits"
        )
    with deadline.compiling():
        load_router()
    owners, may_improve = _special_layouts(request, lines)
    if may_improve or all(owner is None for owner in owners):
        owners += _general_layouts(request, lines)
    found = [trimmed_chains(owner, source, chip) for owner in owners if owner is not None]
    if not found:
        raise EmbeddingError("the structured layout does not fit")
    chains = min(found, key=_burden)
    return {
        variable: [chip.labels[qubit] for qubit in chain]
        for variable, chain in zip(source.variables, chains, strict=True)
    }
