"""The tables beside the main one: of customers, of sites, and of the sites that exist."""

import os
from itertools import compress
from typing import Any

import numpy as np

from dwave_scp._support.io.text import FormatError, excerpt, some
from dwave_scp.formats import systems
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Near
from dwave_scp.formats.headings import COORDINATES, OF_OBJECTS
from dwave_scp.formats.tables import coordinates
from dwave_scp.formats.tables.names import matched
from dwave_scp.formats.tables.places import Listing, listing_of
from dwave_scp.formats.tables.sifting import table_of
from dwave_scp.formats.tables.table import Table
from dwave_scp.problem.points import Points

#: For each of a table's names, the label that it has in the draft. Any other is left out.
Labels = dict[Any, Any]


def add_customers(document: Document, draft: Draft) -> None:
    """Add their values, demands and places. Beside points, these are all the customers."""
    is_near = isinstance(draft.relation, Near)
    found = listing_of(table_of(document), ["element"], needs_points=is_near)
    if is_near:
        draft.elements = list(found.names.labels)
        draft.customers = found.points
        draft.nouns = (draft.nouns[0], found.described("elements", "customers"))
        found.take_facts(draft, found.names)
    else:
        draft.customers = _joined(found, draft, "element") or draft.customers


def add_sites(document: Document, draft: Draft) -> None:
    """Add their costs, status and radii, and their places unless the main table has those."""
    found = listing_of(table_of(document), ["object"], needs_points=False)
    points = _joined(found, draft, "object")
    draft.sites = draft.sites or points


def _joined(found: Listing, draft: Draft, side: str) -> Points | None:
    """Take the facts of a table whose names should be the draft's, and return its places."""
    known = draft.objects if side == "object" else draft.elements
    labels = matched(found.table.document, found.names.labels, known)
    if draft.relation is not None:  # Else the main table has a fault, and no names are known.
        if not labels or "names" not in found.table.roles:
            raise _which_names(found.table, side, known)
        _settle_unlisted(found, draft, known, labels)
        _settle_unknown(found, side, known, labels)
    found.take_facts(draft, found.names.relabelled(labels))
    if found.points is None or not labels:
        return None
    is_known = [name in labels for name in found.points.labels]
    placed = [labels[name] for name in compress(found.points.labels, is_known)]
    return found.points._replace(labels=placed, coordinates=found.points.coordinates[is_known])


def _which_names(table: Table, side: str, known: list[Any]) -> FormatError:
    texts = set(map(str, known))
    fitting = [k for k in range(len(table.titles)) if texts.intersection(table.column(k).sample)]
    answers = {table.flag(side, k): f"such as {some(table.column(k).sample[:2])}" for k in fitting}
    names = f"the main table's names, such as {some(known[:2])}"
    reason = f"which column holds {names}?" if fitting else f"no column holds {names}"
    return table.document.fault(table.line, reason, answers)


def _settle_unknown(found: Listing, side: str, known: list[Any], labels: Labels) -> None:
    """Ask about the names that the main table lacks, and add them if the user says so."""
    if unknown := [name for name in found.names.labels if name not in labels]:
        reason = (
            f"the main table lacks {some(unknown, 3)}; mend any that is misspelt. What of the rest?"
        )
        adding = (
            "add them; they cover nothing" if side == "object" else "add them; nothing covers them"
        )
        if found.table.document.keeps("unmatched", None, reason, adding, "leave them out"):
            known += unknown
            labels.update(zip(unknown, unknown, strict=True))


def _settle_unlisted(found: Listing, draft: Draft, known: list[Any], labels: Labels) -> None:
    """Ask about the names that a table lacks, unless it gives only what they need not have."""
    document, given = found.table.document, found.table.facts(found.roles)
    listed = set(labels.values())
    unlisted = [label for label in known if label not in listed]
    if not unlisted or (given and not given.keys() & {"weight", "value"}):
        return
    reason = (
        f"this table has no row for {some(unlisted, 3)}; add any that is lacking. What of the rest?"
    )
    meanings = ("they stay as the main table has them", "leave them out")
    if document.keeps("unlisted", None, reason, *meanings) is False:
        if known is draft.objects:
            draft.locks |= dict.fromkeys(unlisted, "forbidden")
        else:
            draft.left_out += unlisted


