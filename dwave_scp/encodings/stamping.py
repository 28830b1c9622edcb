"""The terms of all the elements. Those whose rules have one shape get copies of one gadget."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from dwave_scp.encodings.base import Encoding
from dwave_scp.encodings.builder import ONE, ZERO, Builder, Terms
from dwave_scp.problem.blocks import Blocks, Side


def stamped(
    encoding: Encoding, blocks: Blocks, numbers: np.ndarray, penalties: np.ndarray
) -> tuple[list[str], Terms]:
    """Return the ancillas' labels and the terms, in order of element.

    ``numbers`` holds the number that each element has in labels.
    """
    groups = _by_shape(blocks)
    gadgets = [_gadget(encoding, blocks, elements[0]) for elements in groups]
    gadget_terms = [gadget.terms for gadget in gadgets]
    kinds = np.empty(blocks.num_elements, int)
    for kind, elements in enumerate(groups):
        kinds[elements] = kind
    first_ancillas = blocks.num_objects + _starts([len(each.names) for each in gadgets], kinds)
    first_terms = _starts([len(biases) for *_, biases in gadget_terms], kinds)
    first_members = blocks.members.indptr[blocks.block_starts[blocks.element_starts]]

    count = first_terms[-1]
    terms = (np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count))
    for elements, (first, second, biases) in zip(groups, gadget_terms, strict=True):
        members = blocks.members.indices[_runs(first_members, elements)]
        # The constants are negative, so as positions they count from the end.
        constants = np.tile([ZERO, ONE], (len(elements), 1))
        variables = np.hstack((members, _runs(first_ancillas, elements), constants), dtype=np.int32)
        places = _runs(first_terms, elements)
        terms[0][places] = variables[:, first]
        terms[1][places] = variables[:, second]
        terms[2][places] = biases * penalties[elements, None]
    labels = [
        f"{role}{number}_{position}"
        for number, kind in zip(numbers.tolist(), kinds.tolist(), strict=True)
        for role, position in gadgets[kind].names
    ]
    return labels, terms


def _by_shape(blocks: Blocks) -> list[np.ndarray]:
    """Group the elements that have the same sizes and needs of sides, in the same blocks."""
    opens_block = np.diff(blocks.side_block, prepend=-1)
    sides = np.column_stack((blocks.side_sizes, blocks.need, opens_block))
    text = sides.tobytes()
    ends = blocks.block_starts[blocks.element_starts] * 3 * sides.itemsize
    groups = defaultdict(list)
    for element, (start, end) in enumerate(pairwise(ends.tolist())):
        groups[text[start:end]].append(element)
    return list(map(np.array, groups.values()))


def _gadget(encoding: Encoding, blocks: Blocks, element: int) -> Builder:
    """Return an element's penalty, in which each member of each side is a variable of its own."""
    count = 0
    renumbered = []
    for block in blocks.of_element(element):
        sides = []
        for side in block:
            sides.append(Side(count + np.arange(len(side.members)), side.need))
            count += len(side.members)
        renumbered.append(tuple(sides))
    builder = Builder(count)
    encoding.add_element(builder, renumbered)
    return builder


def _starts(sizes: list[int], kinds: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(np.array(sizes, int)[kinds]))


def _runs(starts: np.ndarray, elements: np.ndarray) -> np.ndarray:
    """Return a row of positions for each element. All run equally far, to the next one's start."""
    return starts[elements, None] + np.arange(starts[elements[0] + 1] - starts[elements[0]])
