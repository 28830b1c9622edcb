"""The one table of formats, which detection, ``--format``, the help and the errors all use.

A format with a *mark* is known by it. One without is tried, and its reader raises ``Mismatch``
unless the file gives positive evidence of being in it. This module imports nothing heavy.
"""

from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    """What a file holds, and the commands that take it."""

    INSTANCE = "an instance", "solve, check, info and encode"
    NETWORK = "a network", "locate"
    MODEL = "a model", "anneal and embed"
    GENOTYPES = "genotypes", "phase"

    def __init__(self, title: str, commands: str) -> None:
        self.title, self.commands = title, commands


class Format(NamedTuple):
    """A format that is read.

    Attributes:
        name: As ``--format`` takes it.
        kind: What it is read as.
        reader: A module of this package, and its function that takes a ``Document``.
        mark: A pattern that the start of such a file holds; as bytes if the file is not text.
        must_be_named: Whether nothing in a file can show that it is meant so.
    """

    name: str
    kind: Kind
    reader: str
    mark: str | bytes | None = None
    must_be_named: bool = False


class Foreign(NamedTuple):
    """A format that is known but not read, and what to do about it."""

    title: str
    mark: str | bytes
    advice: str


def _problem_line(words: str) -> str:
    return rf"(?im)^[ \t]*p[ \t]+({words})[ \t]+\d"


_JSON = r"(?s)\A\s*\{"
_PACE, _DIMACS = _problem_line("ds|tw|td|tww|cep|vc"), _problem_line("edges?|col|clq|sp|max|min")
_GML = r'(?m)^[ \t]*((Creator[ \t]+"[^"\n]*"|Version[ \t]+\S+)[ \t]+)*graph\s*\['
_LP = (
    r"(?i)\A(\s|\\[^\n]*\n)*+"
    r"((min|max)(imi[sz]e|imum)?([ \t]*(\\[^\n]*)?\n|[ \t]+\w+:)|subject to[ \t]*\n)"
)

FORMATS = (
    Format("json", Kind.INSTANCE, "instance_json.read", _JSON + r'.*"dwave-scp-instance"'),
    Format("orlib", Kind.INSTANCE, "benchmark_files.orlib"),
    Format("rail", Kind.INSTANCE, "benchmark_files.rail"),
    Format("steiner", Kind.INSTANCE, "benchmark_files.steiner"),
    Format("hgr", Kind.INSTANCE, "benchmark_files.hgr", r"(?im)^[ \t]*p[ \t]+hs\b"),
    Format("pairs", Kind.INSTANCE, "benchmark_files.pairs"),
    Format("edge-list", Kind.INSTANCE, "tables.layouts.edge_list"),
    Format("pair-list", Kind.INSTANCE, "tables.layouts.pair_list"),
    Format("distances", Kind.INSTANCE, "tables.layouts.distances"),
    Format("matrix", Kind.INSTANCE, "tables.layouts.wide"),
    Format("points", Kind.INSTANCE, "tables.layouts.points"),
    Format("lists", Kind.INSTANCE, "tables.layouts.lists"),
    Format("lines", Kind.INSTANCE, "tables.layouts.lines", must_be_named=True),
    Format(
        "coverage",
        Kind.INSTANCE,
        "coverage_json.read",
        _JSON + r'.*"(executed_lines|show_contexts)"\s*:',
    ),
    Format(
        "marxan", Kind.INSTANCE, "marxan.read", r"(?m)^[ \t]*(PUNAME|PUVSPRNAME|INPUTDIR)[ \t]+\S"
    ),
    Format("cqm", Kind.INSTANCE, "programs.cqm.read", rb"\ADIMODCQM"),
    Format("lp", Kind.INSTANCE, "programs.lp.read", _LP),
    Format("mps", Kind.INSTANCE, "programs.mps.read", r"(?m)^ROWS\s*\n(\*.*\n)*\s*[NGLE]\s"),
    Format("neighborhoods", Kind.INSTANCE, "networks.neighborhoods.read", must_be_named=True),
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
    Format("counted-edges", Kind.NETWORK, "networks.edges.counted_edges"),
    Format("bqm", Kind.MODEL, "models.binary", rb"\ADIMODBQM"),
    Format("bqm-json", Kind.MODEL, "models.serialized", _JSON + r'.*"BinaryQuadraticModel"'),
    Format("qubo", Kind.MODEL, "models.qbsolv", r"(?im)^[ \t]*p[ \t]+qubo\b"),
    Format("coo", Kind.MODEL, "models.coo"),
    Format("maxcut", Kind.MODEL, "models.maxcut"),
    Format("genotypes", Kind.GENOTYPES, "genotypes.genotypes"),
    Format("allele-counts", Kind.GENOTYPES, "genotypes.allele_counts"),
    Format("vcf", Kind.GENOTYPES, "genotypes.vcf", r"(?m)^(##fileformat=VCF|#CHROM\s)"),
)