def read_existing(document: Document, draft: Draft) -> Listing:
    """Read the sites that exist. Beside points they may be new ones, by their coordinates."""
    table = table_of(document)
    table.assign(("object", "name", *OF_OBJECTS, *COORDINATES))
    table.roles.pop("weight", None)
    is_placed = isinstance(draft.relation, Near) and bool(coordinates.roles_of_place(table))
    found = listing_of(table, ["object"], needs_points=is_placed)
    roles = tuple(role for role in found.roles if role != "weight")
    return found._replace(points=found.points if is_placed else None, roles=roles)


def add_existing(found: Listing, draft: Draft, added: Points | None) -> None:
    """Add them, at their places in the draft's system. A row that says otherwise does not exist."""
    document, own = found.table.document, Draft([], [], None)
    found.take_facts(own, found.names)
    unmarked = None if found.table.facts(("existing", "required")) else "existing"
    names = [
        name
        for name in found.names.labels
        if own.locks.get(name, unmarked) in ("existing", "required")
    ]
    if draft.sites and added:
        labels = _with_new_sites(document, draft, draft.sites, added, set(names))
    else:
        labels = matched(document, names, draft.objects)
    unknown = [name for name in names if name not in labels]
    if unknown and draft.relation is not None and not document.says("ignore", "unmatched"):
        reason = (
            f"nothing says what these existing sites cover: {some(unknown, 3)}; mend their names"
        )
        document.ask(None, reason, {document.flag("columns", "ignore=unmatched"): "leave them out"})
    draft.locks |= dict.fromkeys(labels.values(), "existing")
    if radii := own.facts.get("radius"):
        by_label = {
            labels[name]: radius for name, radius in radii.by_label.items() if name in labels
        }
        draft.add_fact("radius", by_label, radii.decision)
    file = excerpt(os.path.basename(document.path))
    text = f"The sites in {file}, {len(labels):,} in all, exist already and cost nothing."
    document.state("existing", text, "flag")


def _with_new_sites(
    document: Document, draft: Draft, sites: Points, added: Points, names: set[Any]
) -> Labels:
    """Add those of some named places that are not among the sites yet."""
    if sites.on_globe != added.on_globe:
        raise document.fault(None, "of the sites and these, one has degrees and the other x and y")
    places = dict(zip(sites.labels, sites.coordinates, strict=True))
    labels = {}
    for name, place in zip(added.labels, added.coordinates, strict=True):
        if name in names:
            is_elsewhere = name in places and not np.allclose(
                places[name], place, rtol=0, atol=1e-6
            )
            labels[name] = f"{name} (existing)" if is_elsewhere else name
            places.setdefault(labels[name], place)
    draft.objects = list(dict.fromkeys([*places, *draft.objects]))
    draft.sites = sites._replace(labels=list(places), coordinates=np.array(list(places.values())))
    return labels


def unify_places(document: Document, draft: Draft, existing: Points | None) -> Points | None:
    """Bring all the places into one system, and return the existing sites' there."""
    tables = {"sites": draft.sites, "customers": draft.customers, "existing": existing}
    if given := {name: points for name, points in tables.items() if points}:
        is_near = isinstance(draft.relation, Near)
        moved, measure = systems.unified(document, list(given.values()), is_needed=is_near)
        tables |= zip(given, moved, strict=True)
        draft.sites = tables["sites"]
        draft.customers = tables["customers"]
        if is_near:
            draft.relation = Near(measure.scale)
            draft.unit = measure.unit
            draft.manner = measure.manner
    return tables["existing"]
