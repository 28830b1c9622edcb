"""VCF: reading the calls, and writing them back phased."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.io.text import excerpt, some
from dwave_scp.formats.document import Document

_FIXED_COLUMNS = 9
_HETEROZYGOUS, _MISSING = b"2?"
_REGION = re.compile(r"(?s)(.+?)(?::([0-9][0-9,]{0,20})(?:(-)([0-9][0-9,]{0,20})?)?)?")
# A haploid call is explained by one haplotype, as a homozygous one is.
_DIGITS = {"0": "0", "1": "1", ".": "?"} | {
    f"{first}{mark}{second}": "?" if "." in first + second else first if first == second else "2"
    for first in "01."
    for mark in "/|"
    for second in "01."
}
_DIGITS |= {mark + call: digit for mark in "/|" for call, digit in _DIGITS.items()}


@dataclass
class Vcf:
    """A file's lines, and the calls of the sites that are taken.

    Attributes:
        lines: As they were written.
        taken: The places of the sites' lines.
        calls: For each site, a digit for each sample.
        left_out: How many sites were not taken, by the reason.
    """

    lines: list[str]
    samples: list[str] = field(default_factory=list)
    taken: list[int] = field(default_factory=list)
    calls: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)

    @property
    def genotypes(self) -> list[str]:
        """A string for each sample."""
        return [row.tobytes().decode() for row in _as_array(self.calls).T]

    def phased(self, pairs: Mapping[str, tuple[str, str]]) -> str:
        """Return the file's text with each genotype's pair in its calls.

        A call that is missing or haploid stays as it was. Any other site of the chromosome loses
        its phase marks, since a reader would take them to agree with ours.
        """
        genotypes = self.genotypes
        firsts = _as_array([pairs[genotype][0] for genotype in genotypes]).T
        codes = np.where(_as_array(self.calls) == _MISSING, _MISSING, firsts)
        chromosome = _cells(self.lines[self.taken[0]], 1)[0]
        rows = {place: row for row, place in enumerate(self.taken)}
        lines = list(self.lines)
        for place, line in enumerate(lines):
            if place in rows:
                row = rows[place]
                lines[place] = _with_phase(line, self.calls[row], codes[row].tobytes().decode())
            elif line.startswith(f"{chromosome}\t") and "|" in line:
                lines[place] = _without_phase(line)
        return "\n".join(lines)


def _as_array(strings: list[str]) -> np.ndarray:
    return np.frombuffer("".join(strings).encode(), np.uint8).reshape(len(strings), -1)


def _cells(line: str, most: int = -1) -> list[str]:
    return line.strip().split("\t" if "\t" in line else None, most)


def _with_phase(line: str, calls: str, firsts: str) -> str:
    cells = _cells(line)
    written = {"00": "0|0", "11": "1|1", "20": "0|1", "21": "1|0"}
    for column, key in enumerate(map(str.__add__, calls, firsts), _FIXED_COLUMNS):
        call, colon, rest = cells[column].partition(":")
        if key in written and len(call) > 2:
            cells[column] = written[key] + colon + rest
    return "\t".join(cells)


def _without_phase(line: str) -> str:
    cells = line.split("\t")
    if "".join(cells[_FIXED_COLUMNS - 1 : _FIXED_COLUMNS]).startswith("GT"):
        for column in range(_FIXED_COLUMNS, len(cells)):
            call, colon, rest = cells[column].partition(":")
            cells[column] = call.replace("|", "/") + colon + rest
    return "\t".join(cells)


class _Region:
    """A region as samtools writes it: ``20``, ``20:100``, ``20:100-`` or ``20:100-200``."""

    def __init__(self, text: str | None) -> None:
        self._text = text
        match = _REGION.fullmatch(text or "all")
        assert match is not None
        self._chromosome, first, _, last = match.groups()
        self._first = int((first or "0").replace(",", ""))
        self._last = int(last.replace(",", "")) if last else float("inf")

    def holds(self, chromosome: str, position: int) -> bool:
        if self._text in (None, chromosome):
            return True
        return chromosome == self._chromosome and self._first <= position <= self._last


def read_vcf(document: Document) -> Vcf:
    """Read the biallelic sites of one chromosome; any phase is ignored."""
    region = _Region(document.options.region)
    least = checks.positive("min_maf", document.options.min_maf or 0, or_zero=True)
    if least > 0.5:
        raise ValueError(f"a minor frequency is a share of at most 0.5, not {least:g}")
    vcf = Vcf(document.written.split("\n"))
    chromosomes: dict[str, bool] = {}
    for place, line in enumerate(vcf.lines):
        if line.startswith("#CHROM"):
            vcf.samples = _cells(line)[_FIXED_COLUMNS:]
        if not vcf.samples or not line.strip() or line.startswith("#"):
            continue
        cells = _cells(line)
        if len(cells) <= _FIXED_COLUMNS or not re.fullmatch("[0-9]{1,18}", cells[1]):
            raise document.fault(place + 1, "a site needs a position, nine cells and its calls")
        is_inside = region.holds(cells[0], int(cells[1]))
        chromosomes[cells[0]] = chromosomes.get(cells[0], False) or is_inside
        if not is_inside:
            vcf.left_out["outside the region"] += 1
        elif "," in cells[4] or cells[4] == ".":
            vcf.left_out["not biallelic"] += 1
        else:
            calls = _calls(document, place + 1, cells, vcf.samples)
            if least and _minor_frequency(calls) < least:
                vcf.left_out["too rare"] += 1
            else:
                vcf.taken.append(place)
                vcf.calls.append(calls)
    _check_sites(document, vcf, chromosomes)
    return vcf


def _calls(document: Document, line: int, cells: list[str], samples: list[str]) -> str:
    site = excerpt(f"{cells[0]}:{cells[1]}")
    if cells[8].split(":")[0] != "GT":
        raise document.fault(line, f"the site {site} has no GT field")
    calls = cells[_FIXED_COLUMNS:]
    if cells[8] != "GT":
        calls = [cell.partition(":")[0] for cell in calls]
    if len(calls) != len(samples):
        found = f"{_FIXED_COLUMNS + len(calls)} cells, not {_FIXED_COLUMNS + len(samples)}"
        raise document.fault(line, f"the row has {found}")
    try:
        return "".join(map(_DIGITS.__getitem__, calls))
    except KeyError as error:
        call = error.args[0]
        sample = excerpt(samples[calls.index(call)])
        reason = f"sample {sample} has {excerpt(call)}, not two of 0 and 1, at site {site}"
        raise document.fault(line, reason) from None


def _minor_frequency(calls: str) -> float:
    alleles = 2 * (len(calls) - calls.count("?"))
    ones = 2 * calls.count("1") + calls.count("2")
    return min(ones, alleles - ones) / max(alleles, 1)


def _check_sites(document: Document, vcf: Vcf, chromosomes: dict[str, bool]) -> None:
    if not chromosomes:
        raise document.fault(None, "the file needs a #CHROM line with samples, and a site below it")
    inside = [name for name in chromosomes if chromosomes[name]]
    if len(inside) > 1:
        answers = {document.flag("region", inside[0]): "the first of them"}
        reason = f"a haplotype lies on one chromosome, but the file has {some(inside)}"
        raise document.fault(None, reason, answers)
    if not vcf.taken:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in vcf.left_out.items())
        raise document.fault(None, f"no site is left of {some(chromosomes)}: {reasons}")
