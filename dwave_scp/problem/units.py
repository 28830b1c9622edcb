"""Objects that may be chosen several times, as objects that are chosen once or not at all.

An object stands for its own first unit. :class:`FurtherUnits` come after all the objects, and each
has that object's cost and amounts, times its size.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from dwave_scp.problem.arguments import MAX_COUNT
from dwave_scp.problem.exact_sums import decimals_restored
from dwave_scp.problem.pair_costs import PairCosts
from dwave_scp.problem.rows import Rows

if TYPE_CHECKING:
    from dwave_scp.problem.definition import Definition

#: With copies a flip is always a step of 1, which suits a search. More take binary digits.
MOST_COPIES = 16


@dataclass(frozen=True)
class FurtherUnits:
    """The label of so many more units of an object, which are chosen together."""

    obj: Any
    position: int
    size: int


def binary_places(span: int) -> list[int]:
    """Return the fewest numbers whose sums are just those from 0 to ``span``."""
    powers = [2**position for position in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)] if span else []


def owner(label: Hashable) -> Any:
    """Return the object that a label stands for some units of."""
    return label.obj if isinstance(label, FurtherUnits) else label


def units_of(labels: Iterable[Hashable]) -> dict[Any, int]:
    """Return how many units of each object some labels come to."""
    units: Counter[Any] = Counter()
    for label in labels:
        units[owner(label)] += label.size if isinstance(label, FurtherUnits) else 1
    return dict(units)


def mask_of_units(in_bits: Definition, counts: np.ndarray) -> np.ndarray:
    """Return a choice that comes to so many units of each object."""
    left = np.maximum(counts - 1, 0)
    mask = np.zeros(len(in_bits.objects), bool)
    mask[: len(counts)] = counts > 0
    further = list(enumerate(in_bits.objects))[len(counts) :]
    for index, label in sorted(further, key=lambda each: -each[1].size):
        position = in_bits.object_index[label.obj]
        if left[position] >= label.size:
            left[position] -= label.size
            mask[index] = True
    return mask


def useful_units(definition: Definition) -> np.ndarray:
    """Return the most units of each object that an optimal choice could need."""
    most = definition.most_units
    if definition.amounts is not None or definition.capacities:
        return most
    members = definition.blocks.members
    needed = np.ones(len(most), int)
    np.maximum.at(
        needed, members.indices, np.repeat(definition.blocks.need, np.diff(members.indptr))
    )
    may_gain = definition.costs < 0
    may_gain[definition.pair_costs.ends] = True
    for are_soft in (False, True):
        matrix = definition.limit_table.rows(are_soft=are_soft)[0].matrix
        may_gain[matrix.indices[matrix.data > 0]] = True
    return np.where(may_gain, most, np.minimum(most, needed))


def in_bits(definition: Definition, most: np.ndarray) -> Definition:
    """Return the definition with no units, in which each object has at most so many."""
    blocks = definition.blocks
    has_pairs = (blocks.side_counts != 1).any()  # Amounts cannot go with listed pairs.
    if has_pairs and (most - 1).sum() > MAX_COUNT:
        raise ValueError(f"with listed pairs there may be at most {MAX_COUNT:,} units in all")
    further = []
    for index in np.flatnonzero(most > 1).tolist():
        span = int(most[index]) - 1
        sizes = [1] * span if has_pairs or span < MOST_COPIES else binary_places(span)
        further += [FurtherUnits(definition.objects[index], *each) for each in enumerate(sizes)]
    count = len(most)
    owners = np.array([*range(count), *(definition.index(label.obj) for label in further)], int)
    sizes = [1] * count + [label.size for label in further]
    spread = sparse.csr_array((sizes, (owners, np.arange(len(owners)))), (count, len(owners)))

    def expanded(matrix: sparse.csr_array) -> sparse.csr_array:
        matrix = sparse.csr_array(matrix @ spread, dtype=float).sorted_indices()
        matrix.data = decimals_restored(matrix.data)
        return matrix

    pairs = definition.pair_costs
    triangle = sparse.csr_array((pairs.costs, tuple(pairs.ends)), (count, count))
    triangle = expanded(spread.T @ triangle).tocoo()
    held = [each for each in further if each.obj in definition.capacities]
    amounts_held = np.array([definition.capacities[each.obj] * each.size for each in held], float)
    capacities = dict(zip(held, decimals_restored(amounts_held).tolist(), strict=True))
    made = replace(
        definition,
        objects=(*definition.objects, *further),
        costs=np.append(definition.costs, decimals_restored(definition.costs @ spread)[count:]),
        forbidden=definition.forbidden
        | {each for each in further if each.obj in definition.forbidden},
        limits=replace(definition.limit_table, matrix=expanded(definition.limit_table.matrix)),
        pair_costs=PairCosts.of(np.array(triangle.coords), triangle.data),
        capacities={**definition.capacities, **capacities},
        units={},
    )
    if definition.amounts is not None:
        amounts = definition.amounts
        return made.with_amounts(Rows(expanded(amounts.matrix), amounts.bounds))
    if max(sizes, default=1) > 1:
        return made.with_amounts(Rows(expanded(blocks.members), blocks.need.astype(float)))
    return replace(made, rules=replace(blocks, members=expanded(blocks.members).astype(np.int32)))
