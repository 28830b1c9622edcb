"""The file that a command is given, and the flags that say how to read it."""

from __future__ import annotations

import warnings
from argparse import ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import dwave_scp as scp
from dwave_scp._support.io.atomic import check_writable
from dwave_scp.cli.flags import rules
from dwave_scp.cli.parser import Parser, add_encoding
from dwave_scp.formats.catalog import Kind, names

if TYPE_CHECKING:
    import dimod
    import networkx as nx

    from dwave_scp.formats.document import Document

_INPUTS = (
    *("file", "cost_file", "customer_file", "existing", "conflicts", "plan_file"),
    *("schedule", "topology"),
)
_READING_FLAGS = (
    *("strict", "header", "decimal", "crs", "demand", "within", "objects", "presence", "symmetric"),
    *("self_cover", "fill_down", "zeros", "ends", "directed", "vartype", "blm"),
)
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
    add = parser.add_argument_group("reading").add_argument
    parser.add_argument("file", help=" or ".join(kind.title for kind in kinds))
    add("--format", help=f"{names(*kinds)}; by default told from the content")
    add("--charset", help="for a file in neither Unicode nor Windows-1252")
    add("--strict", action="store_true", help="infer nothing beyond the documented headings")
    add(
        "--columns",
        nargs="+",
        action="extend",
        type=_role_and_heading,
        metavar="ROLE=HEADING",
        help="for object, element, partner, weight, partner-weight, distance, amount, value, "
        "demand, status, required, forbidden, radius, longitude, latitude, x, y, ignore or keep",
    )
    add(
        "--decimal", choices=["point", "comma"], help="the decimal mark, if 1,234 has to be settled"
    )
    return add


def _role_and_heading(text: str) -> tuple[str, str]:
    if "=" not in text:
        raise ArgumentTypeError(f"{text!r} is not like object=Depot")
    role, _, heading = text.partition("=")
    return role, heading


def _add_instance_flags(add: Any) -> None:
    add("--demand", type=int, metavar="N", help="objects for each element; 2 by default")
    add("--within", type=float, metavar="RADIUS", help="how near a site must be")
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
    add("--crs", help="the coordinate system of x and y, such as EPSG:27700")
    add("--symmetric", action=BooleanOptionalAction, help="an entry given one way holds both ways")
    add("--self-cover", action=BooleanOptionalAction, help="a name on both sides covers itself")
    add("--zeros", choices=["distance", "missing"], help="what a 0 among distances is")
    add(
        "--weight",
        dest="edge_weight",
        metavar="ATTRIBUTE",
        help="a network's lengths, for --within",
    )
    _add_table_flags(add)


def _add_table_flags(add: Any) -> None:
    add("--header", type=int, metavar="LINE", help="the line of a table's header, or 0 for none")
    add("--fill-down", action=BooleanOptionalAction, help="a blank name repeats the one above")
    add("--ends", nargs=2, metavar="COLUMN", help="of a table's edges: headings, or numbers from 1")
    add("--directed", action="store_true", help="read an edge list as directed")


def add_site_table(add: Any, *more_names: str) -> None:
    """Add the flag for a table beside the input."""
    meaning = "a table of sites: their costs, status or coordinates"
    add(*more_names, "--cost-file", dest="cost_file", metavar="FILE", help=meaning)


def add_existing(add: Any) -> None:
    """Add the flag for the sites that exist already."""
    add("--existing", metavar="FILE", help="a table of sites that exist already, and cost nothing")


def add_instance(parser: Parser) -> None:
    """Add the file of an instance."""
    _add_instance_flags(add := _add_file(parser, Kind.INSTANCE))
    add("--sheet", dest="input_sheet", metavar="SHEET", help="of an xlsx workbook")
    rules.add_rules(parser)


def add_instance_or_model(parser: Parser) -> None:
    """Add the file of an instance or a model."""
    _add_instance_flags(add := _add_file(parser, Kind.INSTANCE, Kind.MODEL))
    add("--vartype", type=str.upper, choices=["SPIN", "BINARY"], help="if a COO file does not say")
    rules.add_rules(parser)


def add_model(parser: Parser) -> None:
    """Add the file of a model, or of an instance with its encoding."""
    add_instance_or_model(parser)
    add_encoding(parser)


