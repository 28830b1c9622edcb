"""The file that a command is given, and the flags that say how to read it."""

from __future__ import annotations

import warnings
from argparse import BooleanOptionalAction, Namespace
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import dwave_scp as scp
from dwave_scp._support.io.atomic import check_writable
from dwave_scp.cli.flags import rules
from dwave_scp.cli.parser import Parser, add_encoding
from dwave_scp.formats.catalog import Kind, names
from dwave_scp.formats.headings import ROLES

if TYPE_CHECKING:
    import dimod
    import networkx as nx

    from dwave_scp.formats.document import Document
    from dwave_scp.formats.genotypes import Genotypes
    from dwave_scp.formats.steps import Result

_WORD: dict[str, Any] = {"action": "append"}
_WORDS: dict[str, Any] = {"action": "extend", "nargs": "+"}
# Where each table beside the input is among the parsed arguments.
_TABLES = {
    "sites": "cost_file",
    "customers": "customer_file",
    "existing": "existing",
    "conflicts": "conflicts",
    "plan": "plan_file",
}
_INPUTS = ("file", *_TABLES.values(), "schedule", "topology")
_CODINGS = {
    "genotypes": "; 2 is heterozygous (--allele-counts if 1 is)",
    "allele-counts": "; 1 is heterozygous",
    "vcf": "; shown with 2 for heterozygous",
}


class Origin(NamedTuple):
    """The format of a file, what it held, and how it was understood."""

    format: str
    counts: dict[str, int]
    reading: Sequence[scp.Decision] = ()
    examples: Mapping[str, str] = MappingProxyType({})
    #: The objects of a plan's file, and those that exist already, with their units.
    planned: Mapping[Any, int] = MappingProxyType({})

    @property
    def _sides(self) -> dict[str, str]:
        found = {each.topic: each.text for each in self.reading}
        return {
            side: f"{found[side]}: {text}" for side, text in self.examples.items() if side in found
        }

    @property
    def rows(self) -> list[tuple[str, str]]:
        """As lines of a table."""
        counts = ", ".join(f"{count:,} {name}" for name, count in self.counts.items())
        sides = [(f"  {name} are", text) for name, text in self._sides.items()]
        return [("read", f"{self.format} format, {counts}{_CODINGS.get(self.format, '')}"), *sides]

    @property
    def fields(self) -> dict[str, Any]:
        """As keys of a command's JSON."""
        sides = {f"{name}_are": text for name, text in self._sides.items()}
        reading = [asdict(decision) for decision in self.reading]
        return {"input": {"format": self.format, **self.counts, **sides}, "reading": reading}


def _add_file(parser: Parser, *kinds: Kind) -> Any:
    about = "A word for one table alone starts with its name, as in customers:value=people."
    add = parser.add_argument_group("reading", about).add_argument
    parser.add_argument("file", help=" or ".join(kind.title for kind in kinds))
    add("--format", help=f"{names(*kinds)}; by default its marks or its headings say")
    add("--columns", **_WORDS, metavar="ROLE=HEADING", help=f"the roles are {', '.join(ROLES)}")
    add("--where", **_WORDS, metavar="COLUMN=VALUE", help="only such rows count")
    add("--header", **_WORD, metavar="LINE", help="the line of a table's header, or 0 for none")
    add("--missing", **_WORD, metavar="VALUE", help="says that there is none, as in --missing=-1")
    add(
        "--yes",
        **_WORD,
        metavar="MARK",
        help="means yes in a matrix, or as COLUMN=MARK in a column",
    )
    add("--charset", **_WORD, help="for a file in neither Unicode nor Windows-1252")
    add("--delimiter", **_WORD, help="a character, tab or space, if it is not found rightly")
    add("--decimal", **_WORD, metavar="MARK", help="point or comma, if 1,234 has to be settled")
    add("--row-names", action=BooleanOptionalAction, help="each row starts with a name, as in R")
    add("--fill-down", action=BooleanOptionalAction, help="a blank name repeats the one above")
    return add


def _add_instance_flags(add: Any) -> None:
    add(
        "--demand",
        type=int,
        metavar="N",
        help="objects for each element; without a radius, 2 by default",
    )
    add("--share", type=rules.share, help="of a table's amounts, what each element needs, as 0.3")
    add("--capacity", type=float, metavar="LOAD", help="the most that each object takes")
    add("--load", type=float, help="what each element puts on its objects, if no column says")
    add("--units", type=int, metavar="N", help="how often each object may be chosen")
    add("--within", metavar="RADIUS", help="how near a site must be, as 5, 5km or 8min")
    add("--objects", choices=["rows", "columns"], help="which side of a matrix is to be chosen")
    add("--presence", action="store_true", help="in a matrix of amounts, any above 0 is present")
    add_site_table(add, "--sites")
    add(
        "--customers",
        dest="customer_file",
        metavar="FILE",
        help="a table of customers: points, values or demands",
    )
    add_existing(add)
    add("--blm", type=float, help="for a Marxan project, the cost of a unit of boundary")
    add("--crs", **_WORD, help="what x and y are: degrees, plane, or a system such as EPSG:27700")
    add("--symmetric", action=BooleanOptionalAction, help="an entry given one way holds both ways")
    add("--self-cover", action=BooleanOptionalAction, help="a name on both sides covers itself")
    add("--zeros", choices=["distance", "missing"], help="what a 0 among distances is")
    add(
        "--weight",
        dest="edge_weight",
        metavar="ATTRIBUTE",
        help="a network's lengths, for --within",
    )
    _add_edge_flags(add)


