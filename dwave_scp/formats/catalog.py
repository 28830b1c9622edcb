"""The one table of formats, which detection, ``--format``, the help and the errors all use.

A format with a *mark* is known by it. This module imports nothing heavy.
"""

from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    """What a file holds, and the commands that take it."""

    INSTANCE = "an instance", "solve, check, info and encode"
    NETWORK = "a network", "locate"
    MODEL = "a model", "anneal and embed"
    PROGRAM = "a program", "solve"
    GENOTYPES = "genotypes", "phase"

    def __init__(self, title: str, commands: str) -> None:
        self.title, self.commands = title, commands


class Format(NamedTuple):
    """A format that is read.

    Attributes:
        name: As ``--format`` takes it.
        kind: What it is read as.
        reader: A module of this package, and its function that takes a ``Document``.
        mark: A pattern that the start of such a file holds; as bytes if the file is not text. Or
            ``COUNTED``, for bare numbers whose header counts all that follows.
    """

    name: str
    kind: Kind
    reader: str
    mark: str | bytes | int | None = None


def _problem_line(words: str) -> str:
    return rf"(?im)^[ \t]*p[ \t]+({words})[ \t]+\d"


COUNTED = 0
#: The reader of every layout of a table, which also says which layout it found.
TABLE = "tables.layouts.read"

_JSON = r"(?s)\A\s*\{"
_PACE, _DIMACS = _problem_line("ds|tw|td|tww|cep|vc"), _problem_line("edges?|col|clq|sp|max|min")
_GML = r'(?m)^[ \t]*((Creator[ \t]+"[^"\n]*"|Version[ \t]+\S+)[ \t]+)*graph\s*\['
_LP = (
    r"(?i)\A(\s|\\[^\n]*\n)*+"
    r"((min|max)(imi[sz]e|imum)?([ \t]*(\\[^\n]*)?\n|[ \t]+\w+:)|subject to[ \t]*\n)"
)
_PROGRAMS = (
    Format("cqm", Kind.INSTANCE, "programs.cqm.read", rb"\ADIMODCQM"),
    Format("lp", Kind.INSTANCE, "programs.lp.read", _LP),
    Format("mps", Kind.INSTANCE, "programs.mps.read", r"(?m)^ROWS\s*\n(\*.*\n)*\s*[NGLE]\s"),
)

FORMATS = (
    Format("json", Kind.INSTANCE, "instance_json.read", _JSON + r'.*"dwave-scp-instance"'),
    Format("orlib", Kind.INSTANCE, "benchmark_files.orlib", COUNTED),
    Format("rail", Kind.INSTANCE, "benchmark_files.rail", COUNTED),
    Format("steiner", Kind.INSTANCE, "benchmark_files.steiner", COUNTED),
    Format("hgr", Kind.INSTANCE, "benchmark_files.hgr", r"(?im)^[ \t]*p[ \t]+hs\b"),
    Format("pairs", Kind.INSTANCE, "benchmark_files.pairs", COUNTED),
    Format("edge-list", Kind.INSTANCE, TABLE),
    Format("pair-list", Kind.INSTANCE, TABLE),
    Format("distances", Kind.INSTANCE, TABLE),
    Format("matrix", Kind.INSTANCE, TABLE),
    Format("points", Kind.INSTANCE, TABLE),
    Format("lists", Kind.INSTANCE, TABLE),
    Format("lines", Kind.INSTANCE, TABLE),
    Format(
        "coverage",
        Kind.INSTANCE,
        "coverage_json.read",
        _JSON + r'.*"(executed_lines|show_contexts)"\s*:',
    ),
    Format(
        "marxan", Kind.INSTANCE, "marxan.read", r"(?m)^[ \t]*(PUNAME|PUVSPRNAME|INPUTDIR)[ \t]+\S"
    ),
    *_PROGRAMS,
    *(entry._replace(kind=Kind.PROGRAM) for entry in _PROGRAMS),
    Format("neighborhoods", Kind.INSTANCE, "networks.neighborhoods.read"),
    Format("gr", Kind.INSTANCE, "networks.numbered.neighborhoods", _PACE),
    Format("dimacs", Kind.INSTANCE, "networks.numbered.neighborhoods", _DIMACS),
    Format("gml", Kind.NETWORK, "networks.markup.gml", _GML),
    Format("graphml", Kind.NETWORK, "networks.markup.graphml", r"(?s)\A\s*(<[?!].*)?<graphml\b"),
    Format("node-link", Kind.NETWORK, "networks.markup.node_link", _JSON + r'.*"nodes"\s*:\s*\['),
    Format("pajek", Kind.NETWORK, "networks.numbered.pajek", r"(?im)^[ \t]*\*vertices\b"),
    Format("matpower", Kind.NETWORK, "networks.matpower.read", r"(?m)^[ \t]*(mpc\.)?bus\s*=\s*\["),
    Format("gr", Kind.NETWORK, "networks.numbered.dimacs", _PACE),
    Format("dimacs", Kind.NETWORK, "networks.numbered.dimacs", _DIMACS),
    Format("edge-list", Kind.NETWORK, "networks.edges.edge_list"),
    Format("counted-edges", Kind.NETWORK, "networks.edges.counted_edges", r"\A%%MatrixMarket"),
    Format("bqm", Kind.MODEL, "models.binary", rb"\ADIMODBQM"),
    Format("bqm-json", Kind.MODEL, "models.serialized", _JSON + r'.*"BinaryQuadraticModel"'),
    Format("qubo", Kind.MODEL, "models.qbsolv", r"(?im)^[ \t]*p[ \t]+qubo\b"),
    Format("coo", Kind.MODEL, "models.coo", r"(?im)^[ \t]*#.*vartype[:=]"),
    Format("maxcut", Kind.MODEL, "models.maxcut", COUNTED),
    Format("genotypes", Kind.GENOTYPES, "genotypes.genotypes"),
    Format("allele-counts", Kind.GENOTYPES, "genotypes.allele_counts"),
    Format("vcf", Kind.GENOTYPES, "genotypes.vcf", r"(?m)^(##fileformat=VCF|#CHROM\s)"),
)


def names(*kinds: Kind) -> str:
    """Return the formats of some kinds, as a list for people."""
    *others, last = dict.fromkeys(entry.name for entry in FORMATS if entry.kind in kinds)
    return f"{', '.join(others)} or {last}"
