"""Sites and customers: alone as points, or as the tables beside any instance."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats import headings, systems
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Fact, Near
from dwave_scp.formats.notes import flag, some
from dwave_scp.formats.tables.listing import FACTS, Listing, listing_of
from dwave_scp.problem.points import Points

#: What ``--columns ignore=`` calls the rows of a table beside the input that the input lacks.
UNMATCHED = "unmatched"


def decide(document: Document) -> Draft:
    """Read sites with coordinates. They are the customers too, unless those have a table."""
    sides = ["object"] if document.has_customers else ["object", "element"]
    sites = _with_points(document, sides)
    draft = Draft(sites.names, [], Near(), sites=sites.points)
    draft.nouns = (_noun(document, sites, "sites"), "customers")
    if not document.has_customers:
        draft.elements, draft.customers = list(sites.names), sites.points
        draft.nouns = (_noun(document, sites, "places"),) * 2
        _state_places(document, "elements", sites)
        column = sites.facts.get("weight")
        if column and not column.is_named and "weight" in column.heading.casefold():
            text = f"{excerpt(column.name)} is taken as each place's cost, not as its worth."
            document.doubt(text, flag(value=column.name))
    _state_places(document, "objects", sites)
    sites.take_facts(draft)
    return draft


def _with_points(document: Document, sides: list[str], wanted: list[str] | None = None) -> Listing:
    found = listing_of(document, sides, wanted=wanted)
    if found.points is None:
        numbers = [c.name for c in found.sheet.columns if c.is_numbers and not c.is_index][-2:]
        pair = dict(zip(("longitude", "latitude"), numbers, strict=False))
        example = f", as in {flag(**pair)}" if len(pair) == 2 else ""
        reason = f"no two columns hold coordinates; name them{example}, or as x and y in a plane"
        raise document.fault(None, reason)
    return found


def _noun(document: Document, found: Listing, usual: str) -> str:
    """Return what to call a table's rows: what its file is called, if that is a plural."""
    stem = os.path.basename(document.path).partition(".")[0].casefold()
    if re.fullmatch("[a-z]{2,20}[^sui]s", stem) and stem.isalpha():
        return stem
    return (found.labels and headings.noun(found.labels.heading)) or usual


def _state_places(document: Document, topic: str, found: Listing) -> None:
    column = f", named by {excerpt(found.labels.name)}" if found.labels else ""
    where = f"the places in {excerpt(os.path.basename(document.path))}{column}"
    document.state(topic, where, "heading")


def add_customers(draft: Draft, document: Document) -> None:
    """Add a table of customers: their places, or what they are worth and need."""
    if not isinstance(draft.relation, Near):
        _add_beside(draft, document, "element")
        return
    found = _with_points(document, ["element"])
    draft.elements, draft.customers = found.names, found.points
    draft.nouns = (draft.nouns[0], _noun(document, found, "customers"))
    _state_places(document, "elements", found)
    found.take_facts(draft)


def add_sites(draft: Draft, document: Document) -> None:
    """Add a table of the sites' costs, status, radii or places."""
    _add_beside(draft, document, "object")


def _plain(name: str) -> str:
    """Return a whole number as a spreadsheet would not change it."""
    return name.removesuffix(".0").lstrip("0") if is_number(name) else name


def _matched(names: list[str], labels: Sequence[Any]) -> list[Any]:
    """Return the label that each name stands for, or None."""
    exact, alike = ({form(str(label)): label for label in labels} for form in (str, _plain))
    alike = alike if len(alike) == len(labels) else {}
    return [exact.get(name, alike.get(_plain(name))) for name in names]


