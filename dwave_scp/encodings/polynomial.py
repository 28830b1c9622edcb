"""An instance as a polynomial in its objects alone."""

from collections import defaultdict

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp.encodings.base import least_weight, mending_costs
from dwave_scp.encodings.labels import object_label
from dwave_scp.encodings.model import ModelTooLargeError, open_rules
from dwave_scp.problem.blocks import Block
from dwave_scp.problem.instance import Instance, definition_of

_PENALTY_FACTOR = 1.125
_MAX_TERMS = 2_000_000


def build_polynomial(
    instance: Instance, *, penalty_factor: float | None = None
) -> dimod.BinaryPolynomial:
    """Return a polynomial with no ancillas, whose ground states are the optimal covers.

    A cover's energy is its cost. Each element adds a penalty for every object that it still lacks,
    which takes up to ``2**d`` terms if it has d neighbours. The variables are those of
    :func:`encode`: ``s1`` for the first object, and so on.

    Args:
        instance: Any feasible instance.
        penalty_factor: As for :func:`encode`; 1.125 by default.

    Raises:
        ModelTooLargeError: Past 2 million terms.

    Examples:
        >>> polynomial = build_polynomial(Instance.from_sets(dict.fromkeys("abc", ["e"])))
        >>> polynomial.degree, float(polynomial.energy({"s1": 1, "s2": 0, "s3": 1}))
        (3, 2.0)
    """
    factor = _PENALTY_FACTOR if penalty_factor is None else penalty_factor
    blocks, costs = open_rules(instance), definition_of(instance).costs
    penalties = checks.positive("penalty_factor", factor) * mending_costs(blocks, costs)[1]
    degrees = np.diff(blocks.neighbors.indptr)
    if (count := np.exp2(degrees.clip(max=1000)).sum()) > _MAX_TERMS:
        raise ModelTooLargeError(
            f"with up to {degrees.max():,} neighbours to an element, the polynomial needs "
            f"{count:.3g} terms, past the limit of {_MAX_TERMS:,}; use build_bqm"
        )
    labels = [object_label(index) for index in range(len(costs))]
    terms = defaultdict[tuple[str, ...], float](float)
    terms.update({(label,): cost for label, cost in zip(labels, costs.tolist(), strict=True)})
    # A locked object is in no rule, so any bias the right way holds it.
    hold = float(max(least_weight(costs), penalties.max(initial=0)))
    required, forbidden = map(np.flatnonzero, definition_of(instance).locks)
    for index in required.tolist():
        terms[()] += float(costs[index] + hold)
        terms[labels[index],] = -hold
    for index in forbidden.tolist():
        terms[labels[index],] += hold
    for element, penalty in enumerate(penalties.tolist()):
        members, biases = _shortfall(blocks.of_element(element))
        products: list[tuple[str, ...]] = [()]
        for member in members:  # Each doubling keeps a product at the place of its mask.
            products += [(*product, labels[member]) for product in products]
        for product, bias in zip(products, (penalty * biases).tolist(), strict=True):
            if bias:
                terms[product] += bias
    return dimod.BinaryPolynomial(terms, dimod.BINARY)


def _shortfall(blocks: list[Block]) -> tuple[list[int], np.ndarray]:
    """Return an element's neighbours, and by mask the bias of each product in what it lacks."""
    members = np.unique(np.concatenate([side.members for block in blocks for side in block]))
    choices = np.arange(1 << len(members))
    lacks = np.full(len(choices), len(members))
    for block in blocks:
        missing = np.zeros(len(choices), int)
        for side in block:
            chosen = np.bitwise_count(choices & (1 << members.searchsorted(side.members)).sum())
            missing += np.maximum(side.need - chosen.astype(int), 0)
        lacks = np.minimum(lacks, missing)
    # An element of several blocks is mended in one step, by its cheapest pair.
    biases = lacks if len(blocks) == 1 else np.minimum(lacks, 1)
    for bit in range(len(members)):  # The Moebius transform.
        without, with_it = biases.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        with_it -= without
    return members.tolist(), biases
