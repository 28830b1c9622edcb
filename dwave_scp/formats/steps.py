"""Reading from start to finish: the format, the tables beside it, the questions, and the result."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from dwave_scp._support.io.text import excerpt
from dwave_scp.formats import capacities, reach, summary, targets
from dwave_scp.formats.building import built
from dwave_scp.formats.catalog import Kind
from dwave_scp.formats.detection import read_as
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Links
from dwave_scp.formats.options import split_prefix
from dwave_scp.formats.programs.stated import Stated
from dwave_scp.formats.questions import OpenQuestions
from dwave_scp.problem.arguments import demands_of
from dwave_scp.problem.decisions import Decision
from dwave_scp.problem.instance import Instance, instance_of

# What ``ignore=`` takes beside headings. They answer questions that need not arise.
_ANSWERS = (
    "rest",
    "case",
    "hidden",
    "repeats",
    "unlisted",
    "unmatched",
    "unplaced",
    "untested",
    "code",
)


class Result(NamedTuple):
    """What a file holds, and its format. For an instance, also the draft that it was built from."""

    value: Any
    format: str
    draft: Draft | None = None


@contextmanager
def _asking_once(document: Document) -> Iterator[None]:
    """End the block with one error, if it has a fault or leaves any question open."""
    with document.going_on():
        yield
    if document.notes.questions:
        raise OpenQuestions(document.notes.questions, document.notes.previews)


def read(document: Document, *kinds: Kind, is_all: bool = True) -> Result:
    """Return what a file holds, which is of one of some kinds.

    Unless that ``is_all``, an instance will be made from it, and :func:`completed` then called.
    """
    value = None
    format = ""
    # If the main table has a fault, the others still have their questions asked.
    draft = Draft([], [], None) if Kind.INSTANCE in kinds else None
    with _asking_once(document):
        with document.going_on():
            value, format = read_as(document, *kinds)
            document.state("format", format, "flag" if document.options.format else "content")
            if kinds == (Kind.NETWORK,):
                from dwave_scp.formats.networks.service import settle_edges

                settle_edges(document, value, format)
            if isinstance(value, Stated):
                value = _as_asked(document, value, kinds)
            draft = _draft_of(value, format)
            _check_applies(document, format, draft, is_all)
        if draft is not None:
            _add_tables(document, draft)
            reach.check(document, draft, needs_demand=format == "coverage")
            targets.settle(document, draft)
            capacities.settle(document, draft)
        if is_all:
            _check_heeded(document)
    if draft is None:
        return Result(value, format)
    return Result(_finished(document, draft), format, draft)


def completed(document: Document, draft: Draft) -> Instance:
    """Return an instance that was made from a file's network or genotypes, with its reading."""
    with _asking_once(document):
        _add_tables(document, draft)
        reach.check(document, draft)
        capacities.settle(document, draft)
        _check_heeded(document)
    return _finished(document, draft)


def _as_asked(document: Document, stated: Stated, kinds: tuple[Kind, ...]) -> Draft | Stated:
    """Return a program as an instance's draft, unless it is none and may stay a program."""
    if Kind.PROGRAM in kinds and not (Kind.INSTANCE in kinds and stated.is_instance):
        stated.state_objective(document)
        return stated
    return stated.draft(document)


def _draft_of(value: Any, format: str) -> Draft | None:
    if not isinstance(value, Instance):
        return value if isinstance(value, Draft) else None
    draft = Draft.of(value)
    draft.lists_pairs = format == "pairs"
    if format in ("gr", "dimacs"):
        draft.nouns, draft.manner = ("nodes", "nodes"), "among itself and its neighbours"
    return draft


