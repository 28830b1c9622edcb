"""The public readers, and the writer. docs/formats.md describes each format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dwave_scp._support import checks
from dwave_scp._support.files import write_atomically
from dwave_scp._support.text import StrPath
from dwave_scp.formats import instance_json
from dwave_scp.formats.catalog import Format, Kind
from dwave_scp.formats.detection import read_as
from dwave_scp.formats.document import Document
from dwave_scp.problem.arguments import checked_demand
from dwave_scp.problem.instance import Instance, with_demand

if TYPE_CHECKING:
    import dimod
    import networkx as nx

_TABLES = ("edge-list", "pair-list", "distances", "matrix")


def read(
    document: Document, format: str | None, *kinds: Kind, demand: int | None = None
) -> tuple[Any, Format]:
    """Read a file, refuse the options that its format has no use for, and return the format too."""
    if document.within is not None:
        checks.positive("within", document.within, or_zero=True)
    if demand is not None:
        checked_demand(demand)
    value, found = read_as(document, format, *kinds)
    applies = {
        "demand": (demand, found.kind is Kind.INSTANCE),
        "within": (document.within, found.name in ("distances", "matrix")),
        "columns": (document.columns or None, found.name in _TABLES[:3]),
        "ends": (document.ends, found.name == "edge-list"),
        "vartype": (document.vartype, found.name == "coo"),
    }
    for option, (given, is_used) in applies.items():
        if given is not None and not is_used:
            raise document.fault(None, f"{option} does not apply to the {found.name} format")
    if found.kind is Kind.NETWORK:
        if document.directed and not value.is_directed():
            raise document.fault(None, "the file says that its edges have no direction")
        if not value:
            raise document.fault(None, "the network has no nodes")
        document.warn_of_twins(value)
    elif found.name in _TABLES:
        document.warn_of_twins(value.objects)
        document.warn_of_twins(value.elements)
    return value if demand is None else with_demand(value, demand), found


def read_instance(
    path: StrPath,
    format: str | None = None,
    *,
    charset: str | None = None,
    demand: int | None = None,
    within: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read an instance from a file, which may be compressed.

    Args:
        path: The file.
        format: One of the instance formats of docs/formats.md. By default it is told from the
            content.
        charset: For a file in neither Unicode nor Windows-1252, such as ``"cp1251"``.
        demand: 1 reads sets as plain set cover. By default an element needs two, or what the JSON
            says.
        within: For a table of distances: a site is next to the customers no farther than this.
        columns: A heading for any of ``object``, ``partner``, ``element``, ``weight``,
            ``partner-weight`` and ``distance``, where the table's are not ours.
        sheet: The sheet of an xlsx workbook; by default the first that holds anything.

    Raises:
        FormatError: With the line at fault.
    """
    document = Document(path, charset, sheet, columns or {}, within)
    return read(document, format, Kind.INSTANCE, demand=demand)[0]


def read_network(
    path: StrPath,
    format: str | None = None,
    *,
    directed: bool = False,
    charset: str | None = None,
    ends: Sequence[str | int] | None = None,
    sheet: str | None = None,
) -> nx.MultiGraph:
    """Read a network, with its parallel edges, self-loops and attributes.

    Nodes are named by their labels, or by their ids if they have none. A label that several nodes
    share gets the id added, as in ``"Paris (12)"``.

    Args:
        path: The file.
        format: One of the network formats of docs/formats.md. By default it is told from the
            content.
        directed: Whether an edge list is directed; the other formats say so themselves.
        charset: As for :func:`read_instance`.
        ends: The two columns of a table that hold an edge's nodes: headings, or numbers from 1.
        sheet: As for :func:`read_instance`.
    """
    document = Document(path, charset, sheet, ends=ends, directed=directed)
    return read(document, format, Kind.NETWORK)[0]


def read_bqm(
    path: StrPath, format: str | None = None, *, vartype: str | None = None
) -> dimod.BinaryQuadraticModel:
    """Read a binary quadratic model.

    Args:
        path: The file.
        format: One of the model formats of docs/formats.md. By default it is told from the content.
        vartype: ``"SPIN"`` or ``"BINARY"``, for a COO file that does not say.
    """
    return read(Document(path, vartype=vartype), format, Kind.MODEL)[0]


def read_genotypes(
    path: StrPath, format: str | None = None, *, charset: str | None = None
) -> tuple[list[str], list[str] | None]:
    """Read genotypes, and the candidate haplotypes that may follow them.

    Args:
        path: The file.
        format: ``genotypes``, ``vcf``, or ``allele-counts``, which has to be named.
        charset: As for :func:`read_instance`.

    Returns:
        The genotypes, in which 2 is a heterozygous site; and the candidates or None.
    """
    return read(Document(path, charset), format, Kind.GENOTYPES)[0]


def write_instance(instance: Instance, path: StrPath) -> None:
    """Write an instance to a path as JSON. The file is replaced in one step, or not at all."""
    if Path(path).suffix.lower() in (".csv", ".tsv", ".hgr", ".xlsx"):
        raise ValueError(f"instances are written as JSON, so {Path(path).name} would mislead")
    write_atomically(path, instance_json.to_text(instance))
