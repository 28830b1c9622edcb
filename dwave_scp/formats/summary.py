"""The sentences that a reading opens with: what each element needs, and what objects cost."""

import numpy as np

from dwave_scp._support.io.text import counted
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import DEFAULT_DEMAND, Draft
from dwave_scp.problem.decisions import Reading
from dwave_scp.problem.definition import Definition

_FIRST = ("demand", "costs", "values")


def reading(document: Document, draft: Draft, definition: Definition) -> Reading:
    """Return all the statements, with those of the problem first."""
    decisions = document.notes.decisions
    decisions += [fact.decision for fact in draft.facts.values()]
    _state_demand(document, draft, definition)
    locks = {"required": definition.required, "forbidden": definition.forbidden}
    if draft.states_demands and any(locks.values()):
        locked = " and ".join(f"{len(each):,} are {name}" for name, each in locks.items() if each)
        document.state("status", f"Of those, {locked}.", "content")
    more = {
        "limit": len(definition.limits) - len(draft.limits),
        "pair cost": len(definition.pair_costs),
    }
    if parts := [counted(count, noun) for noun, count in more.items() if count]:
        document.state("limits", f"The problem also has {' and '.join(parts)}.", "content")
    topics = {each.topic for each in decisions}
    if "costs" not in topics and (definition.costs[~definition.mask(draft.existing)] == 1).all():
        which = "The other" if draft.existing else "The"
        document.state("costs", f"{which} {draft.nouns[0]} cost 1 each.", "default")
    elif "costs" not in topics:
        document.state("costs", "Costs are as given.", "content")
    if "values" not in topics and (definition.values != 1).any():
        document.state("values", "Values are as given.", "content")
    if "penalties" not in topics and definition.penalties:
        document.state("penalties", "Penalties are as given.", "content")
    if "units" not in topics and definition.units:
        document.state("units", "Units are as given.", "content")
    if "capacities" not in topics and definition.capacities:
        document.state("capacities", "Capacities and loads are as given.", "content")
    ranks = {topic: rank for rank, topic in enumerate(_FIRST)}
    return Reading(
        sorted(dict.fromkeys(decisions), key=lambda each: ranks.get(each.topic, len(ranks)))
    )


def _state_demand(document: Document, draft: Draft, definition: Definition) -> None:
    count = len(definition.elements)
    objects = f"{len(definition.objects):,} {draft.nouns[0]}"
    if len(definition.objects) == 1:
        objects = "1 object"
    each = f"Each of {count:,} {draft.nouns[1]}" if count != 1 else "The one element"
    if not definition.is_listed:
        text = f"{each} needs to be chosen, or 2 of {objects} {draft.manner}."
    elif not count:
        text = f"There are {objects} to choose from, and nothing to cover."
    elif definition.amounts is not None:
        text = f"{each} needs its target, from the amounts in {objects}."
    elif (definition.blocks.side_counts > 1).any() or draft.lists_pairs:
        text = f"{each} needs one of its listed pairs of {objects}."
    else:
        needs = np.unique(definition.blocks.need).tolist() or [DEFAULT_DEMAND]
        need = str(needs[0]) if len(needs) == 1 else f"{needs[0]} to {needs[-1]}"
        text = f"{each} needs {need} of {objects} {_reach(document, draft)}".strip() + "."
        is_given = document.options.demand is not None or "demand" in draft.facts
        if not draft.states_demands and (is_given or needs == [DEFAULT_DEMAND]):
            text += "" if is_given else " A demand of 2 is the default."
            flag = "--demand 2" if need == "1" else "--demand 1"
            document.state("demand", text, "flag" if is_given else "default", flag)
            return
    document.state("demand", text, "content")


def _reach(document: Document, draft: Draft) -> str:
    if not draft.has_radius:
        return draft.manner
    if "radius" in draft.facts:
        radius = f"their own radii, in {draft.unit}," if draft.unit else "their own radii"
    else:
        radius = f"{document.options.within:,.15g} {document.options.unit or draft.unit}".strip()
    return f"within {radius} {draft.manner}".strip(" ,")