_AS_TABLE = "save its links as a table with the columns source and target, or as GraphML"
_AS_VCF = "convert it with `plink --recode vcf`"
_AS_MATRIX = "write its covering rows as a table with the columns object, element and weight"
FOREIGN = (
    Foreign(
        "a Graphviz DOT graph",
        r"(?im)^[ \t]*(strict\s+)?(di)?graph(\s+(\w+|\"[^\"\n]*\"))?\s*\{",
        "read it with networkx.nx_pydot.read_dot, and save it with networkx.write_graphml",
    ),
    Foreign("an SNDlib file", r"\?SNDlib native format|xmlns=\"http://sndlib\.zib\.de", _AS_TABLE),
    Foreign("a GEXF network", r"<gexf\b", _AS_TABLE),
    Foreign("a TSPLIB file", r"(?m)^(NODE_COORD|EDGE_WEIGHT)_SECTION", _AS_TABLE),
    Foreign("a SteinLib file", r"\A\s*33D32945 STP", _AS_TABLE),
    Foreign("a DIMACS formula", _problem_line("w?cnf"), _AS_MATRIX),
    Foreign(
        "input for PHASE",
        r"\A\s*\d+\s+\d+\s*\n\s*(P[ \t]+\d[^\n]*\n|[SM][SM \t]*\n)",
        "write a line of 0, 1 and 2 for each sample, or a VCF file",
    ),
    Foreign("a PLINK .bed file", rb"\Al\x1b[\x00\x01]", _AS_VCF),
    Foreign("a PLINK table", r"\A\s*#?FID\s+IID\s", _AS_VCF),
    Foreign(
        "a PLINK .ped file",
        r"\A\s*(\S+[ \t]+){4}[012][ \t]+\S+([ \t]+[ACGT0][ \t]+[ACGT0])*([ \t]+[ACGT]){2}\s"
        r"|\A\s*(?=[^\n]*[A-Za-z])(\S+[ \t]+){4}[012][ \t]+\S+([ \t]+[0-4][ \t]+[0-4]){2,}[ \t]*\n",
        _AS_VCF,
    ),
    Foreign("a PLINK .bim file", r"\A\s*\w+\s+\S+\s+[\d.]+\s+\d+(\s+[ACGT0]){2}[ \t]*\n", _AS_VCF),
    Foreign("a dimod model other than a BQM", rb"\ADIMOD(QM|DQM)", "convert it to a BQM"),
    Foreign("a dimod sample set", _JSON + r'.*"type"\s*:\s*"SampleSet"', "give the model instead"),
    Foreign(
        "a solution", _JSON + r'\s*"format": "dwave-scp-solution"', "give its instance instead"
    ),
    Foreign("an old Excel workbook", rb"\A\xd0\xcf\x11\xe0", "save it as xlsx or CSV"),
)


def names(*kinds: Kind) -> str:
    """Return the formats of some kinds, as a list for people."""
    *others, last = dict.fromkeys(entry.name for entry in FORMATS if entry.kind in kinds)
    return f"{', '.join(others)} or {last}"
