"""The objective and the rows of an LP file, read as arrays, since there may be millions.

The text is cut into tokens, and each gets one letter for its kind. The grammar is a pattern on that
string of letters, and what it accepts is then taken apart in NumPy::

    c1: 2 x - [ x * y ] >= 3
    L   1 n + [ n * n ] <  1;      The semicolon is added after each right side.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import count, repeat
from typing import Any, NamedTuple

import numpy as np

NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+"
_LETTER = r"[^\s+\-*^<>=:;\[\]]"
NAME = rf"(?![\d./]){_LETTER}++(?:\[[^\s\[\]]*+\]{_LETTER}*+)*+"
LABEL = r"[^\s:;<>=]++"
SENSE = r"[<>]=?+|=[<>=]?+"
#: In place of a variable, for a term that has none or only one.
NONE = -1

_TOKEN = re.compile(rf"{LABEL}:|\n|{NUMBER}|{NAME}|{SENSE}|\S")
_LINES = re.compile(r"(?s:.{0,50000}).*\n")
_LINE_END = "\x1b"  # No blank, and in no text file.
_KIND_OF_START = {
    **dict.fromkeys("0123456789.", "1"),
    **dict.fromkeys("+-", "+"),
    **dict.fromkeys("<>=", "<"),
    **{mark: mark for mark in f"*^/[];:\n{_LINE_END}"},
}
_KIND_OF_TEXT = {"2": "2", ".": ":", ":": ":", "inf": "i", "infinity": "i"}

_FACTOR = r"(?:[12]\*?+)?+"
_PRODUCT = rf"{_FACTOR}n(?:\^2|\*n)"
_TERM = rf"(?:{_FACTOR}(?:n|\[(?:\+*+{_PRODUCT}(?:\++{_PRODUCT})*+)?+\](?:/2)?+)|[12])"
_SUM = rf"(?:\+*+{_TERM}(?:\++{_TERM})*+)?+"
_BOUND = r"\+?+[12i]"
_OBJECTIVE = re.compile(rf"L?+{_SUM}")
_ROWS = re.compile(rf"(?:L?+(?:{_BOUND}<(?!{_BOUND};))?+{_SUM}<{_BOUND};)*+")
_ROW_START = re.compile(rf"L?+(?:{_BOUND}<)?+{_SUM}(?:\++{_FACTOR}|<{_BOUND}|<\+?+)?+")


class Unreadable(Exception):
    """The line on which a statement starts, counted from 0, and the token that it fails at."""


class Terms(NamedTuple):
    """Constants, multiples of variables and products, each with its row."""

    rows: np.ndarray
    firsts: np.ndarray
    seconds: np.ndarray
    amounts: np.ndarray


class Bounds(NamedTuple):
    """The numbers that rows are compared with, and whether each is a lower or an upper bound."""

    rows: np.ndarray
    numbers: np.ndarray
    are_lower: np.ndarray
    are_upper: np.ndarray
    lines: np.ndarray


class Sums:
    """The tokens of one section.

    Attributes:
        terms: Those of the objective, or of all the rows.
        bounds: Those of the rows.
        labels: That of each row, or None.
    """

    def __init__(self, text: str, variables: Mapping[str, int], *, are_rows: bool) -> None:
        self._texts, codes = _tokens(text)
        kinds = _kinds(self._texts)[codes]
        lines = np.cumsum(kinds == ord(_LINE_END), dtype=np.int32)
        kinds, kept = _with_row_ends(kinds) if are_rows else _without_line_ends(kinds)
        self._kinds = kinds
        self._codes = codes[kept]
        self._lines = lines[kept]
        self._check(are_rows)
        self._rows = np.cumsum(self._are(";"), dtype=np.int32)
        self.labels = self._labels()
        self.terms, self.bounds = self._terms_and_bounds(variables)

    def _are(self, letters: str) -> np.ndarray:
        return _among(self._kinds, letters)

    def _check(self, are_rows: bool) -> None:
        letters = self._kinds.tobytes().decode()
        start = _end_of(_ROWS if are_rows else _OBJECTIVE, letters, 0)
        if start < len(letters):
            failure = _end_of(_ROW_START, letters, start) if are_rows else start
            failure += not are_rows and letters[failure] == "+"
            token = self._texts[self._codes[min(failure, len(letters) - 1)]]
            raise Unreadable(int(self._lines[start]), token)

    def _labels(self) -> list[str | None]:
        labels = np.full(int(self._are(";").sum()) + 1, None)
        given = np.flatnonzero(self._are("L"))
        labels[self._rows[given]] = [text[:-1] for text in self._texts[self._codes[given]]]
        return labels[:-1].tolist()

    def _each(
        self, positions: np.ndarray, convert: Callable[[str], Any], dtype: type
    ) -> np.ndarray:
        """Convert some tokens, each distinct one once and in order of appearance."""
        codes = self._codes[positions]
        distinct = np.flatnonzero(np.bincount(codes))
        converted: np.ndarray = np.empty(len(self._texts), dtype)
        converted[distinct] = list(map(convert, self._texts[distinct]))
        return converted[codes]

    def _terms_and_bounds(self, variables: Mapping[str, int]) -> tuple[Terms, Bounds]:
        is_sign = self._are("+")
        previous = np.append(np.uint8(ord(";")), self._kinds[:-1])
        is_start = _among(previous, ";L<[") | (is_sign & (previous != ord("+")))
        is_start &= ~self._are(";L<]")
        starts = np.flatnonzero(is_start)
        term_of = np.cumsum(is_start, dtype=np.int32) - 1
        amounts = self._amounts(term_of, len(starts), previous)

        names = np.flatnonzero(self._are("n"))
        columns = self._each(names, variables.__getitem__, int)
        is_second = np.diff(term_of[names], prepend=NONE) == 0
        firsts = np.full(len(starts), NONE)
        seconds = np.full(len(starts), NONE)
        firsts[term_of[names[~is_second]]] = columns[~is_second]
        seconds[term_of[names[is_second]]] = columns[is_second]
        squares = term_of[self._are("^")]
        seconds[squares] = firsts[squares]

        bound_terms, bounds = self._bounds(term_of, amounts)
        is_kept = np.ones(len(starts), bool)
        is_kept[bound_terms] = False
        is_kept[term_of[self._are("[")]] = False
        arrays = (self._rows[starts], firsts, seconds, amounts)
        return Terms(*(array[is_kept] for array in arrays)), bounds

    def _amounts(self, term_of: np.ndarray, count: int, previous: np.ndarray) -> np.ndarray:
        """Return each term's coefficient, times that of any brackets round it."""
        amounts = np.ones(count)
        numbers = np.flatnonzero(self._are("12i") & ~_among(previous, "^/"))
        amounts[term_of[numbers]] = self._each(numbers, float, float)
        signs = np.flatnonzero(self._are("+"))
        minuses = signs[self._each(signs, "-".__eq__, bool)]
        amounts[np.bincount(term_of[minuses], minlength=count) % 2 == 1] *= -1

        openings = term_of[self._are("[")]
        closings = np.flatnonzero(self._are("]"))
        is_halved = np.append(self._kinds, 0)[closings + 1] == ord("/")
        factors = amounts[openings] / (1 + is_halved)
        for opening, last, factor in zip(openings, term_of[closings], factors, strict=True):
            amounts[opening + 1 : last + 1] *= factor
        return amounts

    def _bounds(self, term_of: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, Bounds]:
        """Return the terms that are bounds, and those bounds."""
        senses = np.flatnonzero(self._are("<"))
        rows = self._rows[senses]
        is_left = np.diff(rows, append=NONE) == 0
        terms = term_of[np.where(is_left, senses - 1, senses + 1)]
        is_less = self._each(senses, lambda text: "<" in text, bool)
        is_greater = self._each(senses, lambda text: ">" in text, bool)
        return terms, Bounds(
            rows=rows,
            numbers=amounts[terms],
            are_lower=~np.where(is_left, is_greater, is_less),
            are_upper=~np.where(is_left, is_less, is_greater),
            lines=self._lines[senses],
        )


