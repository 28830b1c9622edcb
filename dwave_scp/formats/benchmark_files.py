"""The benchmark formats, which hold nothing but numbers."""

from itertools import pairwise

import numpy as np

from dwave_scp.formats.document import Document
from dwave_scp.formats.number_stream import NumberStream, numbers_of
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.instance import Instance


def _sets(elements: np.ndarray, objects: np.ndarray, count: int, costs: np.ndarray) -> Instance:
    blocks = Blocks.from_edges(elements, objects, (count, len(costs)))
    return Instance(range(1, len(costs) + 1), range(1, count + 1), costs, blocks)


def orlib(document: Document) -> Instance:
    """Read OR-Library's layout by elements."""
    numbers = numbers_of(document)
    rows, columns = numbers.count(0, "elements"), numbers.count(1, "sets")
    numbers.require(2 + columns, "the list of costs")
    costs = numbers.weights(np.arange(2, 2 + columns))
    _, elements, objects = numbers.lists(2 + columns, rows, 0, "element", "set", columns)
    return _sets(elements, objects, rows, costs)


def rail(document: Document) -> Instance:
    """Read OR-Library's layout by sets."""
    numbers = numbers_of(document)
    rows, columns = numbers.count(0, "elements"), numbers.count(1, "sets")
    firsts, objects, elements = numbers.lists(2, columns, 1, "set", "element", rows)
    return _sets(elements, objects, rows, numbers.weights(firsts))


def _lines_of_objects(numbers: NumberStream) -> Instance:
    if numbers.widths[0] != 2:
        raise numbers.fault(0, "the header must hold two counts: of objects and of elements")
    columns, rows = numbers.count(0, "objects"), numbers.count(1, "elements")
    numbers.require_lines(1, rows, "elements")
    objects = numbers.indices(np.arange(2, len(numbers.values)), columns, "object")
    elements = np.repeat(np.arange(rows), numbers.widths[1:])
    return _sets(elements, objects, rows, np.ones(columns))


def hgr(document: Document) -> Instance:
    """Read PACE's hitting sets."""
    return _lines_of_objects(numbers_of(document))


def steiner(document: Document) -> Instance:
    """Read Steiner triples."""
    numbers = numbers_of(document)
    instance = _lines_of_objects(numbers)
    rows = numbers.triples(1)
    if (wrong := np.flatnonzero((rows == np.roll(rows, 1, axis=1)).any(axis=1))).size:
        raise numbers.fault(2 + 3 * wrong[0], "a line must hold three different sets")
    return instance


def pairs(document: Document) -> Instance:
    """Read pairs, each with the elements that it covers."""
    numbers = numbers_of(document)
    names = ("elements", "objects", "pairs")
    rows, columns, count = (numbers.count(index, name) for index, name in enumerate(names))
    if 3 not in numbers.starts[:4] or numbers.widths[0] == 2:
        raise numbers.fault(3, "the header must hold three counts: elements, objects and pairs")
    header = int(np.searchsorted(numbers.starts, 3))
    numbers.require_lines(header, 2 * count, "pairs and their elements")
    lines = [np.arange(*span) for span in pairwise(numbers.starts[header:])]
    covers: dict[tuple[int, ...], list[int]] = {}
    for pair, covered in zip(lines[::2], lines[1::2], strict=True):
        if len(pair) > 2:
            raise numbers.fault(pair[0], f"a pair holds one or two objects, not {len(pair)}")
        objects = tuple((numbers.indices(pair, columns, "object") + 1).tolist())
        elements = numbers.indices(covered, rows, "element") + 1
        covers.setdefault(objects, []).extend(elements.tolist())
    return Instance.from_pairs(covers, objects=range(1, columns + 1), elements=range(1, rows + 1))
