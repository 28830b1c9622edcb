"""Genotypes: lines of digits, with or without candidate haplotypes, and VCF."""

import re
from itertools import takewhile

from dwave_scp._support.io.text import FormatError, excerpt
from dwave_scp.formats.document import Document

Genotypes = tuple[list[str], list[str] | None]

#: From allele counts to our coding, and back.
SWAP_CODING = str.maketrans("12", "21")

_MISSING = re.compile(r"NaN|NA|-[19]|[.?9N-]", re.I)
_CALLS = {("0", "0"): "0", ("1", "1"): "1", ("0", "1"): "2", ("1", "0"): "2"}
_FIXED_COLUMNS = 9


def vcf(document: Document) -> Genotypes:
    """Read the diploid calls of biallelic sites; any phase is ignored."""
    samples: list[str] = []
    sites: list[str] = []
    for line, text in enumerate(document.text.split("\n"), 1):
        cells = text.strip().split("\t" if "\t" in text else None)
        if text.startswith("#CHROM"):
            samples = cells[_FIXED_COLUMNS:]
        elif samples and text.strip() and not text.startswith("#"):
            sites.append(_site(document, line, cells, samples))
    if not sites:
        raise document.fault(None, "the file needs a #CHROM line with samples, and a site below it")
    return list(map("".join, zip(*sites, strict=True))), None


def _site(document: Document, line: int, cells: list[str], samples: list[str]) -> str:
    if len(cells) != (width := _FIXED_COLUMNS + len(samples)):
        raise document.fault(line, f"the row has {len(cells)} cells, not {width}")
    site, keys = excerpt(f"{cells[0]}:{cells[1]}"), cells[8].split(":")
    if "," in cells[4]:
        reason = "has more than two alleles; keep biallelic sites, as `bcftools view -M2` does"
        raise document.fault(line, f"the site {site} {reason}")
    if keys[0] != "GT":
        raise document.fault(line, f"the site {site} has no GT field")
    digits = []
    for sample, cell in zip(samples, cells[_FIXED_COLUMNS:], strict=True):
        call = cell.partition(":")[0]
        if (digit := _CALLS.get(tuple(re.split("[/|]", call.lstrip("/|"))))) is None:  # type: ignore[arg-type]
            fault = "a missing call" if "." in call else f"{excerpt(call)}, not two of 0 and 1,"
            raise document.fault(line, f"sample {excerpt(sample)} has {fault} at site {site}")
        digits.append(digit)
    return "".join(digits)


def allele_counts(document: Document) -> Genotypes:
    """Read lines in which 1 is a heterozygous site. Nothing in a file tells this coding."""
    counts, candidates = genotypes(document)
    return [sample.translate(SWAP_CODING) for sample in counts], candidates


def genotypes(document: Document) -> Genotypes:
    """Read lines in which 2 is a heterozygous site.

    The file may start with a line ``count length``. Only then can candidates follow, after a line
    with their count.
    """
    path, numbered = document.path, enumerate(document.text.split("\n"), 1)
    rows = [(line, words) for line, text in numbered if (words := _words(text))]
    titles = len(
        list(
            takewhile(
                lambda row: not re.match(r"\d|(NA|[.?])$", row[1][0]) and len(row[1]) > 1, rows
            )
        )
    )
    rows = rows[titles:]
    if not rows:
        raise FormatError(path, None, "the file lists no genotypes")

    def take(
        part: list[tuple[int, list[str]]], count: int, length: int, digits: str, what: str
    ) -> list[str]:
        strings = ["".join(words) for _, words in part]
        for sample, ((line, words), string) in enumerate(zip(part, strings, strict=True), 1):
            calls = words if len(words) > 1 else list(string)
            if missing := [site for site, c in enumerate(calls, 1) if _MISSING.fullmatch(c)]:
                reason = (
                    f"sample {sample} has a missing call at site {missing[0]}; impute or drop it"
                )
                raise FormatError(path, line, reason)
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
