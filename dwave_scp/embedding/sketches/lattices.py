"""Periodic embeddings of cubic, square and king's lattices.

A *tile* is the part of a chip that repeats. A pattern gives the chain of each site in one tile,
with a qubit as its direction, its line, and any line that it crosses.
"""

from collections.abc import Iterator
from itertools import permutations, product

import numpy as np

from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.geometry import HORIZONTAL, VERTICAL, Lines
from dwave_scp.embedding.sketches.lattice_sites import Lattice, find_lattice
from dwave_scp.embedding.sketches.sketch import Sketch, along_segments

V, H = VERTICAL, HORIZONTAL
_TILE_LINES = {"chimera": 8, "pegasus": 12, "zephyr": 16}
_QUADRANTS = ((0, 0), (0, 1), (1, 1), (1, 0))


def _zephyr_arm(direction: int, across: int, along: int) -> tuple[int, int, int]:
    """Return a qubit that crosses the lines of its own site and of the two beside it."""
    return direction, 4 * across + 2 * (along % 2) + along // 2 + 4, 8 * (along // 2)


# The cubic ones are those of Harris et al. 2018 and King et al. 2023, and their like on Zephyr.
# An exhaustive search found the other two for Pegasus. The axes are x, y, z and the chain's qubits.
# fmt: off
_PATTERNS = {
    ("cubic", "chimera"): [[[[(V, z, 0), (V, z, 4), (H, z, 0), (H, z, 4)] for z in range(8)]]],
    ("cubic", "pegasus"): [[[[(V, 4 + z, 12), (H, 19 - z, 12)] for z in range(12)]]],
    ("cubic", "zephyr"): [[[
        [(V, 8 * b + 2 * k + a, 8 * a), (H, 8 * a + 2 * k + b, 8 * b)]
        for a, b in _QUADRANTS for k in range(4)
    ]]],
    ("square", "zephyr"): [
        [[[_zephyr_arm(H, y, x) if (x + y) % 2 else _zephyr_arm(V, x, y)]] for y in range(4)]
        for x in range(4)
    ],
    ("kings", "zephyr"): [
        [[[_zephyr_arm(V, x, y), _zephyr_arm(H, y, x)]] for y in range(4)] for x in range(4)
    ],
    ("square", "pegasus"): [
        [[[(V, 5, -2)]], [[(H, 8, -2)]], [[(V, -1, 6)]], [[(H, 12, -6)]]],
        [[[(H, 5, 2)]], [[(V, 2, 2)]], [[(H, 10, -2)]], [[(V, 4, 10)]]],
        [[[(V, 6, -2)]], [[(H, 7, 2)]], [[(V, 9, 6)]], [[(H, 16, 2)]]],
        [[[(H, 2, 6)]], [[(V, 12, 2)]], [[(H, 6, 2)]], [[(V, 8, 6)]]],
    ],
    ("kings", "pegasus"): [
        [[[(V, 5, -2), (H, 8, -2)]], [[(V, 2, 2), (H, 5, 2)]], [[(V, 8, 6), (H, 10, -2)]]],
        [[[(V, 6, -2), (H, 4, 2)]], [[(V, 12, 2), (H, 6, 2)]], [[(V, 9, 6), (H, 11, -2)]]],
        [[[(V, 10, -6), (H, 2, 6)]], [[(V, 13, 2), (H, 12, 6)]], [[(V, 16, 10), (H, 13, 6)]]],
    ],
}
# fmt: on
_SHIFTS_EACH_WAY = 6
_MOST_MISSING = 0.15


def lattice_sketch(source: Source, lines: Lines) -> Sketch | None:
    """Return a lattice's known chains, where they miss the fewest qubits; else None."""
    lattice = find_lattice(source.adjacency)
    if lattice is None or (lattice.kind, lines.family) not in _PATTERNS:
        return None
    pattern, tile = np.array(_PATTERNS[lattice.kind, lines.family]), _TILE_LINES[lines.family]
    period, size = np.array(pattern.shape[:3]), lines.qubit_at.shape[1]
    room = np.append(np.array(lines.extent) // tile, 1) * period
    best, fewest = None, _MOST_MISSING
    for sites in _orientations(lattice):
        for x, y in product(*map(_shifts, (spare := room - sites.max(axis=0) - 1)[:2])):
            if spare[2] < 0 or not fewest:
                break
            tiles, cell = np.divmod(sites + np.array([x, y, 0]), period)
            direction, line, along = np.moveaxis(pattern[tuple(cell.T)], 2, 0)
            line = line + tile * np.take_along_axis(tiles, direction, 1)
            along = along + tile * np.take_along_axis(tiles, 1 - direction, 1)
            is_outside = (np.minimum(line, along) < 0) | (np.maximum(line, along) >= size)
            line, along = line.clip(0, size - 1), along.clip(0, size - 1)
            missing = np.mean(is_outside | (lines.qubit_at[direction, line, along] < 0))
            if missing < fewest:
                variables = np.indices(line.shape)[0]
                best, fewest = np.array([variables, direction, line, along, along]), missing
    return None if best is None else along_segments(lines, best.reshape(5, -1))


def _orientations(lattice: Lattice) -> Iterator[np.ndarray]:
    """Yield the sites for each order of the axes. A ring must lie along z, where it is folded.

    Its way out takes the even layers and its way back the odd ones. In each cubic pattern, layers
    that are two apart are coupled.
    """
    for axes in permutations(range(3)):
        sites = lattice.sites[:, axes]
        if lattice.ring is None:
            yield sites
        elif lattice.ring.axis == axes[2]:
            z = sites[:, 2]
            sites[:, 2] = np.minimum(2 * z, 2 * (lattice.ring.period - z) - 1)
            yield sites


def _shifts(spare: int) -> np.ndarray:
    return np.unique(np.linspace(0, spare, _SHIFTS_EACH_WAY * (spare >= 0)).round().astype(int))
