"""Lists of genotypes, with or without candidate haplotypes."""

import re
from itertools import takewhile

from dwave_scp._support.text import FormatError, StrPath, excerpt, read_text


def read_genotypes(
    path: StrPath, *, charset: str | None = None
) -> tuple[list[str], list[str] | None]:
    """Read genotypes, one a line, and the candidate haplotypes that may follow them.

    The file may start with a line ``count length``. Only then can candidates follow, after a line
    with their count.

    Returns:
        The genotypes, and the candidates or None.
    """
    numbered = enumerate(read_text(path, charset).split("\n"), 1)
    rows = [(line, words) for line, text in numbered if (words := _words(text))]
    titles = len(
        list(takewhile(lambda row: not re.search(r"^\d", row[1][0]) and len(row[1]) > 1, rows))
    )
    rows = rows[titles:]
    if not rows:
        raise FormatError(path, None, "the file lists no genotypes")

    def take(
        part: list[tuple[int, list[str]]], count: int, length: int, digits: str, what: str
    ) -> list[str]:
        strings = ["".join(words) for _, words in part]
        for (line, _), string in zip(part, strings, strict=True):
            if string.strip(digits) or len(string) != length:
                reason = f"{excerpt(string)} is not a {what} of {length} digits from {digits}"
                raise FormatError(path, line, reason)
        if len(part) < count:
            reason = f"the file is truncated: it has {len(part):,} of {count:,} {what}s"
            raise FormatError(path, rows[-1][0], reason)
        if len(part) > count:
            raise FormatError(path, part[count][0], f"the file goes on after its {count} {what}s")
        return strings

    first = rows[0][1]
    if len(first) != 2 or not all(map(_is_count, first)):
        return take(rows, len(rows), len("".join(first)), "012", "genotype"), None
    count, length = map(int, first)
    genotypes, rest = take(rows[1 : count + 1], count, length, "012", "genotype"), rows[count + 1 :]
    if not rest:
        return genotypes, None
    if len(rest[0][1]) != 1 or not _is_count(rest[0][1][0]):
        raise FormatError(path, rest[0][0], "the count of candidate haplotypes should stand here")
    return genotypes, take(rest[1:], int(rest[0][1][0]), length, "01", "haplotype")


def _words(line: str) -> list[str]:
    return re.sub("[,;]", " ", line.partition("#")[0]).split()


def _is_count(word: str) -> bool:
    return re.fullmatch("[1-9][0-9]{0,17}|0", word) is not None
