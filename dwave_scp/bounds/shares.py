"""Capacities as linear rows, on the share of each element's load that each object takes."""

import numpy as np
from scipy import sparse

from dwave_scp.problem.flows import Network
from dwave_scp.problem.rows import Rows, stacked

# Up to so many shares, each is also held below its object, which tightens the LP.
_FEW_SHARES = 3000


def loaded_links(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Return the element and the object of each share. An element with no load has none."""
    elements, objects = network.reach.nonzero()
    has_load = network.loads[elements] > 0
    return elements[has_load], objects[has_load]


def share_rows(network: Network, soft: np.ndarray, first: int, *, are_tight: bool = True) -> Rows:
    """Return a row for each element with a load, and then one for each object.

    The columns are the objects, a waiver for each ``soft`` element, and from ``first`` the shares.
    If the rows ``are_tight``, further ones follow that only help the LP.
    """
    elements, objects = loaded_links(network)
    count, num_objects = network.reach.shape
    shares = first + np.arange(len(elements))

    def rows(
        height: int, places: np.ndarray, columns: np.ndarray, entries: object
    ) -> sparse.csr_array:
        data = np.broadcast_to(np.asarray(entries, float), len(places))
        return sparse.csr_array((data, (places, columns)), (height, first + len(shares)))

    waivers = rows(count, soft, num_objects + np.arange(len(soft)), 1)
    placed = Rows(rows(count, elements, shares, 1) + waivers, np.ones(count))
    everyone = np.arange(num_objects)
    sizes = np.maximum(network.capacities, 1)
    room = rows(num_objects, everyone, everyone, network.capacities / sizes)
    taken = rows(num_objects, objects, shares, network.loads[elements] / sizes[objects])
    parts = [placed[np.flatnonzero(network.loads)], Rows(room - taken, np.zeros(num_objects))]
    if are_tight:
        total = sparse.csr_array(sizes[None] @ room + network.loads[None] @ waivers)
        parts.append(Rows(total / sizes.mean(), np.array([network.loads.sum() / sizes.mean()])))
    if are_tight and len(shares) <= _FEW_SHARES:
        each = np.arange(len(shares))
        below = rows(len(each), each, objects, 1) - rows(len(each), each, shares, 1)
        parts.append(Rows(below, np.zeros(len(each))))
    return stacked(*parts)
