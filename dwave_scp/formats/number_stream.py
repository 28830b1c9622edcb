"""The numbers of a file that holds little else, each with its line."""

import re
from weakref import WeakKeyDictionary

import numpy as np

from dwave_scp._support.io.text import FormatError, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.problem.arguments import MAX_COUNT, checked_weight

_MAX_TITLE_LINES = 20
_PROBLEM_LINE = re.compile(r"^[ \t]*p[ \t]+(hs|qubo)\b", re.I | re.M)
_FIRST_LINE = re.compile(r"(p (hs|qubo \S+) )?-?[0-9]+( -?[0-9]+)*|[0-9]+ [0-9]+ [-+.0-9e]+", re.I)
_READ: "WeakKeyDictionary[Document, NumberStream]" = WeakKeyDictionary()


def numbers_of(document: Document) -> "NumberStream":
    """Return a file's numbers, which several formats may ask for."""
    if document not in _READ:
        _READ[document] = NumberStream(document)
    return _READ[document]


class NumberStream:
    """The numbers of a file, less its title and comments.

    Attributes:
        title: The words of the last line above them.
        values: All the numbers.
        starts: Where each line that holds any begins among them, and their count at the end.
    """

    def __init__(self, document: Document) -> None:
        path = self.path = document.path
        rows: list[np.ndarray] = []
        self._lines: list[int] = []
        self.title: list[str] = []
        titles, marked = 0, _PROBLEM_LINE.search(document.text, 0, 1 << 17) is not None
        for number, line in enumerate(re.finditer(r".*\n?", document.text), 1):
            words = line[0].partition("#")[0].split()
            if not words or words[0][0] == "%" or (marked and words[0][0] in "cC"):
                continue
            if not rows:
                if not _FIRST_LINE.fullmatch(" ".join(words)):
                    self.title = words
                    if (titles := titles + 1) > _MAX_TITLE_LINES:
                        break
                    continue
                if words[0] in "pP":
                    words = words[2 + (words[1].casefold() == "qubo") :]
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
            if len(words) > 1:  # One at a time, so that the error names the word at fault.
                for word in words:
                    self._parse([word], line)
        raise FormatError(self.path, line, f"{excerpt(words[0])} is not a number")

    @property
    def widths(self) -> np.ndarray:
        """How many numbers each line holds."""
        return np.diff(self.starts)

    def triples(self, header: int) -> np.ndarray:
        """Return the lines below so many as rows of three numbers."""
        if (wrong := np.flatnonzero(self.widths[header:] != 3) + header).size:
            cut = "; is it truncated?" if wrong[0] == len(self.widths) - 1 else ""
            reason = f"a line must hold three numbers, not {self.widths[wrong[0]]}{cut}"
            raise self.fault(self.starts[wrong[0]], reason)
        return self.values[self.starts[header] :].reshape(-1, 3)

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

    def indices(self, positions: np.ndarray, limit: int, what: str, first: int = 1) -> np.ndarray:
        """Return the indices at some positions, which run from ``first``, as 0-based ones."""
        values = self.values[positions]
        wrong = ~((values >= first) & (values <= limit) & (values == np.floor(values)))
        if wrong.any():
            reason = (
                f"{what} {values[wrong][0]:.15g} is out of range: they run from {first} to {limit}"
            )
            raise self.fault(positions[wrong][0], reason)
        return values.astype(np.int32) - first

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
