"""Targets in amounts, from a table's entries with a column of targets or a share."""

import numpy as np
from scipy import sparse

from dwave_scp._support.io.text import excerpt, some
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft, Links
from dwave_scp.problem.arguments import MAX_AMOUNT, shares_of
from dwave_scp.problem.rows import Rows


def settle(document: Document, draft: Draft) -> None:
    """Give a draft its amounts if it has targets or a share, and ask what those leave open."""
    share = document.options.share
    own = draft.facts["target"].by_label if "target" in draft.facts else {}
    links = draft.relation
    if links is None or not (own or share is not None):
        return
    if not isinstance(links, Links) or links.are_distances:
        answers = {"--columns ignore=target": "it plays no part"} if own else None
        reason = "a target or a share needs a table of amounts, and no radius"
        document.ask(None, reason, answers)
        return
    if document.options.demand is not None or "demand" in draft.facts:
        document.ask(None, "an element has a demand or a target, but both are given")
    lacking = [each for each in draft.elements if each not in own and each not in draft.left_out]
    if lacking and share is None:
        answers = {"--share SHARE": "of each one's total, as 0.3"}
        document.ask(None, f"no target is given for {some(lacking, 3)}", answers)
    elif lacking and share is not None:
        text = f"{'Any other' if own else 'Each'} target is {100 * share:g}% of the total."
        document.state("targets", text, "flag")
    matrix = _matrix(document, draft, links)
    shares = shares_of(matrix, share or 0).tolist()
    targets = [own.get(each, part) for each, part in zip(draft.elements, shares, strict=True)]
    draft.amounts = Rows(matrix, np.array(targets, float))
    # An entry now says how much, and not just whether.
    document.notes.decisions[:] = [d for d in document.notes.decisions if d.topic != "links"]


def _matrix(document: Document, draft: Draft, links: Links) -> sparse.csr_array:
    if links.values.max(initial=0) > MAX_AMOUNT:
        raise document.fault(None, f"an amount must be at most {MAX_AMOUNT:g}")
    shape = (len(draft.elements), len(draft.objects))
    matrix = sparse.csr_array((links.values, (links.element_of, links.object_of)), shape)
    if matrix.nnz < len(links.values) and not document.says("keep", "repeats"):
        pairs, counts = np.unique(links.element_of * shape[1] + links.object_of, return_counts=True)
        element, obj = divmod(int(pairs[counts.argmax()]), shape[1])
        names = f"{excerpt(draft.objects[obj])} and {excerpt(draft.elements[element])}"
        answers = {document.flag("columns", "keep=repeats"): "they add up"}
        document.ask(None, f"{names} have several amounts; remove all but one", answers)
    return matrix
