"""Genotypes: lines of digits, with or without candidate haplotypes, and VCF."""

import re
from itertools import dropwhile
from typing import NamedTuple

from dwave_scp._support.io.text import excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.vcf import Vcf, read_vcf

Rows = list[tuple[int, list[str]]]

#: From allele counts to our coding, and back.
SWAP_CODING = str.maketrans("12", "21")

_MISSING = re.compile(r"NaN|NA|-[19]|[.?9N-]", re.I)
_ONE_MARK = str.maketrans(dict.fromkeys(".9Nn-", "?"))


class Genotypes(NamedTuple):
    """What a file holds: a genotype for each sample, any candidates, and a VCF's own lines."""

    genotypes: list[str]
    candidates: list[str] | None = None
    vcf: Vcf | None = None


def vcf(document: Document) -> Genotypes:
    """Read a VCF file."""
    found = read_vcf(document)
    return Genotypes(found.genotypes, vcf=found)


def allele_counts(document: Document) -> Genotypes:
    """Read lines in which 1 is a heterozygous site. Nothing in a file tells this coding."""
    counts, candidates, _ = genotypes(document)
    return Genotypes([sample.translate(SWAP_CODING) for sample in counts], candidates)


def genotypes(document: Document) -> Genotypes:
    """Read lines in which 2 is a heterozygous site.

    The file may start with a line ``count length``. Only then can candidates follow, after a line
    with their count.
    """
    numbered = enumerate(map(_words, document.text.split("\n")), 1)
    rows = list(dropwhile(_is_title, (row for row in numbered if row[1])))
    if not rows:
        raise document.fault(None, "the file lists no genotypes")
    first = rows[0][1]
    if len(first) != 2 or not all(map(_is_count, first)):
        return Genotypes(_strings(document, rows, len(_joined(first)), "genotype"))

    count, length = map(int, first)
    samples = _strings(document, rows[1 : count + 1], length, "genotype")
    _check_count(document, rows, len(samples), count, "genotype")
    rest = rows[count + 1 :]
    if not rest:
        return Genotypes(samples)
    line, words = rest[0]
    if len(words) != 1 or not _is_count(words[0]):
        raise document.fault(line, "the count of candidate haplotypes should stand here")
    candidates = _strings(document, rest[1:], length, "haplotype")
    _check_count(document, rows, len(candidates), int(words[0]), "haplotype")
    return Genotypes(samples, candidates)


def _is_title(row: tuple[int, list[str]]) -> bool:
    words = row[1]
    return len(words) > 1 and not (words[0][0].isdigit() or _MISSING.fullmatch(words[0]))


def _joined(words: list[str]) -> str:
    """Return a row's digits, with ? for each missing call."""
    if len(words) == 1:
        return words[0].translate(_ONE_MARK)
    return "".join(word if not _MISSING.fullmatch(word) else "?" for word in words)


def _strings(document: Document, rows: Rows, length: int, what: str) -> list[str]:
    digits = "012?" if what == "genotype" else "01"
    strings = [_joined(words) for _, words in rows]
    for (line, words), string in zip(rows, strings, strict=True):
        if string.strip(digits) or len(string) != length:
            wanted = f"a {what} of {length} digits from {digits}"
            raise document.fault(line, f"{excerpt(''.join(words))} is not {wanted}")
    return strings


def _check_count(document: Document, rows: Rows, found: int, count: int, what: str) -> None:
    if found < count:
        reason = f"the file is truncated: it has {found:,} of {count:,} {what}s"
        raise document.fault(rows[-1][0], reason)
    if found > count:
        raise document.fault(rows[count - found][0], f"the file goes on after its {count} {what}s")


def _words(line: str) -> list[str]:
    return re.sub("[,;]", " ", line.partition("#")[0]).split()


def _is_count(word: str) -> bool:
    return re.fullmatch("[1-9][0-9]{0,17}|0", word) is not None
