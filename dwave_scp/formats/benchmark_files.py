"""The benchmark formats, which hold nothing but numbers.

A file is in one of them if it reads to its last number. If it does not, it is called faulty only
when its lines have the format's shape.
"""

from collections.abc import Callable
from functools import wraps
from itertools import pairwise

import numpy as np

from dwave_scp._support.io.text import FormatError
from dwave_scp.formats.document import Document, Mismatch
from dwave_scp.formats.number_stream import NumberStream, numbers_of
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.instance import Instance

# So many records in range are no chance, wherever the lines break.
_TELLING_RECORDS = 20

_Reader = Callable[[NumberStream], Instance]


def _shaped(
    has_shape: Callable[[NumberStream], bool],
) -> Callable[[_Reader], Callable[..., Instance]]:
    def decorate(read: _Reader) -> Callable[[Document], Instance]:
        @wraps(read)
        def read_document(document: Document) -> Instance:
            numbers = numbers_of(document)
            try:
                return read(numbers)
            except FormatError as error:
                if document.is_named or has_shape(numbers):
                    raise
                raise Mismatch(error if numbers.widths[0] == 2 else None) from None

        return read_document

    return decorate


def _sets(elements: np.ndarray, objects: np.ndarray, count: int, costs: np.ndarray) -> Instance:
    blocks = Blocks.from_edges(elements, objects, (count, len(costs)))
    return Instance(range(1, len(costs) + 1), range(1, count + 1), costs, blocks)


def _are_indices(values: np.ndarray, limit: float) -> np.ndarray:
    return (values >= 1) & (values <= limit) & (values == np.floor(values))


def _is_like_orlib(numbers: NumberStream) -> bool:
    """Return whether its records begin where lines do, or many of them are sound."""
    values, starts = numbers.values, set(numbers.starts.tolist())
    if numbers.widths[0] != 2 or not _are_indices(values[1:2], len(values)).all():
        return False
    at, records, aligned = 2 + int(values[1]), 0, True
    while at < len(values) and records < min(_TELLING_RECORDS, values[0]):
        if not _are_indices(values[at : at + 1], values[1]).all():
            return False
        end, aligned = at + 1 + int(values[at]), aligned and at in starts
        members = values[at + 1 : end]
        is_sound = _are_indices(members, values[1]).all() and (np.diff(members) > 0).all()
        if not (is_sound or (aligned and records and values[at] > 1)):
            return False
        at, records = end, records + 1
    # Lines of one width would suit any table.
    is_ragged = len(set(numbers.widths[1:].tolist())) > 1
    return (aligned and records > 1 and is_ragged) or records == _TELLING_RECORDS


@_shaped(_is_like_orlib)
def orlib(numbers: NumberStream) -> Instance:
    """Read OR-Library's layout by elements."""
    rows, columns = numbers.count(0, "elements"), numbers.count(1, "sets")
    numbers.require(2 + columns, "the list of costs")
    costs = numbers.weights(np.arange(2, 2 + columns))
    _, elements, objects = numbers.lists(2 + columns, rows, 0, "element", "set", columns)
    return _sets(elements, objects, rows, costs)


def _is_like_rail(numbers: NumberStream) -> bool:
    widths, seconds = numbers.widths[1:-1], numbers.starts[1:-2] + 1
    counts = numbers.values[seconds]
    return bool(numbers.widths[0] == 2 and len(widths) > 1 and (counts + 2 == widths).mean() > 0.9)


@_shaped(_is_like_rail)
def rail(numbers: NumberStream) -> Instance:
    """Read OR-Library's layout by sets."""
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


def are_triples(rows: np.ndarray, count: float) -> np.ndarray:
    """Return whether each row of three holds three different sets."""
    return (_are_indices(rows, count) & (rows != np.roll(rows, 1, axis=1))).all(axis=1)


def _is_like_steiner(numbers: NumberStream) -> bool:
    starts = numbers.starts[1:-1][numbers.widths[1:] == 3]
    if numbers.widths[0] != 2 or len(starts) < max(2, 0.9 * (len(numbers.widths) - 2)):
        return False
    rows = numbers.values[starts[:, None] + np.arange(3)]
    return bool(are_triples(rows, numbers.values[0]).mean() > 0.9 and np.ptp(rows[:, 2]) > 1)


@_shaped(_is_like_steiner)
def steiner(numbers: NumberStream) -> Instance:
    """Read Steiner triples."""
    instance = _lines_of_objects(numbers)
    if (wrong := np.flatnonzero(~are_triples(numbers.triples(1), numbers.values[0]))).size:
        raise numbers.fault(2 + 3 * wrong[0], "a line must hold three different sets")
    return instance


def _is_like_pairs(numbers: NumberStream) -> bool:
    widths = numbers.widths
    return bool(len(widths) > 4 and (widths[:3] == 1).all() and (widths[3::2] == 2).mean() >= 0.75)


@_shaped(_is_like_pairs)
def pairs(numbers: NumberStream) -> Instance:
    """Read pairs, each with the elements that it covers."""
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
