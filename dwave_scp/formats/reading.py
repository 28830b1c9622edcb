"""The public readers, and the writer. docs/formats.md describes each format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.text import StrPath
from dwave_scp.formats import instance_json
from dwave_scp.formats.catalog import Kind
from dwave_scp.formats.document import Document
from dwave_scp.formats.options import Options
from dwave_scp.formats.steps import read
from dwave_scp.problem.instance import Instance

if TYPE_CHECKING:
    import dimod
    import networkx as nx

Words = str | Sequence[str]


def read_instance(
    path: StrPath | Any,
    format: str | None = None,
    *,
    demand: int | Mapping[Any, int] | None = None,
    share: float | None = None,
    capacity: float | None = None,
    load: float | None = None,
    units: int | None = None,
    within: float | str | None = None,
    columns: Mapping[str, Words] | None = None,
    where: Mapping[str, Any] | None = None,
    objects: Literal["rows", "columns"] | None = None,
    sites: Any = None,
    customers: Any = None,
    existing: Any = None,
    sheet: Words | None = None,
    header: int | Words | None = None,
    charset: str | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    row_names: bool | None = None,
    missing: Any = None,
    yes: Any = None,
    presence: bool = False,
    crs: Words | None = None,
    symmetric: bool | None = None,
    self_cover: bool | None = None,
    fill_down: bool | None = None,
    zeros: Literal["distance", "missing"] | None = None,
    ends: Sequence[str | int] | None = None,
    weight: str | None = None,
    directed: bool = False,
    blm: float | None = None,
) -> Instance:
    """Read an instance from a file, which may be compressed, or from a table in memory.

    Nothing is guessed. What known headings and these options leave open is asked, all at once, in
    one error. It names the command's flags; ``--no-self-cover`` is ``self_cover=False``. A word for
    one table alone starts with its name, as in ``sheet=["Sites", "customers:Towns"]``.

    Args:
        path: The file; or a DataFrame, or a list of rows whose first is the header, or of mappings.
            The names in those keep their types, and the names in a file are text.
        format: One of the instance formats of docs/formats.md. By default the file's own marks or
            headings say.
        demand: How many objects an element needs, or a mapping with a number for each. 1 is plain
            set cover. With a radius it must be given; otherwise it is two, or what the JSON says.
        share: For a table of amounts, each element's target as a share of its total, unless a
            column gives it one.
        capacity: The most load that an object takes, unless a column says.
        load: Each element's load, unless a column says.
        units: How often an object may be chosen, unless a column says so or it exists already.
        within: For distances, points or a network: a site is next to the customers no farther than
            this. It is in the table's unit, which for degrees is km, or in its own: ``"500 m"``.
        columns: The heading for any role of docs/reading.md, such as ``{"object": "Depot"}``,
            where the table's are not known. Any role takes a list too.
        where: Only the rows with this value in a column count, as in ``{"mode": "walk"}``; or with
            one of a list.
        objects: Whether a matrix's ``"rows"`` or its ``"columns"`` are the objects to choose from.
        sites: A further table, with the objects' costs, status or coordinates.
        customers: A further table, with the elements' values, demands or coordinates.
        existing: A table of sites that exist already. They are required, and cost nothing.
        sheet: A workbook's sheet, or a map's layer, if it has several.
        header: The line of the table's header, or 0 if it has none.
        charset: For a file in neither Unicode nor Windows-1252, such as ``"cp1251"``.
        delimiter: What parts the cells, if that is not found rightly: a character, or ``"tab"``.
        decimal: The decimal mark, where a number such as 1,234 could have either.
        row_names: Whether each row starts with a name that has no heading, as R writes it.
        missing: A value, or a list of them, that says that there is none, such as -1.
        yes: The mark, or a list of them, that means yes in a matrix or a column of amounts. For any
            column it is given as ``{heading: mark}``.
        presence: Whether a matrix holds amounts, of which any above 0 is a link.
        crs: What x and y are: ``"degrees"``, ``"plane"``, or with the ``geo`` extra a system such
            as ``"EPSG:27700"``.
        symmetric: Whether an entry that is given one way holds both ways.
        self_cover: Whether a name that is on both sides covers itself.
        fill_down: Whether a blank name, or a merged cell, repeats the one above.
        zeros: Whether a 0 among distances is a ``"distance"``, or says that one is ``"missing"``.
        ends: For ``neighborhoods``, as for :func:`read_network`.
        weight: For ``neighborhoods`` with a radius, the edges' attribute that holds their lengths.
        directed: For ``neighborhoods``, as for :func:`read_network`.
        blm: For a Marxan project, the cost of a unit of boundary, in place of its own ``BLM``.

    Raises:
        FormatError: With every fault and open question, each with its file and line.

    Examples:
        >>> rows = [("site", "customer", "km"), ("mill", "ash", 3), ("quay", "ash", 9)]
        >>> read_instance(rows, within=5, demand=1).neighbors("ash")
        ('mill',)
    """
    given = dict(locals())
    tables = {name: given.pop(name) for name in ("sites", "customers", "existing")}
    return read(Document(given.pop("path"), Options(**given, tables=tables)), Kind.INSTANCE).value


def read_network(
    path: StrPath,
    format: str | None = None,
    *,
    directed: bool = False,
    charset: str | None = None,
    ends: Sequence[str | int] | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    where: Mapping[str, Any] | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> nx.MultiGraph:
    """Read a network, with its parallel edges, self-loops and attributes.

    Nodes are named by their labels, or by their ids if they have none. A label that several nodes
    share gets the id added, as in ``"Paris (12)"``. Edges whose ``in_service`` says no are left
    out.

    Args:
        path: The file.
        format: One of the network formats of docs/formats.md. By default it is told from the
            content.
        directed: Whether an edge list is directed; the other formats say so themselves.
        charset: As for :func:`read_instance`.
        ends: The two columns of a table that hold an edge's nodes: headings, or numbers from 1.
        sheet: As for :func:`read_instance`.
        columns: ``{"amount": name}`` keeps only the edges whose attribute says yes, and
            ``{"ignore": name}`` keeps them all whatever it says.
        where: Only the edges with this value of an attribute count. Their nodes stay.
        header: As for :func:`read_instance`.
        delimiter: The same.
        decimal: The same.
    """
    given = dict(locals())
    return read(Document(given.pop("path"), Options(**given)), Kind.NETWORK).value


def read_bqm(
    path: StrPath, format: str | None = None, *, vartype: str | None = None
) -> dimod.BinaryQuadraticModel:
    """Read a binary quadratic model.

    Args:
        path: The file.
        format: One of the model formats of docs/formats.md. By default it is told from the content.
        vartype: ``"SPIN"`` or ``"BINARY"``, for a COO file that does not say.
    """
    return read(Document(path, Options(format, vartype=vartype)), Kind.MODEL).value


def read_cqm(path: StrPath, format: str | None = None) -> dimod.ConstrainedQuadraticModel:
    """Read a program for :class:`CoverSampler` or Leap. No part of the file is passed over.

    An objective that is to be made greatest is negated. A row with two different bounds becomes the
    constraints ``(label, ">=")`` and ``(label, "<=")``.

    Args:
        path: The file.
        format: ``lp``, ``mps`` or ``cqm``. By default it is told from the content.
    """
    return read(Document(path, Options(format)), Kind.PROGRAM).value.cqm()


def read_genotypes(
    path: StrPath,
    format: str | None = None,
    *,
    charset: str | None = None,
    region: str | None = None,
    min_maf: float | None = None,
) -> tuple[list[str], list[str] | None]:
    """Read genotypes, and the candidate haplotypes that may follow them.

    Args:
        path: The file.
        format: ``genotypes``, ``vcf``, or ``allele-counts``, which has to be named.
        charset: As for :func:`read_instance`.
        region: In a VCF file, the sites to take, as in ``"20"`` or ``"20:1,000,000-1,050,000"``.
        min_maf: In a VCF file, the least minor allele frequency of a site, such as 0.05.

    Returns:
        The genotypes, with 2 at a heterozygous site and ? for a missing call; and the candidates
        or None.
    """
    options = Options(format, charset, region=region, min_maf=min_maf)
    found = read(Document(path, options), Kind.GENOTYPES).value
    return found.genotypes, found.candidates


def write_instance(instance: Instance, path: StrPath) -> None:
    """Write an instance to a path as JSON. The file is replaced in one step, or not at all."""
    if Path(path).suffix.lower() in (".csv", ".tsv", ".hgr", ".xlsx"):
        raise ValueError(f"instances are written as JSON, so {Path(path).name} would mislead")
    write_atomically(path, instance_json.to_text(instance))
