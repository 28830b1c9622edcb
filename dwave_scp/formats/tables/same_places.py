"""Links whose two sides are the same places, of which a table often gives only a part."""

import numpy as np

from dwave_scp._support.io.text import excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Links
from dwave_scp.formats.tables.names import folded

# With fewer than this share of the links given both ways, the rest may be meant so too.
_FEW_BOTH_WAYS = 0.25
_MANY_ZEROS = 0.2

_SYMMETRIC = {"--symmetric": "it does", "--no-symmetric": "only the way that is given"}
_SELF_COVER = {"--self-cover": "each does", "--no-self-cover": "none does"}
_ZEROS = {"--zeros distance": "a distance", "--zeros missing": "that there is no route"}


def twins_by_name(links: Links) -> np.ndarray:
    """Return for each element the object of the same name, or -1."""
    index = {folded(obj): position for position, obj in enumerate(links.objects)}
    return np.array([index.get(folded(element), -1) for element in links.elements], int)


def settled(
    document: Document, links: Links, twins: np.ndarray | None = None, *, is_half: bool = False
) -> Links:
    """Return the links with those that the user says are implied, and ask if some may be.

    Args:
        document: Their file.
        links: Those that it gives.
        twins: For each element, the object that is the same place, or -1. By default names tell.
        is_half: Whether they fill one triangle of a matrix.
    """
    options = document.options
    are_numbered = all(
        str(label).isdigit() for label in (*links.objects[:99], *links.elements[:99])
    )
    # Sides that are only numbered share their names by chance.
    may_be_same = links.are_distances or twins is not None or not are_numbered
    if not (may_be_same or options.symmetric or options.self_cover):
        return links
    twins = twins_by_name(links) if twins is None else twins
    if (options.symmetric or options.self_cover) and (twins < 0).all():
        raise document.fault(
            None, "the two sides share no name, so no place is known to be on both"
        )
    is_own = links.object_of == twins[links.element_of]
    are_same = 2 * (twins >= 0).sum() >= max(min(len(links.objects), len(links.elements)), 1)
    if are_numbered and links.are_distances and links.values[is_own].any():
        are_same = False  # Site 1 is not at customer 1.
    few = 0 if are_numbered else _FEW_BOTH_WAYS
    if is_half or (are_same and _share_returned(links, twins) <= few):
        what = "distance" if links.are_distances else "link"
        reason = f"each {what} is given one way; does it hold both ways?"
        document.chooses("symmetric", None, reason, _SYMMETRIC)
    if are_same and not is_own.any():
        shared = excerpt(links.elements[(twins >= 0).argmax()])
        reason = (
            f"both sides name {shared}, but no place is linked to itself; does each cover itself?"
        )
        document.chooses("self_cover", None, reason, _SELF_COVER)
    if links.are_distances and not (is_half and options.symmetric is None):
        links = _without_gaps(document, links, (links.values == 0) & ~is_own)
    if options.symmetric:
        links, twins = _mirrored(links, twins)
        document.state("symmetry", "What is given one way holds both ways.", "flag")
    if options.self_cover is not None:
        links = links.only(links.object_of != twins[links.element_of])
        document.state(
            "self-cover", f"{'Each' if options.self_cover else 'No'} place covers itself.", "flag"
        )
    if options.self_cover:
        own = np.flatnonzero(twins >= 0)
        links = links.with_more(
            twins[own], own, np.full(len(own), 0.0 if links.are_distances else 1.0)
        )
    return links


def _share_returned(links: Links, twins: np.ndarray) -> float:
    """Return the share of the links between two such places that are given the other way too."""
    heads = twins[links.element_of]
    is_between = (heads >= 0) & (links.object_of != heads)
    if not is_between.any():
        return 1.0
    tails = links.object_of[is_between]
    heads = heads[is_between]
    count = len(links.objects)
    return float(np.isin(heads * count + tails, tails * count + heads).mean())


def _without_gaps(document: Document, links: Links, is_zero: np.ndarray) -> Links:
    """Leave out the distances of 0 between different places, if they stand for none."""
    if is_zero.sum() > max(_MANY_ZEROS * len(is_zero), 1):
        reason = f"{is_zero.sum():,} distances between different places are 0; what does that say?"
        document.chooses("zeros", None, reason, _ZEROS)
    return links.only(~is_zero) if document.options.zeros == "missing" else links


def _mirrored(links: Links, twins: np.ndarray) -> tuple[Links, np.ndarray]:
    """Put every place on both sides, and add each link the other way unless that is given."""
    lone_elements = np.flatnonzero(twins < 0)
    lone_objects = np.setdiff1d(np.arange(len(links.objects)), twins)
    twins = np.append(twins, lone_objects)
    twins[lone_elements] = len(links.objects) + np.arange(len(lone_elements))
    links = links._replace(
        objects=[*links.objects, *(links.elements[k] for k in lone_elements)],
        elements=[*links.elements, *(links.objects[k] for k in lone_objects)],
    )
    element_of = np.empty(len(links.objects), int)
    element_of[twins] = np.arange(len(twins))
    objects, elements = twins[links.element_of], element_of[links.object_of]
    given = links.object_of * len(twins) + links.element_of
    is_new = ~np.isin(objects * len(twins) + elements, given)
    return links.with_more(objects[is_new], elements[is_new], links.values[is_new]), twins
