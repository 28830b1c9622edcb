"""Who serves whom under a choice of objects, and how far the customers are from their sites."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.problem.definition import Definition
from dwave_scp.problem.exact_sums import decimals_restored
from dwave_scp.problem.flows import Network

Assignment = dict[Any, dict[Any, float]]


class Travel(NamedTuple):
    """The distances to the nearest chosen site, of the customers for whom one is known.

    Attributes:
        mean: With each customer weighted by its value.
        most: That within which nine tenths of the value lies.
        worst: The greatest.
        unknown: How many customers have no known distance.
    """

    mean: float
    most: float
    worst: float
    unknown: int


class Service:
    """What some chosen objects do for each element.

    Args:
        definition: Of the instance.
        chosen: The objects, or a mapping to their units.
        pairs: For each covered element, as many of those as it needs.
    """

    def __init__(
        self, definition: Definition, chosen: Collection[Any], pairs: dict[Any, tuple[Any, ...]]
    ) -> None:
        self._definition = definition
        self._chosen = [obj for obj in definition.objects if obj in chosen]
        self.units = chosen if isinstance(chosen, Mapping) else dict.fromkeys(chosen, 1)
        self._distances = definition.background.distances
        self.pairs = pairs

    @cached_property
    def in_reach(self) -> dict[Any, dict[Any, float]]:
        """Each element's chosen neighbours, the nearest first, with their distances or NaN."""
        elements = self._definition.elements
        if not self._definition.is_listed:  # On a network nearly any site could be half of a pair.
            return {each: dict.fromkeys(self.pairs.get(each, ()), math.nan) for each in elements}
        neighbors = self._definition.blocks.neighbors
        rows, columns = neighbors[:, self._definition.indices(self._chosen, "the cover")].nonzero()
        apart = np.full(len(rows), np.nan)
        if self._distances is not None:
            apart = self._distances.between(elements, self._chosen, rows, columns)
        found: dict[Any, dict[Any, float]] = {element: {} for element in elements}
        order = np.lexsort((columns, apart))
        links = zip(*(each[order].tolist() for each in (rows, columns, apart)), strict=True)
        for row, column, distance in links:
            found[elements[row]][self._chosen[column]] = distance
        return found

    @cached_property
    def assignment(self) -> Assignment:
        """For each covered element, its load's shares; or else equal ones for its nearest sites."""
        servers = self.pairs
        if self._distances is not None:
            servers = {
                element: tuple(self.in_reach[element])[: len(pair)]
                for element, pair in self.pairs.items()
            }
        shares = {element: {obj: 1 / len(own) for obj in own} for element, own in servers.items()}
        return shares | self._shared_loads() if self._definition.capacities else shares

    def _shared_loads(self) -> Assignment:
        """Return shares that keep the capacities, for the covered elements that have a load."""
        definition = self._definition
        elements = [each for each in self.pairs if definition.loads.get(each)]
        if not elements:
            return {}
        index = {obj: column for column, obj in enumerate(self._chosen)}
        links = [
            (row, index[obj], distance)
            for row, element in enumerate(elements)
            for obj, distance in self.in_reach[element].items()
        ]
        rows, columns, apart = map(np.array, zip(*links, strict=True))
        reach = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(elements), len(index)))
        loads = np.array([definition.loads[each] for each in elements])
        rooms = [definition.capacities.get(obj, np.inf) * self.units[obj] for obj in self._chosen]
        network = Network.of(reach, loads, decimals_restored(np.array(rooms, float)))
        shares = network.shares(rows, columns, apart)
        found: Assignment = {element: {} for element in elements}
        for row, column, share in zip(
            rows.tolist(), columns.tolist(), shares.tolist(), strict=True
        ):
            if share:
                found[elements[row]][self._chosen[column]] = share
        return found

    def served(self, amounts: np.ndarray) -> dict[Any, float]:
        """Return each object's share of some amounts, which are given by element."""
        index = self._definition.element_index
        totals = defaultdict[Any, float](float)
        for element, shares in self.assignment.items():
            for obj, share in shares.items():
                totals[obj] += share * float(amounts[index[element]])
        return totals

    @cached_property
    def nearest(self) -> dict[Any, tuple[Any, float]]:
        """Each customer's nearest chosen site, in reach or not, where a distance is known."""
        if self._distances is None:
            return {}
        everyone = (*self._definition.elements, *self._definition.skipped)
        sites, apart = self._distances.nearest(everyone, self._chosen)
        found = zip(everyone, sites, apart.tolist(), strict=True)
        return {each: (site, distance) for each, site, distance in found if distance < math.inf}

    @cached_property
    def travel(self) -> Travel | None:
        """None if no distance is known."""
        elements = self._definition.elements
        is_known = np.array([element in self.nearest for element in elements], bool)
        if not is_known.any():
            return None
        apart = [self.nearest[element][1] for element in elements if element in self.nearest]
        values = self._definition.values[is_known]
        weights = values if values.any() else None
        return Travel(
            mean=float(np.average(apart, weights=weights)),
            most=float(np.quantile(apart, 0.9, weights=weights, method="inverted_cdf")),
            worst=max(apart),
            unknown=int((~is_known).sum()),
        )

    @property
    def assigned_travel(self) -> tuple[float, float] | None:
        """Under capacities, the mean distance of the load as it is shared, and the worst."""
        loads = self._definition.loads
        if self._distances is None or not loads:
            return None
        trips = [
            (self.in_reach[element][obj], share * loads[element])
            for element, shares in self.assignment.items()
            for obj, share in shares.items()
            if loads.get(element)
        ]
        if not trips:
            return None
        apart, weights = zip(*trips, strict=True)
        return float(np.average(apart, weights=weights)), max(apart)

    @property
    def value_of_required(self) -> float | None:
        """The value that the required objects cover alone; None if there are none."""
        if not self._definition.required:
            return None
        definition, mask = self._definition.with_choice(self._definition.required)
        return float(definition.exact_values.total(definition.served(mask)))

    @property
    def land_cost(self) -> float | None:
        """What a reserve costs without its boundary; None if it is none."""
        costs = self._definition.background.land_costs
        return None if costs is None else math.fsum(costs.get(obj, 0) for obj in self._chosen)