def _add_edge_flags(add: Any) -> None:
    add("--ends", nargs=2, metavar="COLUMN", help="of a table's edges: headings, or numbers from 1")
    add("--directed", action="store_true", help="read an edge list as directed")


def _add_sheet(add: Any, name: str = "--sheet") -> None:
    add(name, **_WORD, dest="input_sheet", metavar="SHEET", help="of a workbook, or a map's layer")


def add_site_table(add: Any, *more_names: str) -> None:
    """Add the flag for a table beside the input."""
    meaning = "a table of sites: their costs, status or coordinates"
    add(*more_names, "--cost-file", dest="cost_file", metavar="FILE", help=meaning)


def add_existing(add: Any) -> None:
    """Add the flag for the sites that exist already."""
    add("--existing", metavar="FILE", help="a table of sites that exist already, and cost nothing")


def add_instance(parser: Parser) -> None:
    """Add the file of an instance."""
    add = _add_file(parser, Kind.INSTANCE)
    _add_instance_flags(add)
    _add_sheet(add)
    rules.add_rules(parser)


def add_instance_or_model(parser: Parser) -> None:
    """Add the file of an instance or a model."""
    add = _add_file(parser, Kind.INSTANCE, Kind.MODEL)
    _add_instance_flags(add)
    # In anneal, --sheet is the schedule's.
    _add_sheet(add, "--input-sheet" if parser.prog.endswith("anneal") else "--sheet")
    add("--vartype", type=str.upper, choices=["SPIN", "BINARY"], help="if a COO file does not say")
    rules.add_rules(parser)


def add_model(parser: Parser) -> None:
    """Add the file of a model, or of an instance with its encoding."""
    add_instance_or_model(parser)
    add_encoding(parser)


def add_network(parser: Parser) -> None:
    """Add the file of a network."""
    add = _add_file(parser, Kind.NETWORK)
    _add_edge_flags(add)
    _add_sheet(add)


def add_genotypes(parser: Parser) -> None:
    """Add the file of genotypes."""
    add = _add_file(parser, Kind.GENOTYPES)
    add("--region", metavar="CHROM:FROM-TO", help="in a VCF file, the sites to take")
    add("--min-maf", type=float, metavar="SHARE", help="and their least minor allele frequency")
    add(
        "--allele-counts",
        dest="format",
        action="store_const",
        const="allele-counts",
        help="1 is a heterozygous site, not 2",
    )


def document_of(options: Namespace) -> Document:
    """Return the command's file, with the flags that say how to read it."""
    from dwave_scp.formats.document import Document
    from dwave_scp.formats.options import LimitFlag, Options

    given = vars(options)
    flags = {field.name: given[field.name] for field in fields(Options) if field.name in given}
    flags["sheet"] = given.get("input_sheet")
    flags["weight"] = given.get("edge_weight")
    flags["tables"] = {table: given.get(name) for table, name in _TABLES.items()}
    flags["limits"] = [
        LimitFlag(subject, bound, is_upper=name == "at_most")
        for name in ("at_most", "at_least")
        for subject, bound in given.get(name) or ()
    ]
    return Document(options.file, Options(**flags))


def _result(document: Document, options: Namespace, *kinds: Kind, is_all: bool = True) -> Result:
    from dwave_scp.formats.steps import read

    result = read(document, *kinds, is_all=is_all)
    # A file may name others, as a Marxan project does.
    for output in filter(None, map(vars(options).get, ("out", "plot", "curve"))):
        _refuse_to_replace(output, document.notes.files)
    return result


def _read(options: Namespace, *kinds: Kind) -> tuple[Any, Origin]:
    document = document_of(options)
    value, format, draft = _result(document, options, *kinds)
    if draft is None:
        return value, Origin(format, {}, document.notes.decisions if Kind.PROGRAM in kinds else ())
    counts = {"elements": len(value.elements), "objects": len(value.objects)}
    examples = {"objects": _first_of(value.objects), "elements": _first_of(value.elements)}
    planned = {obj: value.units.get(obj, 1) for obj in draft.existing} | draft.plan
    origin = Origin(format, counts, value.reading, examples, planned)
    return rules.applied(value, options), origin


def _first_of(labels: tuple[Any, ...]) -> str:
    return ", ".join([*map(str, labels[:2]), "..."] if len(labels) > 2 else map(str, labels))


def instance_of(options: Namespace) -> tuple[scp.Instance, Origin]:
    """Read the instance."""
    return _read(options, Kind.INSTANCE)


