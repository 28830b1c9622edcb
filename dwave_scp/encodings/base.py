"""What an encoding is."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from dwave_scp.encodings.builder import Builder
from dwave_scp.problem.blocks import Block, Blocks


class ModelSize(NamedTuple):
    """The size of a model that need not have been built.

    Attributes:
        num_variables: Exactly the number of variables.
        num_interactions: A bound on the number of couplings; those that coincide count once each.
    """

    num_variables: int
    num_interactions: int


class Encoding(ABC):
    """A penalty for each element that is zero, for the best ancillas, just when it is covered."""

    #: How many times the least exact penalty is used by default.
    penalty_factor: float

    @abstractmethod
    def size(self, blocks: Blocks) -> ModelSize:
        """Count the variables and couplings, without building anything."""

    @abstractmethod
    def weigh(self, blocks: Blocks, costs: np.ndarray, factor: float) -> tuple[float, np.ndarray]:
        """Return the energy per unit of cost, and each element's penalty."""

    @abstractmethod
    def add_element(self, builder: Builder, blocks: list[Block]) -> None:
        """Add the penalty of one element."""


def mending_costs(blocks: Blocks, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, per element, the cost of its cheapest pair and the most that one step costs.

    A step adds one missing object to an element of a single block. An element of several blocks
    is mended in one step, by its cheapest pair. Neither figure is less than the least positive
    weight, so that an element which is free to mend still gets a penalty.
    """
    sides = np.repeat(np.arange(len(blocks.need)), blocks.side_sizes)
    weights = costs[blocks.members.indices]
    weights = weights[np.lexsort((weights, sides))]
    starts = blocks.members.indptr[:-1]
    last_needed = weights[starts + blocks.need - 1]
    is_needed = np.arange(len(sides)) - starts[sides] < blocks.need[sides]
    side_costs = np.bincount(sides, weights * is_needed, len(starts))
    pair = blocks.least_by_element(np.add.reduceat(side_costs, blocks.block_starts[:-1]))
    step = blocks.least_by_element(np.maximum.reduceat(last_needed, blocks.block_starts[:-1]))
    step = np.where(np.diff(blocks.element_starts) == 1, step, pair)
    return np.maximum(pair, least_weight(costs)), np.maximum(step, least_weight(costs))


def least_weight(costs: np.ndarray) -> float:
    """Return the least positive weight, or 1 if there is none."""
    return float(costs[costs > 0].min()) if costs.any() else 1.0