def _add_beside(draft: Draft, document: Document, of: str) -> None:
    labels = draft.objects if of == "object" else draft.elements
    found = listing_of(document, [of], set(map(str, labels)))
    matched = _matched(found.names, labels)
    if all(label is None for label in matched):
        raise document.fault(
            None,
            f"its names ({some(found.names, 2)}) are not those of the {of}s ({some(labels, 2)}); "
            f"name their column with --columns {of}=HEADING",
        )
    extra = list(dict.fromkeys(n for n, m in zip(found.names, matched, strict=True) if m is None))
    if not (found.facts or found.points or found.has_limits or (of == "element" and extra)):
        numbers = [c for c in found.sheet.columns if c.is_numbers and c is not found.labels]
        role, what = FACTS[of][0], "costs or a status" if of == "object" else "values or demands"
        answers = {f"if {excerpt(c.name)} does": flag(**{role: c.name}) for c in numbers[:3]}
        if answers or of == "object":
            document.ask(found.sheet.top, f"no column holds {what}", answers)
    rows = f"{counted(len(extra), 'name')} that the main table lacks ({some(extra, 3)})"
    if document.says("ignore", UNMATCHED) and extra:
        document.state("set aside", f"Left out: {rows}.", "flag")
    elif extra:
        # A required site still has its cost, and a customer that nothing reaches still counts.
        fate = "cover nothing" if of == "object" else "cannot be covered"
        text = f"The table has {rows}, and those {fate}."
        document.state("names", text, "content", flag(ignore=UNMATCHED), warns=True)
        if of == "element" and "value" in draft.facts and "value" not in found.facts:
            answers = {"to leave them out": flag(ignore=UNMATCHED)}
            document.ask(None, f"the table has {rows}, and no values for them", answers)
        labels += extra
        matched = [n if m is None else m for n, m in zip(found.names, matched, strict=True)]
    if found.points and isinstance(draft.relation, Near):
        document.state("set aside", "This table's coordinates are not used.", "content", warns=True)
    elif found.points:
        label_of: dict[Any, Any] = dict(zip(found.names, matched, strict=True))
        kept = [k for k, name in enumerate(found.points.labels) if label_of[name] is not None]
        points = found.points._replace(
            labels=[label_of[found.points.labels[k]] for k in kept],
            coordinates=found.points.coordinates[kept],
        )
        setattr(draft, "sites" if of == "object" else "customers", points)
    found.take_facts(draft, matched)


def read_existing(draft: Draft, document: Document) -> Listing:
    """Read the sites that exist already: by their places, or else by their names."""
    known = set(map(str, draft.objects))
    is_near = isinstance(draft.relation, Near)
    found = listing_of(document.on_trial() if is_near else document, ["object"], known, ["radius"])
    if is_near:
        found = listing_of(document, ["object"], () if found.points else known, ["radius"])
    return found


def settle_places(document: Document, draft: Draft, existing: Listing | None) -> None:
    """Bring the places into one system, and add the existing sites among them."""
    is_near = isinstance(draft.relation, Near)
    added = existing.points if existing and is_near else None
    tables = {"sites": draft.sites, "customers": draft.customers, "existing": added}
    if given := {name: points for name, points in tables.items() if points}:
        moved, measure = systems.unified(document, list(given.values()))
        tables |= zip(given, moved, strict=True)
        draft.sites, draft.customers = tables["sites"], tables["customers"]
        if is_near:
            draft.relation, draft.unit, draft.manner = Near(measure.scale), *measure[:2]
    if existing is None:
        return
    if draft.sites and (added := tables["existing"]):
        labels = _joined(draft, draft.sites, added, existing.sheet.document)
    else:
        labels = _matched(existing.names, draft.objects)
    if unknown := [name for name, m in zip(existing.names, labels, strict=True) if m is None]:
        text = f"nothing says what these existing sites cover: {some(unknown, 3)}"
        existing.sheet.document.ask(None, text, {"to leave them out": flag(ignore=unknown)})
    draft.existing = list(dict.fromkeys(label for label in labels if label is not None))
    radii = draft.facts.pop("radius", None)
    existing.take_facts(draft, labels)
    if radii:
        own = draft.facts.get("radius", radii).by_label
        draft.facts["radius"] = Fact(radii.by_label | own, radii.heading)
    count, name = len(draft.existing), excerpt(os.path.basename(existing.sheet.document.path))
    text = f"The sites in {name}, {count:,} in all, exist already and cost nothing."
    existing.sheet.document.state("existing", text, "flag")


def _joined(draft: Draft, sites: Points, added: Points, document: Document) -> list[Any]:
    """Add the existing sites that are not among the others, and return the label of each."""
    if sites.on_globe != added.on_globe:
        raise document.fault(None, "of the sites and these, one has degrees and the other x and y")
    places = dict(zip(sites.labels, sites.coordinates, strict=True))
    labels, fresh = [], []
    for row, (name, place) in enumerate(zip(added.labels, added.coordinates, strict=True)):
        is_same = name in places and np.allclose(places[name], place, rtol=0, atol=1e-6)
        labels.append(f"{name} (existing)" if name in places and not is_same else name)
        if not is_same:
            fresh.append(row)
    names = [labels[row] for row in fresh]
    others = [obj for obj in draft.objects[len(sites.labels) :] if obj not in names]
    draft.objects = [*sites.labels, *names, *others]
    draft.sites = sites._replace(
        labels=[*sites.labels, *names],
        coordinates=np.vstack((sites.coordinates, added.coordinates[fresh])),
    )
    return labels
