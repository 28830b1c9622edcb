"""A register whose highest spins are spread over ranks.

A stage touches only one half of the spins that number the blocks, so the spins that tell ranks
apart can always be taken from the other half. On a rank, a block's number has three fields::

    top | swapped | bottom

For a stage of the lower half, ``swapped`` holds that half's highest spins, and the rank holds
the upper half's. For a stage of the upper half they change places: a transpose between ranks.

A mirrored state pairs each amplitude with its complement. To keep both on one rank, the rank's
bits are inverted wherever the first bit of the resting field, ``top`` or ``bottom``, is set.
"""

import numpy as np

from dwave_scp.quantum.closed.register import Register
from dwave_scp.quantum.kernel import layout
from dwave_scp.quantum.states.components import Component

_LOWER, _UPPER = 0, 1


class SpreadRegister(Register):
    """One rank's share of a component's amplitudes."""

    def __init__(self, component: Component, dtype: type, num_threads: int) -> None:
        super().__init__(component, dtype, num_threads)
        diagonal, ranks = component.diagonal, component.ranks
        middle, blocks = self._tables.lower_end, np.arange(len(diagonal.outer))
        self._bottom_bits = middle - ranks.bits
        self._tops, self._turn = len(blocks) >> middle, (ranks.count - 1) * component.is_mirrored
        swapped = blocks >> self._bottom_bits & ranks.count - 1
        upper = ranks.index ^ self._turn * (blocks >= len(blocks) // 2)
        lower = ranks.index ^ self._turn * (blocks >> self._bottom_bits - 1 & 1)
        numbers = (
            upper * len(blocks) + blocks,
            swapped * len(blocks) + (blocks ^ (swapped ^ lower) << self._bottom_bits),
        )
        self._layouts = [
            self._tables._replace(
                upper_start=self._bottom_bits, blocks=own, outer=diagonal.terms(own)
            )
            for own in numbers
        ]
        self._inbox = np.empty_like(self._blocks(0, 1 << middle))
        self._half: int | None = None  # Which the blocks are laid out for; None if in order.

    def advance(self, angles: np.ndarray) -> None:
        """Apply some stages, with a transpose between each two."""
        rows = self._rows(angles)
        with self._ranks.in_step():
            for stage in range(len(angles)):
                if self._half is None:
                    self._invert()
                    self._half = _LOWER
                else:
                    self._transpose()
                self._run_stages(self._layouts[self._half], rows[stage : stage + 2], 1 - self._half)

    def _put_in_order(self) -> None:
        if self._half is not None:
            with self._ranks.in_step():
                if self._half == _UPPER:
                    self._transpose()
                self._invert()
        self._half = None

    def _blocks(self, first: int, count: int) -> np.ndarray:
        start, last = (layout.offset_of(self._state, block) for block in (first, first + count - 1))
        return self._state[start : last + 2 * layout.BLOCK]

    def _invert(self) -> None:
        """Go between the states' own order and the lower half's layout."""
        if not self._turn:
            return
        partner, count = self._ranks.index ^ self._turn, 1 << self._tables.lower_end
        for top in range(self._tops // 2, self._tops):
            run = self._blocks(top * count, count)
            self._ranks.exchange([(partner, run)], [(partner, self._inbox)])
            run[:] = self._inbox

    def _transpose(self) -> None:
        ranks, sides = self._ranks, 1 + bool(self._turn)
        count = (1 << self._bottom_bits) // sides
        length = len(self._blocks(0, count))
        inboxes = self._inbox[: ranks.count * length].reshape(-1, length)
        others = [rank for rank in range(ranks.count) if rank != ranks.index]
        for top in range(self._tops):
            for side in range(sides):
                firsts = (
                    top * ranks.count + np.arange(ranks.count) << self._bottom_bits
                ) + side * count
                runs = [self._blocks(first, count) for first in firsts.tolist()]
                turns = self._turn * side, self._turn * (top >= self._tops // 2)
                leaving, arriving = turns if self._half == _LOWER else turns[::-1]
                ranks.exchange(
                    [(rank, runs[rank ^ leaving]) for rank in others],
                    [(rank, inboxes[rank]) for rank in others],
                )
                if leaving != arriving:
                    runs[ranks.index ^ arriving][:] = runs[ranks.index ^ leaving]
                for rank in others:
                    runs[rank ^ arriving][:] = inboxes[rank]
        self._half = _UPPER if self._half == _LOWER else _LOWER
