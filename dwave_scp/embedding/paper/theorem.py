"""The paper's layout: Theorem 2, placed on intact Chimera cells of a chip."""

from collections.abc import Callable, Hashable, Iterable
from itertools import islice

import dwave.graphs

from dwave_scp.embedding.chains.result import Chains, EmbeddingError, is_valid
from dwave_scp.embedding.chips.geometry import VERTICAL, Lines
from dwave_scp.embedding.layouts.request import Request
from dwave_scp.embedding.paper import lemmas
from dwave_scp.encodings.labels import Role

_ROLES = {Role.OBJECT, Role.PAIR, Role.DISJUNCTION}
_MAX_PLACEMENTS = 2000

_Placement = Callable[[lemmas.Qubit], Hashable]


def paper_chains(request: Request) -> Chains:
    """Return the chains of Theorem 2, or raise :class:`EmbeddingError`."""
    source, chip = request.source, request.chip
    if source.labels is None or not {label.role for label in source.labels} <= _ROLES:
        raise EmbeddingError("the paper's layout is for the paper's encoding only")
    if (lines := chip.lines) is None or (lines.family == "chimera" and lines.length < 4):
        raise EmbeddingError("the paper's layout needs Chimera cells of 4 by 4")
    rows, columns = lemmas.theorem_2_grid(source.labels)
    if rows * columns * 8 <= 2 * len(chip) and 4 * rows <= lines.extent[1]:
        cells = lemmas.theorem_2(source.labels)
        for place in _placements(request, lines, rows, columns):
            if all(place(qubit) in chip.index for chain in cells.values() for qubit in chain):
                chains = {variable: list(map(place, chain)) for variable, chain in cells.items()}
                if is_valid(chains, source, chip):
                    return chains
    raise EmbeddingError(f"the paper's layout needs {rows} by {columns} intact Chimera cells")


def _placements(request: Request, lines: Lines, rows: int, columns: int) -> Iterable[_Placement]:
    """Return maps from a grid of so many Chimera cells to the chip's labels."""

    def in_corner(qubit: lemmas.Qubit) -> Hashable:
        i, j, u, k = qubit
        line, along = (j, i) if u == VERTICAL else (i, j)
        index = lines.qubit_at[u, line * lines.length + k, along * lines.length]
        return request.chip.labels[index] if index >= 0 else None

    if lines.family == "chimera":
        width, height = (size // lines.length for size in lines.extent)
        return [in_corner] if rows <= height and columns <= width else []
    if not request.graph.graph.get("family") or request.graph.graph.get("tile") not in (4, 12):
        return []
    grid = dwave.graphs.chimera_graph(rows, columns, coordinates=True)
    mappings = getattr(dwave.graphs, f"{lines.family}_sublattice_mappings")
    return islice(mappings(grid, request.graph), _MAX_PLACEMENTS)
