"""The benchmark formats, which hold nothing but numbers."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from dwave_scp._support.text import FormatError, StrPath, excerpt
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.instance import Instance, checked_weight

MAX_COUNT = 5_000_000

_MAX_TITLE_LINES = 20
# In a file of no more lines than this, their shape may be chance.
_TELLING_LINES = 6
_HGR_HEADER = re.compile(r"^[ \t]*p[ \t]+hs\b", re.I | re.M)


def has_hgr_header(text: str) -> bool:
    """Return whether the text has the line that marks a PACE hitting-set file."""
    return _HGR_HEADER.search(text) is not None


def is_header(line: str) -> bool:
    """Return whether a line could be the first of a numeric file."""
    words = line.casefold().split()
    words = words[2:] if words[:2] == ["p", "hs"] else words
    return bool(words) and all(re.fullmatch("-?[0-9]+", word) for word in words)


class Numbers:
    """The numbers of a file, less its title and comments.

    Attributes:
        values: All the numbers.
        starts: Where each line that holds any begins among them, and their count at the end.
    """

    def __init__(self, path: StrPath, text: str) -> None:
        self.path = path
        rows: list[np.ndarray] = []
        self._lines: list[int] = []
        titles, marked = 0, has_hgr_header(text)
        for number, line in enumerate(text.split("\n"), 1):
            words = line.partition("#")[0].split()
            if not words or words[0][0] == "%" or (marked and words[0][0] in "cC"):
                continue
            if not rows:
                if not is_header(" ".join(words)) and (titles := titles + 1) <= _MAX_TITLE_LINES:
                    continue
                words = words[2:] if words[0] in "pP" else words
            rows.append(self._parse(words, number))
            self._lines.append(number)
        if not rows:
            raise FormatError(path, None, "no line holds the counts of objects and elements")
        self.values = np.concatenate(rows)
        self.starts = np.cumsum([0, *map(len, rows)])

    def _parse(self, words: list[str], line: int) -> np.ndarray:
        try:
            return np.array(words, dtype=float)
        except ValueError:
            if len(words) > 1:
                return np.concatenate([self._parse([word], line) for word in words])
        raise FormatError(self.path, line, f"{excerpt(words[0])} is not a number")

    @property
    def widths(self) -> np.ndarray:
        """How many numbers each line holds."""
        return np.diff(self.starts)

    def fault(self, position: int, reason: str) -> FormatError:
        """Return the error for the number at a position, or for the last if it is past the end."""
        row = min(int(np.searchsorted(self.starts, position, side="right")), len(self._lines)) - 1
        return FormatError(self.path, self._lines[row], reason)

    def count(self, position: int, what: str) -> int:
        """Return the number at a position, which says how many of something there are."""
        self.require(position + 1, f"the count of {what}")
        value = float(self.values[position])
        if value > MAX_COUNT:
            raise self.fault(position, f"{value:,.0f} {what} are past the limit of {MAX_COUNT:,}")
        if not (value >= 0 and value.is_integer()):
            raise self.fault(position, f"{value:g} cannot be the count of {what}")
        return int(value)

    def require(self, end: int, what: str) -> None:
        """Check that the file goes on to a position."""
        if end > len(self.values):
            raise self.fault(end, f"the file is truncated: it ends before {what} is complete")

    def require_end(self, end: int, what: str) -> None:
        """Check that the file stops at a position."""
        if end < len(self.values):
            raise self.fault(end, f"the file goes on after the {what} that its header counts")

    def require_lines(self, header: int, count: int, what: str) -> None:
        """Check that so many lines follow the ``header`` lines."""
        found = len(self._lines) - header
        if found < count:
            reason = f"the file is truncated: it has {found:,} of {count:,} lines of {what}"
            raise self.fault(len(self.values), reason)
        self.require_end(self.starts[header + count], f"{count:,} lines of {what}")

    def indices(self, positions: np.ndarray, limit: int, what: str) -> np.ndarray:
        """Return the 1-based indices at some positions, as 0-based ones."""
        values = self.values[positions]
        wrong = ~((values >= 1) & (values <= limit) & (values == np.floor(values)))
        if wrong.any():
            reason = f"{what} {values[wrong][0]:.15g} is out of range: they run from 1 to {limit}"
            raise self.fault(positions[wrong][0], reason)
        return values.astype(np.int32) - 1

    def weights(self, positions: np.ndarray) -> np.ndarray:
        """Return the weights at some positions."""
        for index, position in enumerate(positions):
            try:
                checked_weight(float(self.values[position]), index + 1)
            except ValueError as error:
                raise self.fault(position, str(error)) from None
        return self.values[positions]

    def lists(
        self, start: int, count: int, lead: int, owner: str, item: str, limit: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Read records of ``lead`` numbers, a length, and so many indices, to the end of the file.

        Returns:
            Where each record starts; then, for all indices, their records and their values.
        """
        firsts = [start]
        for index in range(1, count + 1):
            length = self.count(firsts[-1] + lead, f"{item}s of {owner} {index}")
            firsts.append(firsts[-1] + lead + 1 + length)
            self.require(firsts[-1], f"{owner} {index} of {count}")
        self.require_end(firsts[-1], f"{count:,} {owner}s")
        records = np.repeat(np.arange(count), np.diff(firsts) - lead - 1)
        positions = start + np.arange(len(records)) + (records + 1) * (lead + 1)
        return np.array(firsts[:-1], dtype=int), records, self.indices(positions, limit, item)