def instance_or_program_of(options: Namespace) -> tuple[Any, Origin]:
    """Read either, and refuse a flag that is for an instance if the file holds none."""
    value, origin = _read(options, Kind.INSTANCE, Kind.PROGRAM)
    if isinstance(value, scp.Instance):
        return value, origin
    names = ("budget", "coverage", "alternatives", "plot", "curve", "by", "pairs")
    given = (f"--{name}" for name in names if vars(options)[name] not in (None, False))
    flag = rules.first_given(options) or next(given, None)
    for suffix, name in {".geojson": "GeoJSON", ".html": "a page"}.items():
        if str(options.out).lower().endswith(suffix):
            flag = name
    if flag:
        raise ValueError(f"{flag} is for an instance, but this program is not binary and linear")
    program = value.program
    counts = {"variables": len(program.variables), "constraints": len(program.constraints)}
    return program, origin._replace(counts=counts)


def network_of(document: Document, options: Namespace) -> tuple[nx.MultiGraph, Origin]:
    """Read the network."""
    graph, format, _ = _result(document, options, Kind.NETWORK, is_all=False)
    links = "arcs" if graph.is_directed() else "edges"
    return graph, Origin(format, {"nodes": len(graph), links: graph.size()})


def genotypes_of(document: Document, options: Namespace) -> tuple[Genotypes, Origin]:
    """Read the genotypes, and any candidates."""
    found, format, _ = _result(document, options, Kind.GENOTYPES, is_all=False)
    counts = {"samples": len(found.genotypes), "sites": max(map(len, found.genotypes), default=0)}
    if found.candidates is not None:
        counts["candidates"] = len(found.candidates)
    if found.vcf is not None:
        counts |= {f"more {reason}": count for reason, count in found.vcf.left_out.items()}
    if missing := sum(genotype.count("?") for genotype in found.genotypes):
        counts["missing calls"] = missing
    return found, Origin(format, counts)


def with_reading(document: Document, origin: Origin) -> Origin:
    """Add how the genotypes were read, where no instance is made of them."""
    from dwave_scp.formats import steps

    steps.check_heeded(document)
    text = f"The goal is the fewest haplotypes that explain {origin.counts['samples']:,} genotypes."
    document.state("problem", text, "default")
    return origin._replace(reading=document.notes.decisions)


def completed(
    document: Document, instance: scp.Instance, origin: Origin, options: Namespace, **about: Any
) -> tuple[scp.Instance, Origin]:
    """Add the tables of sites, the rules and the reading to an application's instance."""
    from dwave_scp.formats import steps
    from dwave_scp.formats.draft import Draft

    instance = steps.completed(document, replace(Draft.of(instance), **about))
    return rules.applied(instance, options), origin._replace(reading=instance.reading or ())


def instance_or_model_of(options: Namespace) -> tuple[Any, Origin]:
    """Read either, and refuse a flag that is for an instance if the file holds a model."""
    value, origin = _read(options, Kind.INSTANCE, Kind.MODEL)
    if isinstance(value, scp.Instance):
        return value, origin
    flag = rules.first_given(options)
    if options.encoding not in ("auto", None):
        flag = "--encoding"
    elif options.penalty_factor is not None:
        flag = "--penalty-factor"
    if flag:
        raise ValueError(f"{flag} is for an instance, but this file holds a model")
    counts = {"variables": value.num_variables, "couplings": value.num_interactions}
    return value, origin._replace(counts=counts)


def encoded(instance: scp.Instance, options: Namespace, default: str = "auto") -> scp.Model:
    """Encode an instance as the flags ask."""
    name = default if options.encoding == "auto" else options.encoding
    model = scp.encode(instance, name, penalty_factor=options.penalty_factor)
    if not model.is_exact:
        warnings.warn(
            "with so low a --penalty-factor, a ground state may be no cover", stacklevel=1
        )
    return model


def model_of(
    options: Namespace, default_encoding: str = "auto"
) -> tuple[dimod.BinaryQuadraticModel, scp.Model | None, Origin]:
    """Read a model, or encode an instance; only then is there a :class:`Model`."""
    value, origin = instance_or_model_of(options)
    if not isinstance(value, scp.Instance):
        return value, None, origin
    model = encoded(value, options, default_encoding)
    return model.bqm, model, origin


def check_output(path: str, options: Namespace) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input."""
    if not Path(path).resolve().parent.is_dir():
        raise ValueError(f"the folder of {path} does not exist")
    _refuse_to_replace(path, filter(None, map(vars(options).get, _INPUTS)))
    check_writable(path)


def _refuse_to_replace(path: str, sources: Iterable[str]) -> None:
    if Path(path).is_file() and any(Path(s).exists() and Path(s).samefile(path) for s in sources):
        raise ValueError(f"{path} is an input, and would be lost")


def check_plot(options: Namespace) -> None:
    """Refuse, before any work, a ``--plot`` that could not be drawn or saved."""
    if options.plot:
        from dwave_scp.plotting.canvas import picture_format

        check_output(options.plot, options)
        picture_format(options.plot)


def save_plot(axes: Any, options: Namespace) -> None:
    """Write a picture where ``--plot`` says."""
    from dwave_scp.plotting.canvas import save

    save(axes, options.plot)
