"""Theorem 1 of Cao et al., and its three gadgets."""

from collections.abc import Hashable
from itertools import combinations, product

import dimod
import numpy as np

from dwave_scp.encodings.base import Encoding, ModelSize, mending_costs
from dwave_scp.encodings.builder import ONE, Builder
from dwave_scp.encodings.labels import Role
from dwave_scp.problem.blocks import Block, Blocks

# The paper's Hamiltonians over bits, as biases on (argument, argument).
_Gadget = dict[tuple[int, int], int]
_OR: _Gadget = {(0, 0): 1, (1, 1): 1, (2, 2): 1, (0, 1): 1, (0, 2): -2, (1, 2): -2}
_AND: _Gadget = {(2, 2): 4, (0, 1): 2, (0, 2): -3, (1, 2): -3}
_LEQ: _Gadget = {(0, 0): 1, (0, 1): -1}


def _gadget(terms: _Gadget, *variables: Hashable) -> dimod.BinaryQuadraticModel:
    if len(set(variables)) < len(variables):
        raise ValueError(f"a gadget's variables must differ, but they are {variables!r}")
    bqm = dimod.BinaryQuadraticModel(dict.fromkeys(variables, 0), {}, 0, dimod.BINARY)
    for (i, j), bias in terms.items():
        if i == j:
            bqm.add_linear(variables[i], bias)
        else:
            bqm.add_quadratic(variables[i], variables[j], bias)
    return bqm


def or_gadget(first: Hashable, second: Hashable, output: Hashable) -> dimod.BinaryQuadraticModel:
    """Return the paper's H_or: zero if ``output == first or second``, else at least 1.

    Examples:
        >>> float(or_gadget("a", "b", "c").energy({"a": 1, "b": 0, "c": 1}))
        0.0
    """
    return _gadget(_OR, first, second, output)


def and_gadget(first: Hashable, second: Hashable, output: Hashable) -> dimod.BinaryQuadraticModel:
    """Return the paper's H_and: zero if ``output == first and second``, else at least 1."""
    return _gadget(_AND, first, second, output)


def leq_gadget(lower: Hashable, upper: Hashable) -> dimod.BinaryQuadraticModel:
    """Return the paper's H_<=: zero if ``lower <= upper``, else 1."""
    return _gadget(_LEQ, lower, upper)


class Paper(Encoding):
    """A bit per covering pair, and a chain of OR gates whose last output is pinned to 1."""

    penalty_factor = 2.0

    def size(self, blocks: Blocks) -> ModelSize:  # noqa: D102
        pairs = int(blocks.pair_counts().sum())
        gates = pairs - blocks.num_elements
        size = int(blocks.need.max(initial=2))
        return ModelSize(blocks.num_objects + pairs + gates, size * pairs + 3 * gates)

    def weigh(  # noqa: D102
        self, blocks: Blocks, costs: np.ndarray, factor: float
    ) -> tuple[float, np.ndarray]:
        dearest = mending_costs(blocks, costs)[0].max() if blocks.num_elements else 2.0
        return 1 / (factor * dearest), np.ones(blocks.num_elements)

    def add_element(self, builder: Builder, blocks: list[Block]) -> None:  # noqa: D102
        options = [
            sum(picks, ())
            for block in blocks
            for picks in product(*(combinations(s.members.tolist(), s.need) for s in block))
        ]
        pairs = builder.ancillas(Role.PAIR, len(options))
        outputs = np.append(pairs[0], builder.ancillas(Role.DISJUNCTION, len(options) - 1))
        builder.add_implication(np.repeat(pairs, list(map(len, options))), np.concatenate(options))
        arguments = (outputs[:-1], pairs[1:], outputs[1:])
        for (i, j), bias in _OR.items():
            builder.add(arguments[i], arguments[j], bias)
        builder.add_implication(ONE, outputs[-1:])
