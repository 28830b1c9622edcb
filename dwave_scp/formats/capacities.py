"""Capacities and loads, from columns or as one number for all. Each needs the other."""

from typing import Any

from dwave_scp._support.io.text import some
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.formats.headings import plain
from dwave_scp.problem.decisions import Decision


def settle(document: Document, draft: Draft) -> None:
    """Add the common capacity and load to a draft, and ask for whichever is lacking."""
    if draft.relation is None:
        return
    _add_common(document, draft, "capacity", "capacities", draft.objects, draft.nouns[0])
    _add_common(document, draft, "load", "loads", draft.elements, draft.nouns[1])
    loads = draft.facts["load"].by_label if "load" in draft.facts else {}
    is_asked = loads or document.options.capacity is not None or document.named("capacity")
    if not is_asked and any(plain(flag.subject) == "capacity" for flag in document.options.limits):
        draft.facts.pop("capacity", None)  # The user has said that the column is a limit's.
    if "capacity" in draft.facts:
        left_out = set(draft.left_out)
        lacking = [each for each in draft.elements if each not in loads and each not in left_out]
        answers = {"--columns load=HEADING": "that column", "--load 1": "each counts as one"}
        if document.options.capacity is None:
            answers["--columns ignore=capacity"] = "there are no capacities"
        if lacking:
            document.ask(None, f"there are capacities; what load has {some(lacking, 3)}?", answers)
    elif loads:
        answers = {
            "--capacity AMOUNT": "the same for all",
            "--columns capacity=HEADING": "a column",
        }
        if document.options.load is None:
            answers["--columns ignore=load"] = "the loads play no part"
        document.ask(None, "there are loads; how much can each object take?", answers)


def _add_common(
    document: Document, draft: Draft, role: str, topic: str, labels: list[Any], noun: str
) -> None:
    amount = getattr(document.options, role)
    if amount is None:
        return
    own = draft.facts.get(role)
    if own:
        document.notes.decisions.append(own.decision)
    others = {label: amount for label in labels if not (own and label in own.by_label)}
    text = f"The {'other ' if own else ''}{noun} each have a {role} of {amount:,.15g}."
    draft.add_fact(role, others, Decision(topic, text, "flag", None, document.path))