def _two_cover(
    elements: np.ndarray, objects: np.ndarray, num_elements: int, costs: np.ndarray
) -> Instance:
    blocks = Blocks.from_edges(elements, objects, (num_elements, len(costs)))
    return Instance(range(1, len(costs) + 1), range(1, num_elements + 1), costs, blocks)


def _orlib(numbers: Numbers) -> Instance:
    rows, columns = numbers.count(0, "elements"), numbers.count(1, "sets")
    numbers.require(2 + columns, "the list of costs")
    costs = numbers.weights(np.arange(2, 2 + columns))
    _, elements, objects = numbers.lists(2 + columns, rows, 0, "element", "set", columns)
    return _two_cover(elements, objects, rows, costs)


def _rail(numbers: Numbers) -> Instance:
    rows, columns = numbers.count(0, "elements"), numbers.count(1, "sets")
    firsts, objects, elements = numbers.lists(2, columns, 1, "set", "element", rows)
    return _two_cover(elements, objects, rows, numbers.weights(firsts))


def _hgr(numbers: Numbers) -> Instance:
    if numbers.widths[0] != 2:
        raise numbers.fault(0, "the header must hold two counts: of objects and of elements")
    columns, rows = numbers.count(0, "objects"), numbers.count(1, "elements")
    numbers.require_lines(1, rows, "elements")
    objects = numbers.indices(np.arange(2, len(numbers.values)), columns, "object")
    elements = np.repeat(np.arange(rows), numbers.widths[1:])
    return _two_cover(elements, objects, rows, np.ones(columns))


def _steiner(numbers: Numbers) -> Instance:
    instance = _hgr(numbers)
    if (wrong := np.flatnonzero(numbers.widths[1:] != 3) + 1).size:
        reason = f"a line must hold three sets, not {numbers.widths[wrong[0]]}; is it truncated?"
        raise numbers.fault(numbers.starts[wrong[0]], reason)
    return instance


def _pair_list(numbers: Numbers) -> Instance:
    names = ("elements", "objects", "pairs")
    rows, columns, count = (numbers.count(index, name) for index, name in enumerate(names))
    if 3 not in numbers.starts[:4]:
        raise numbers.fault(3, "the header must hold three counts: elements, objects and pairs")
    header = int(np.searchsorted(numbers.starts, 3))
    numbers.require_lines(header, 2 * count, "pairs and their elements")
    lines = [np.arange(*span) for span in pairwise(numbers.starts[header:])]
    pairs: dict[tuple[int, ...], list[int]] = {}
    for pair, covered in zip(lines[::2], lines[1::2], strict=True):
        if len(pair) > 2:
            raise numbers.fault(pair[0], f"a pair holds one or two objects, not {len(pair)}")
        objects = tuple((numbers.indices(pair, columns, "object") + 1).tolist())
        pairs.setdefault(objects, []).extend(
            (numbers.indices(covered, rows, "element") + 1).tolist()
        )
    return Instance.from_pairs(pairs, objects=range(1, columns + 1), elements=range(1, rows + 1))


READERS: dict[str, Callable[[Numbers], Instance]] = {
    "orlib": _orlib,
    "rail": _rail,
    "steiner": _steiner,
    "hgr": _hgr,
    "pairs": _pair_list,
}


def _candidates(numbers: Numbers) -> list[str]:
    """Return the formats that a file could be in, the likeliest by the shape of its lines first."""
    widths, body = numbers.widths, numbers.starts[1:-1]
    shaped = []
    if (widths[:3] == 1).all() and (len(widths) < 4 or (widths[3::2] == 2).mean() >= 0.5):
        shaped.append("pairs")
    if widths[0] == 2 and len(body):
        counts = numbers.values[np.minimum(body + 1, len(numbers.values) - 1)]
        shares = {"rail": (counts + 2 == widths[1:]).mean(), "steiner": (widths[1:] == 3).mean()}
        shaped += sorted((f for f in shares if shares[f] > 0.6), key=lambda f: -shares[f])
    return list(dict.fromkeys([*shaped, "orlib", "rail", *["pairs"] * int(widths[0] != 2)]))


def read_any(numbers: Numbers) -> Instance:
    """Read a file in the one format that it satisfies."""
    readings, faults = {}, []
    for name in _candidates(numbers):
        try:
            readings[name] = READERS[name](numbers)
        except FormatError as error:
            faults.append(FormatError(error.path, error.line, f"{error.reason} (read as {name})"))
    if not readings:
        if len(numbers.widths) > _TELLING_LINES or len(faults) == 1:
            raise faults[0]
        likeliest, other = faults[:2]
        reason = f"{likeliest.reason}; or line {other.line}: {other.reason}"
        raise FormatError(numbers.path, likeliest.line, reason)
    first, *others = readings.values()
    if any(other != first for other in others):
        reason = f"the file reads both as {' and as '.join(readings)}; name its format"
        raise FormatError(numbers.path, None, reason)
    return first
