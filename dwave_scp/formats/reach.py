"""What a radius needs: to be given, to have the table's unit, and a demand beside it."""

import numpy as np

from dwave_scp._support.io.numerals import UNITS
from dwave_scp._support.io.text import some
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Near
from dwave_scp.problem.points import ROUNDING

_DEMANDS = {
    "--demand 1": "one, as in plain covering",
    "--demand 2": "two, so that one may be busy or fail",
}


def check(document: Document, draft: Draft, *, needs_demand: bool = False) -> None:
    """Ask for a radius and a demand where they are needed, and are not given."""
    is_unread = draft.relation is None
    if "radius" in draft.facts and not (is_unread or draft.has_radius):
        document.ask(None, "a radius for each site needs distances, coordinates or a network")
    if draft.has_radius and document.options.within is None:
        _ask_for_radius(document, draft)
    elif draft.has_radius:
        _check_unit(document, draft)
    if is_unread:
        needs_demand = document.options.within is not None and not document.named("demand")
    has_own = "demand" in draft.facts and draft.facts["demand"].by_label.keys() >= set(
        draft.elements
    )
    if (needs_demand or draft.has_radius) and not has_own:
        reason = f"how many {draft.nouns[0]} must cover each of the {draft.nouns[1]}?"
        document.chooses("demand", None, reason, _DEMANDS)


def _ask_for_radius(document: Document, draft: Draft) -> None:
    own = draft.facts["radius"].by_label if "radius" in draft.facts else {}
    if lacking := [obj for obj in draft.objects if obj not in own]:
        whose = f" for {some(lacking, 3)}" if own else ""
        meaning = f"in {draft.unit}, or with its unit" if draft.unit else "in the table's own unit"
        reason = f"no radius is given{whose}; how near must a site be?"
        document.ask(None, reason, {"--within RADIUS": meaning})


def _check_unit(document: Document, draft: Draft) -> None:
    within, unit = document.options.within, document.options.unit
    if unit and (draft.unit not in UNITS or UNITS[unit][0] != UNITS[draft.unit][0]):
        theirs = f"the table's is {draft.unit}" if draft.unit else "the table does not say its own"
        answers = {"--within RADIUS": "a bare number, in the table's unit"}
        document.ask(None, f"the radius has the unit {unit}, but {theirs}", answers)
    if unit or not isinstance(draft.relation, Near) or draft.unit != "km" or within < 100:
        return
    places = np.vstack([points.coordinates for points in (draft.sites, draft.customers) if points])
    if within > 1000 * np.ptp(places, axis=0).max() > 0:
        answers = {f"--within {within:.15g}{each}": f"it is in {each}" for each in ("m", "km")}
        document.ask(None, f"{within:g} km would reach every customer; is that its unit?", answers)


def radius_for(document: Document, draft: Draft) -> float | None:
    """Return the radius in the unit of a draft's distances."""
    within, unit = document.options.within, document.options.unit
    if not unit or UNITS[unit] == UNITS[draft.unit]:
        return within
    return within * UNITS[unit][1] / UNITS[draft.unit][1] * (1 + ROUNDING)
