"""``-o``: an answer as JSON, as a table, as a map or as a page."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dwave_scp as scp
from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.numerals import int_if_whole
from dwave_scp._support.io.spreadsheets import spreadsheet_text
from dwave_scp.cli.flags.inputs import check_output
from dwave_scp.cli.parser import Parser
from dwave_scp.cli.reports.answer import Words, in_order

if TYPE_CHECKING:
    from dwave_scp.problem.service import Service

_SIDES = ("site", "customer")


def add_out(parser: Parser, kinds: str = ".json, .csv or .geojson") -> None:
    """Add ``-o`` and ``--by``."""
    add = parser.add_argument
    add("-o", "--out", metavar="FILE", help=f"write the answer as {kinds}")
    add("--by", choices=_SIDES, help="with -o, a row for each site or each customer")


def _suffix(options: Namespace) -> str:
    return Path(options.out or "").suffix.lower()


def is_vcf(options: Namespace) -> bool:
    """Return whether ``--out`` names a VCF file."""
    return _suffix(options) == ".vcf"


def check_out(options: Namespace, *other_suffixes: str) -> None:
    """Refuse, before any work, an ``--out`` that could not be written."""
    if options.by and _suffix(options) not in (".csv", ".geojson"):
        raise ValueError("--by is for -o FILE.csv or -o FILE.geojson")
    if options.out:
        check_output(options.out, options)
        suffixes = (*other_suffixes, ".json", ".csv", ".geojson")
        if _suffix(options) not in suffixes:
            kinds = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
            raise ValueError(f"an answer is written as {kinds}, not as {options.out}")
    if _suffix(options) == ".html":
        from dwave_scp._support import checks

        for module in ("jinja2", "matplotlib"):
            checks.optional_module(module, "plot")


def check_drawable(instance: scp.Instance, options: Namespace) -> None:
    """Refuse, before any solving, GeoJSON of an instance without coordinates."""
    from dwave_scp.problem.instance import definition_of

    known = dict(zip(_SIDES, definition_of(instance).places, strict=False))
    if _suffix(options) == ".geojson" and not (
        known[options.by] if options.by else any(known.values())
    ):
        raise ValueError("GeoJSON needs coordinates; give them with --sites or --customers")


def write_out(
    instance: scp.Instance,
    service: Service,
    options: Namespace,
    words: Words,
    as_json: Callable[[], str],
    as_page: Callable[[], str] | None = None,
    frequencies: Mapping[Any, float] | None = None,
) -> None:
    """Write what ``-o`` asks for, if anything."""
    if not options.out:
        return
    from dwave_scp.formats import answers
    from dwave_scp.problem.instance import definition_of

    chosen = service.units
    if _suffix(options) == ".json":
        text = as_json() + "\n"
    elif as_page and _suffix(options) == ".html":
        text = as_page()
    elif _suffix(options) == ".geojson":
        text = answers.geojson_text(instance, service, [options.by] if options.by else _SIDES)
    elif options.by:
        if options.by == "site":
            rows = answers.by_site(instance, service, frequencies)
        else:
            rows = answers.by_customer(instance, service)
        points = getattr(definition_of(instance).places, f"{options.by}s")
        rows = answers.with_coordinates(rows, points)
        text = spreadsheet_text([*map(list, rows[:1]), *(row.values() for row in rows)])
    else:
        lines: list[tuple[Any, ...]] = [(words.object, "weight", "units")]
        for obj in in_order(instance, chosen):
            lines.append((obj, int_if_whole(instance.weights[obj]), chosen[obj]))
        text = spreadsheet_text(lines if instance.units else [line[:2] for line in lines])
    write_atomically(options.out, text)
