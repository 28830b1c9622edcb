"""Sharing the elements' loads among the chosen objects in their reach, by a maximum flow."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from dwave_scp.problem.blocks import row
from dwave_scp.problem.rows import Rows, in_units

# SciPy's flows are of 32 bits.
_BITS = 30
_TOLERANCE = 1e-12


class Flow(NamedTuple):
    """A maximum flow.

    Attributes:
        carried: What each object takes of each element, with shape (elements, objects).
        short: What is left of each element's load.
        groups: For each element the number of its *overloaded group*, or -1. The elements of a
            group together have more load than the chosen objects in their reach can take.
    """

    carried: sparse.csr_array
    short: np.ndarray
    groups: np.ndarray


@dataclass(frozen=True, eq=False)
class Network:
    """Loads and capacities, in whole numbers of which ``scale`` make one of the user's.

    Attributes:
        reach: Ones, with shape (elements, objects).
        capacities: None is more than the load in its object's reach.
    """

    reach: sparse.csr_array
    loads: np.ndarray
    capacities: np.ndarray
    scale: float

    @classmethod
    def of(cls, reach: sparse.csr_array, loads: np.ndarray, capacities: np.ndarray) -> Self:
        """Return the network of a user's numbers. Any rounding is towards fitting."""
        reach = sparse.csr_array(reach > 0, dtype=float)
        is_ample = capacities >= loads @ reach
        numbers = np.append(-loads, np.where(is_ample, 0, capacities))
        whole, scales = in_units(Rows(sparse.csr_array(numbers[None]), np.zeros(1)))
        loads, capacities = np.split(np.abs(whole.matrix.toarray()[0]), [len(loads)])
        return cls(reach, loads, np.where(is_ample, loads @ reach, capacities), float(scales[0]))

    @cached_property
    def by_object(self) -> sparse.csr_array:
        """``reach``, transposed."""
        return sparse.csr_array(self.reach.T)

    def flow(self, chosen: np.ndarray, wanted: np.ndarray) -> Flow:
        """Place as much as can be of the ``wanted`` elements' loads on the ``chosen`` objects."""
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        count = len(self.loads)
        objects = np.flatnonzero(chosen)
        columns, rows = self.by_object[objects].nonzero()
        loads = self.loads * wanted
        # The nodes are the elements, the objects, the source and the sink.
        source = count + len(objects)
        tails = np.concatenate((np.full(count, source), rows, count + np.arange(len(objects))))
        heads = np.concatenate(
            (np.arange(count), count + columns, np.full(len(objects), source + 1))
        )
        rooms = np.concatenate((loads, 2 * loads[rows], self.capacities[objects]))
        graph = sparse.csr_array((rooms.astype(np.int64), (tails, heads)), (source + 2,) * 2)
        net = _maximum_flow(graph, source)
        between = net[:count, count:source].tocoo()
        entries = (between.data, (between.row, objects[between.col]))
        carried = sparse.csr_array(entries, self.reach.shape, dtype=float)
        short = loads - carried.sum(axis=1)

        groups = np.full(count, -1)
        if short.any():
            residual = sparse.csr_array((graph - net) > 0)
            reached = np.sort(breadth_first_order(residual, source, return_predecessors=False))[:-1]
            labels = connected_components(residual[reached][:, reached], directed=False)[1]
            groups[reached[reached < count]] = labels[reached < count]
        return Flow(carried, short, groups)

    def served(self, chosen: np.ndarray, wanted: np.ndarray, worth: np.ndarray) -> np.ndarray:
        """Return a mask of the ``wanted`` elements whose whole loads fit together.

        The best such set is a knapsack problem. Here those give way that are worth least for their
        load, and then any come back for which there is room.
        """
        served = wanted.copy()
        density = worth / np.maximum(self.loads, 1)
        flow = self.flow(chosen, served)
        while flow.short.any():
            members = np.flatnonzero(flow.groups >= 0)
            keys = (-flow.short[members], density[members], flow.groups[members])
            members = members[np.lexsort(keys)]
            groups = flow.groups[members]
            before = np.cumsum(self.loads[members]) - self.loads[members]
            before -= before[np.searchsorted(groups, groups)]
            served[members[before < np.bincount(groups, flow.short[members])[groups]]] = False
            flow = self.flow(chosen, served)

        room = self.capacities * chosen - flow.carried.sum(axis=0)
        left = np.flatnonzero(wanted & ~served)
        for element in left[np.argsort(-density[left], kind="stable")].tolist():
            near = row(self.reach, element)
            if room[near].sum() >= self.loads[element]:
                room[near] = np.clip(room[near].cumsum() - self.loads[element], 0, room[near])
                served[element] = True
        return served

    def shares(self, elements: np.ndarray, objects: np.ndarray, apart: np.ndarray) -> np.ndarray:
        """Return each link's share of its element's load. All the loads must fit, and none be 0.

        If the links' distances are known, the load times the distance is least.
        """
        from scipy.optimize import linprog  # It is slow to import.

        count, num_objects = self.reach.shape
        loads = self.loads[elements]
        if np.isfinite(apart).all():
            links = np.arange(len(elements))
            sizes = np.maximum(self.capacities, 1)
            placed = sparse.csr_array((np.ones(len(links)), (elements, links)))
            taken = sparse.csr_array(
                (loads / sizes[objects], (objects, links)), (num_objects, len(links))
            )
            travel = loads * apart / max((loads * apart).max(), 1e-300)
            least = linprog(travel, taken, self.capacities / sizes, placed, np.ones(count))
            if least.success and (taken @ least.x <= self.capacities / sizes + _TOLERANCE).all():
                return np.where(least.x > _TOLERANCE, np.minimum(least.x, 1), 0)
        flow = self.flow(np.ones(num_objects, bool), np.ones(count, bool))
        return flow.carried[elements, objects] / np.maximum(loads, 1)


def _maximum_flow(graph: sparse.csr_array, source: int) -> sparse.csr_array:
    """Return the net flow to the node after the source. Large numbers go some bits at a time."""
    from scipy.sparse.csgraph import maximum_flow

    net = sparse.csr_array(graph.shape, dtype=np.int64)
    most = int(graph.data[graph.indptr[source] : graph.indptr[source + 1]].sum())
    while True:
        shift = max(most.bit_length() - _BITS, 0)
        residual = graph - net
        residual.data = np.minimum(residual.data, most) >> shift
        arrays = (residual.data, residual.indices, residual.indptr)
        narrow = sparse.csr_array(tuple(each.astype(np.int32) for each in arrays), graph.shape)
        net = net + maximum_flow(narrow, source, source + 1).flow.astype(np.int64) * (1 << shift)
        if not shift:
            return net
        # Each arc of a least cut has lost less than one step to rounding.
        most = residual.nnz << shift