def _among(kinds: np.ndarray, letters: str) -> np.ndarray:
    is_among = kinds == ord(letters[0])
    for letter in letters[1:]:
        is_among |= kinds == ord(letter)
    return is_among


def _end_of(pattern: re.Pattern[str], letters: str, start: int) -> int:
    match = pattern.match(letters, start)
    return match.end() if match else start


def _tokens(text: str) -> tuple[np.ndarray, np.ndarray]:
    """Return some texts, and for each token in turn the position of its own among them."""
    if " :" in text or "\t:" in text:
        text = re.sub(r"(?<![ \t])[ \t]++:", ":", text)
    # Words repeat, so only the distinct ones are kept, and cut further.
    distinct: dict[str, int] = defaultdict(count().__next__)
    parts = []
    for lines in _LINES.findall(text.replace(_LINE_END, ":") + "\n"):
        words = lines.replace("\n", f" {_LINE_END} ").split()
        parts.append(np.fromiter(map(distinct.__getitem__, words), np.int32, len(words)))
    codes = np.concatenate(parts)
    texts = np.array(_TOKEN.findall("\n".join(distinct) + "\n"), object)
    ends = np.flatnonzero(texts == "\n").astype(np.int32)
    counts = np.diff(ends, prepend=np.int32(-1))[codes] - 1
    shifts = np.repeat(ends[codes] - np.cumsum(counts, dtype=np.int32), counts)
    return texts, shifts + np.arange(len(shifts), dtype=np.int32)


def _kinds(texts: np.ndarray) -> np.ndarray:
    is_label = np.fromiter(map(str.endswith, texts, repeat(":")), bool, len(texts)) & (texts != ":")
    kinds = np.where(is_label, ord("L"), ord("\n")).astype(np.uint8)
    others = np.flatnonzero(~is_label & (texts != "\n"))
    letters = (
        _KIND_OF_TEXT.get(text.lower()) or _KIND_OF_START.get(text[0], "n")
        for text in texts[others]
    )
    kinds[others] = np.frombuffer("".join(letters).encode(), np.uint8)
    return kinds


def _without_line_ends(kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kept = np.flatnonzero(kinds != ord(_LINE_END))
    return kinds[kept], kept


def _with_row_ends(kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """End a row at each right side that is last on its line, or before a label.

    Returns the new kinds, and the token that each comes from.
    """
    letters, kept = _without_line_ends(kinds)
    is_sense = letters == ord("<")
    is_right_side = np.roll(is_sense, 1) | (np.roll(is_sense, 2) & np.roll(letters == ord("+"), 1))
    is_right_side &= _among(letters, "12i") & _among(kinds[kept + 1], f"L{_LINE_END}")
    ends = np.flatnonzero(is_right_side)
    return np.insert(letters, ends + 1, ord(";")), np.insert(kept, ends + 1, kept[ends])