def add_network(parser: Parser) -> None:
    """Add the file of a network."""
    _add_table_flags(add := _add_file(parser, Kind.NETWORK))
    add("--sheet", dest="input_sheet", metavar="SHEET", help="of an xlsx workbook")


def add_genotypes(parser: Parser) -> None:
    """Add the file of genotypes."""
    _add_file(parser, Kind.GENOTYPES)(
        "--allele-counts",
        dest="format",
        action="store_const",
        const="allele-counts",
        help="1 is a heterozygous site, not 2",
    )


def document_of(options: Namespace) -> Document:
    """Return the command's file, with the flags that say how to read it."""
    from dwave_scp.formats.document import Document, LimitFlag

    given, columns = vars(options), dict[str, list[str]]()
    flags = {key: given[key] for key in _READING_FLAGS if key in given}
    for role, heading in options.columns or ():
        earlier = columns.get(role, ()) if role in ("ignore", "keep") else ()
        columns[role] = [*earlier, heading]
    sheet, weight = given.get("input_sheet"), given.get("edge_weight")
    flags["limits"] = [
        LimitFlag(subject, bound, is_upper=name == "at_most")
        for name in ("at_most", "at_least")
        for subject, bound in given.get(name) or ()
    ]
    return Document(options.file, options.charset, sheet, columns, weight=weight, **flags)


def _read(options: Namespace, *kinds: Kind) -> tuple[Any, Origin]:
    from dwave_scp.formats.steps import Beside, read

    beside = Beside(
        options.cost_file, options.customer_file, options.existing, conflicts=options.conflicts
    )
    value, found = read(document_of(options), options.format, *kinds, beside=beside)
    if not isinstance(value, scp.Instance):
        return value, Origin(found.name, {})
    counts = {"elements": len(value.elements), "objects": len(value.objects)}
    examples = {"objects": _first_of(value.objects), "elements": _first_of(value.elements)}
    return rules.applied(value, options), Origin(found.name, counts, value.reading or (), examples)


def _first_of(labels: tuple[Any, ...]) -> str:
    return ", ".join([*map(str, labels[:2]), "..."] if len(labels) > 2 else map(str, labels))


def instance_of(options: Namespace) -> tuple[scp.Instance, Origin]:
    """Read the instance."""
    return _read(options, Kind.INSTANCE)


def network_of(document: Document, options: Namespace) -> tuple[nx.MultiGraph, Origin]:
    """Read the network."""
    from dwave_scp.formats.steps import Beside, read

    graph, found = read(document, options.format, Kind.NETWORK, beside=Beside(more_follow=True))
    links = "arcs" if graph.is_directed() else "edges"
    return graph, Origin(found.name, {"nodes": len(graph), links: graph.size()})


def genotypes_of(
    document: Document, options: Namespace
) -> tuple[tuple[list[str], list[str] | None], Origin]:
    """Read the genotypes, and any candidates."""
    from dwave_scp.formats.steps import Beside, read

    beside = Beside(more_follow=True)
    (genotypes, candidates), found = read(document, options.format, Kind.GENOTYPES, beside=beside)
    counts = {"samples": len(genotypes), "sites": len(genotypes[0]) if genotypes else 0}
    counts |= {} if candidates is None else {"candidates": len(candidates)}
    return (genotypes, candidates), Origin(found.name, counts)


def completed(
    document: Document, instance: scp.Instance, origin: Origin, options: Namespace, **about: Any
) -> tuple[scp.Instance, Origin]:
    """Add the tables of sites, the rules and the reading to an application's instance."""
    from dwave_scp.formats import steps
    from dwave_scp.formats.draft import Draft

    beside = steps.Beside(
        options.cost_file, existing=vars(options).get("existing"), conflicts=options.conflicts
    )
    instance = steps.completed(document, replace(Draft.of(instance), **about), beside)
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
    if not (target := Path(path).resolve()).parent.is_dir():
        raise ValueError(f"the folder of {path} does not exist")
    sources = filter(None, map(vars(options).get, _INPUTS))
    if any(Path(source).resolve() == target for source in sources):
        raise ValueError(f"{path} is an input, and would be lost")
    check_writable(path)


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