def _check_applies(document: Document, format: str, draft: Draft | None, is_all: bool) -> None:
    """Refuse the options that a file's format has no use for."""
    options = document.options
    has_links = draft is not None and isinstance(draft.relation, Links)
    applies = {
        "demand": draft is not None and not draft.states_demands,
        "units": draft is not None and format not in ("cqm", "lp", "mps"),
        **dict.fromkeys(("share", "capacity", "load"), draft is not None),
        "blm": format == "marxan",
        "within": draft is not None and draft.has_radius,
        "objects": format in ("matrix", "lists", "lines"),
        "presence": format == "matrix" and options.within is None,
        "symmetric": has_links,
        "self_cover": has_links,
        "zeros": has_links and options.within is not None,
        "ends": format == "neighborhoods" or (format == "edge-list" and draft is None),
        "weight": format == "neighborhoods",
        "vartype": format == "coo",
        "region": format == "vcf",
        "min_maf": format == "vcf",
    }
    given = [name for name in applies if not applies[name] and getattr(options, name) is not None]
    for name in given + (list(options.tables) if is_all and draft is None else []):
        is_along = name in ("within", "weight") and format in ("gr", "dimacs") and draft
        answers = {"--format neighborhoods": "distances are along the edges"} if is_along else None
        document.ask(
            None, f"{name.replace('_', '-')} does not apply to the {format} format", answers
        )


def _add_tables(document: Document, draft: Draft) -> None:
    tables = document.options.tables
    if not (tables or document.options.limits or draft.sites or draft.customers):
        return  # What follows takes long to import.
    from dwave_scp.formats.tables import beside, choices, limits

    existing = None
    for name, add in (("customers", beside.add_customers), ("sites", beside.add_sites)):
        with document.going_on():
            if name in tables:
                add(document.beside(name), draft)
    with document.going_on():
        if "existing" in tables:
            existing = beside.read_existing(document.beside("existing"), draft)
        places = beside.unify_places(document, draft, existing and existing.points)
        if existing:
            beside.add_existing(existing, draft, places)
    limits.finish(document, draft)
    with document.going_on():
        if "conflicts" in tables:
            choices.add_conflicts(document.beside("conflicts"), draft)
    if "plan" in tables:
        choices.add_plan(document.beside("plan"), draft)


def check_heeded(document: Document) -> None:
    """Refuse what :func:`completed` would, for a file that no instance is made from."""
    with _asking_once(document):
        _check_heeded(document)


def _check_heeded(document: Document) -> None:
    """Refuse a heading that no table has, and a role that none had a use for."""
    if document.notes.questions:  # A table with a fault may not have been read to its end.
        return
    options, heeded = document.options, document.notes.heeded
    for _, word in map(split_prefix, options.columns):
        role, _, heading = word.partition("=")
        if word not in heeded and role != "keep" and not (role == "ignore" and heading in _ANSWERS):
            document.ask(
                None, f"no table has a heading {excerpt(heading)} that can be given {role}"
            )
    for _, word in map(split_prefix, options.where):
        if word not in heeded:
            document.ask(None, f"no table has a heading {excerpt(word.partition('=')[0])}")


def _add_common_units(document: Document, draft: Draft, most: int) -> None:
    settled = {*draft.existing, *(draft.facts["units"].by_label if "units" in draft.facts else ())}
    others = "The other" if settled else "The"
    text = f"{others} {draft.nouns[0]} may each be chosen up to {most:,} times."
    units = {obj: most for obj in draft.objects if obj not in settled}
    if "units" in draft.facts:
        document.notes.decisions.append(draft.facts["units"].decision)
    draft.add_fact("units", units, Decision("units", text, "flag", None, document.path))


def _finished(document: Document, draft: Draft) -> Instance:
    demand = document.options.demand
    if isinstance(demand, Mapping):
        demands = dict(
            zip(draft.elements, demands_of(draft.elements, demand).tolist(), strict=True)
        )
        draft.add_fact(
            "demand",
            demands,
            Decision("demands", "Demands are as given.", "flag", None, document.path),
        )
        demand = None
    if document.options.units:
        _add_common_units(document, draft, document.options.units)
    definition = built(draft, reach.radius_for(document, draft), demand)
    return instance_of(replace(definition, reading=summary.reading(document, draft, definition)))
