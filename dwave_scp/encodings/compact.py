"""The encodings that never list pairs. docs/encodings.md proves each exact.

They share one frame. A side that needs all its members is a plain implication. Any other side is
a counting gadget, which is switched by a selector bit if its element has several blocks.
"""

from abc import abstractmethod

import numpy as np

from dwave_scp.encodings.base import Encoding, ModelSize, mending_costs
from dwave_scp.encodings.builder import ONE, ZERO, Builder
from dwave_scp.encodings.labels import Role
from dwave_scp.problem.blocks import Block, Blocks, Side

_Counts = tuple[np.ndarray, np.ndarray]


def _pairs_among(count: np.ndarray) -> np.ndarray:
    return count * (count - 1) // 2


def _largest_half(side: Side, gate: int) -> int:
    """Return half the largest surplus of chosen members. A closed gate asks for none."""
    return int(len(side.members) - side.need * (gate == ONE)) // 2


def _rail(builder: Builder, role: Role, steps: int, top: int) -> np.ndarray:
    """Return a chain of bits that runs from 0 to ``top`` in so many steps."""
    return np.concatenate(([ZERO], builder.ancillas(role, steps - 1), [top]))


def _add_steps(builder: Builder, below: np.ndarray, above: np.ndarray, bits: np.ndarray) -> None:
    """Charge 1 for a step up at a bit that is off, and 1 for a step down at a bit that is on."""
    builder.add_implication(above, below)
    builder.add(above, bits, -1)
    builder.add(below, bits)


class Compact(Encoding):
    """The frame; a subclass supplies the counting gadget."""

    @abstractmethod
    def _add_count(self, builder: Builder, side: Side, gate: int) -> None:
        """Charge at least 1 per object that ``side`` lacks while ``gate`` is on."""

    @abstractmethod
    def _count_size(self, members: np.ndarray, need: np.ndarray, gated: np.ndarray) -> _Counts:
        """Return the ancillas and couplings of the counting gadgets of such sides."""

    def weigh(  # noqa: D102
        self, blocks: Blocks, costs: np.ndarray, factor: float
    ) -> tuple[float, np.ndarray]:
        return 1.0, factor * mending_costs(blocks, costs)[1]

    def add_element(self, builder: Builder, blocks: list[Block]) -> None:  # noqa: D102
        if len(blocks) == 1:
            self._add_block(builder, blocks[0], ONE)
            return
        conditions = []
        for block in blocks:
            if all(len(side.members) == side.need for side in block):
                conditions.append(np.concatenate([side.members for side in block]))
            else:
                conditions.append(builder.ancillas(Role.SELECTOR, 1))
                self._add_block(builder, block, conditions[-1][0])
        rail = _rail(builder, Role.CHOICE, len(blocks), ONE)
        steps = np.repeat(np.arange(len(blocks)), list(map(len, conditions)))
        _add_steps(builder, rail[steps], rail[steps + 1], np.concatenate(conditions))

    def size(self, blocks: Blocks) -> ModelSize:  # noqa: D102
        options = np.diff(blocks.element_starts)
        gated = options[blocks.side_element] > 1
        loose = blocks.side_sizes > blocks.need
        ancillas, couplings = self._count_size(
            blocks.side_sizes[loose], blocks.need[loose], gated[loose]
        )
        selectors = len(np.unique(blocks.side_block[loose & gated]))
        choices = int((options - 1).sum())
        conditions = selectors + blocks.side_sizes[gated & ~loose].sum()
        return ModelSize(
            int(blocks.num_objects + ancillas.sum() + selectors + choices),
            int(couplings.sum() + 2 * conditions + choices),
        )

    def _add_block(self, builder: Builder, block: Block, gate: int) -> None:
        for side in block:
            if len(side.members) == side.need:
                builder.add_implication(gate, side.members)
            else:
                self._add_count(builder, side, gate)


class Slack(Compact):
    """The surplus of chosen members is twice a binary number, or one more. Fewest variables."""

    penalty_factor = 1.125

    def _add_count(self, builder: Builder, side: Side, gate: int) -> None:
        largest = _largest_half(side, gate)
        # The top bit is cut down so that the number cannot pass what is needed.
        values = 2 ** np.arange(largest.bit_length())
        values[-1:] = largest - values[:-1].sum()
        slack = builder.ancillas(Role.SLACK, len(values))
        builder.add_zero_or_one(
            np.concatenate((side.members, slack, [gate])),
            np.concatenate((np.ones(len(side.members)), -2 * values, [-side.need])),
        )

    def _count_size(self, members: np.ndarray, need: np.ndarray, gated: np.ndarray) -> _Counts:
        bits = np.frexp((members - need * ~gated) // 2)[1]
        return bits, _pairs_among(members + bits + gated)


class Ladder(Compact):
    """Rails of bits step up at chosen members. Bounded degree and small coefficients."""

    penalty_factor = 1.0625

    def _add_count(self, builder: Builder, side: Side, gate: int) -> None:
        steps = len(side.members) - side.need + 1
        earlier = None
        for lag in range(side.need):
            rail = _rail(builder, Role.SECOND_RAIL if lag else Role.FIRST_RAIL, steps, gate)
            _add_steps(builder, rail[:-1], rail[1:], side.members[lag : lag + steps])
            if earlier is not None:
                builder.add_implication(rail[1:-1], earlier[1:-1])
            earlier = rail

    def _count_size(self, members: np.ndarray, need: np.ndarray, gated: np.ndarray) -> _Counts:
        bits = members - need
        return need * bits, need * (3 * bits - 1 + 2 * gated) + (need - 1) * bits


class Threshold(Compact):
    """A bit switches on for every two surplus members. Anneals best.

    The bits are not coupled to each other, so each follows the members by a single flip.
    """

    penalty_factor = 1.125

    def _add_count(self, builder: Builder, side: Side, gate: int) -> None:
        counted = np.append(side.members, gate)
        factors = np.append(np.ones(len(side.members)), -side.need)
        builder.add_zero_or_one(counted, factors)
        bits = builder.ancillas(Role.THRESHOLD, _largest_half(side, gate))
        builder.add(bits, ONE, 4 * np.arange(len(bits)) + 3)
        builder.add(bits[:, None], counted, -2 * factors)

    def _count_size(self, members: np.ndarray, need: np.ndarray, gated: np.ndarray) -> _Counts:
        bits = (members - need * ~gated) // 2
        return bits, _pairs_among(members + gated) + bits * (members + gated)
