"""The sentences that a reading opens with: what each element needs, and what objects cost."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np

from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import DEFAULT_DEMAND, Draft
from dwave_scp.problem.decisions import Decision, Ground, Reading
from dwave_scp.problem.instance import Instance, definition_of

_TWINS_SHOWN = 5
_FIRST = ("demand", "costs", "values")


def reading(document: Document, draft: Draft, instance: Instance) -> Reading:
    """Return all the decisions, with those that state the problem first."""
    decisions = [*_opening(document, draft, instance), *document.notes.decisions]
    ranks = {topic: rank for rank, topic in enumerate(_FIRST)}
    return Reading(sorted(decisions, key=lambda each: ranks.get(each.topic, len(ranks))))


def _opening(document: Document, draft: Draft, instance: Instance) -> list[Decision]:
    """Return the demand, which is always stated, and the costs if no column gave them."""
    file = os.fspath(document.path)
    text, ground, flag = _demand(document, draft, instance)
    decisions = [Decision("demand", text, ground, flag, file)]
    if ground == "default":
        decisions.append(Decision("demand", "A demand of 2 is the default.", ground, flag, file))
    definition = definition_of(instance)
    has = {"required": instance.required, "forbidden": instance.forbidden}
    if isinstance(draft.relation, Instance) and draft.states_demands and any(has.values()):
        locked = " and ".join(f"{len(each):,} are {name}" for name, each in has.items() if each)
        decisions.append(Decision("status", f"Of those, {locked}.", "content", None, file))
    more = {
        "limit": len(definition.limits) - len(draft.limits),
        "pair cost": len(definition.pair_costs),
    }
    if parts := [counted(count, noun) for noun, count in more.items() if count]:
        text = f"The problem also has {' and '.join(parts)}."
        decisions.append(Decision("limits", text, "content", None, file))
    if not any(each.topic == "costs" for each in document.notes.decisions):
        costs = {cost for obj, cost in instance.weights.items() if obj not in draft.existing}
        if costs <= {1}:
            others = "other " if draft.existing else ""
            text, ground = f"The {others}{draft.nouns[0]} cost 1 each.", "default"
        else:
            text, ground = "Costs are as given.", "content"
        decisions.append(Decision("costs", text, ground, None, file))
    if "value" not in draft.facts and (definition_of(instance).values != 1).any():
        decisions.append(Decision("values", "Values are as given.", "content", None, file))
    return decisions


def _demand(document: Document, draft: Draft, instance: Instance) -> tuple[str, Ground, str | None]:
    objects, count = f"{len(instance.objects):,} {draft.nouns[0]}", len(instance.elements)
    objects = objects if len(instance.objects) != 1 else "1 object"
    each = f"Each of {count:,} {draft.nouns[1]}" if count != 1 else "The one element"
    if not definition_of(instance).is_listed:
        return f"{each} needs to be chosen, or 2 of {objects} {draft.manner}.", "flag", None
    blocks = definition_of(instance).blocks
    if not count:
        return f"There are {objects} to choose from, and nothing to cover.", "content", None
    if instance.targets:
        return f"{each} needs its target, from the amounts in {objects}.", "content", None
    if (blocks.side_counts > 1).any() or draft.lists_pairs:
        return f"{each} needs one of its listed pairs of {objects}.", "content", None
    least, most = (int(pick(blocks.need)) if len(blocks.need) else 2 for pick in (np.min, np.max))
    need = str(least) if least == most else f"{least} to {most}"
    text = " ".join(filter(None, (f"{each} needs {need} of {objects}", _reach(document, draft))))
    ground: Ground = "flag"
    if draft.states_demands:
        return f"{text}.", "content", None
    if document.demand is None and "demand" not in draft.facts:
        ground = "default" if least == most == DEFAULT_DEMAND else "content"
    return f"{text}.", ground, f"--demand {2 if need == '1' else 1}"


def _reach(document: Document, draft: Draft) -> str:
    if not draft.has_radius:
        return draft.manner
    if "radius" in draft.facts:
        radius = f"their own radii, in {draft.unit}," if draft.unit else "their own radii"
    else:
        radius = f"{document.within:,.15g} {draft.unit}".strip()
    return f"within {radius} {draft.manner}".strip(" ,")


def doubt_twins(document: Document, labels: Iterable[Hashable]) -> None:
    """Note names that differ only by letter case, blanks or a final stop."""
    spellings = defaultdict(list)
    for label in labels:
        if isinstance(label, str):
            plain = unicodedata.normalize("NFKC", label).casefold().removesuffix(".")
            spellings[" ".join(plain.split())].append(label)
    twins = [" and ".join(map(excerpt, s[:3])) for s in spellings.values() if len(s) > 1]
    if len(twins) > _TWINS_SHOWN:
        twins[_TWINS_SHOWN:] = [f"and {len(twins) - _TWINS_SHOWN:,} more"]
    if twins:
        document.doubt(f"These are read as different names: {'; '.join(twins)}.")
