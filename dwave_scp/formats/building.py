"""The last stage of reading: the instance that a draft stands for."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dwave_scp.formats.draft import DEFAULT_DEMAND, Along, Draft, Links, Near
from dwave_scp.problem.arguments import name_some
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.distances import AlongArcs, Distances, Listed, Straight
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.problem.limits import checked_limit
from dwave_scp.problem.points import MAX_ENTRIES, ROUNDING, Places

_SOURCES_AT_ONCE = 256


def built(draft: Draft, within: float | None, demand: int | None) -> Definition:
    """Return the instance. ``within`` and ``demand`` hold wherever no column gives another."""
    made = _related(draft, within)
    made = made.with_more(draft.objects[len(made.objects) :], draft.elements[len(made.elements) :])
    if not isinstance(draft.relation, Near):
        made = replace(made, places=Places(draft.sites, draft.customers))
    background = made.background._replace(nouns=draft.nouns, unit=draft.unit)
    made = replace(made, background=background._replace(distances=_distances(draft)))
    facts = {role: fact.by_label for role, fact in draft.facts.items()}
    if "weight" in facts or draft.existing:
        if len(made.pair_costs):
            raise ValueError("this file's costs depend on pairs, so no table can replace them")
        weights = dict(zip(made.objects, made.costs.tolist(), strict=True))
        weights |= facts.get("weight", {}) | dict.fromkeys(draft.existing, 0)
        made = made.with_weights({obj: weights[obj] for obj in made.objects})
    if "value" in facts:
        made = made.with_values(
            dict(zip(made.elements, made.values.tolist(), strict=True)) | facts["value"]
        )
    if "demand" in facts:
        usual = demand or DEFAULT_DEMAND
        made = made.with_demand(dict.fromkeys(made.elements, usual) | facts["demand"])
    elif demand is not None:
        made = made.with_demand(demand)
    made = made.with_penalties(facts.get("penalty", {}))
    if "units" in facts:
        made = made.with_units(facts["units"])
    if "capacity" in facts:
        loads = dict.fromkeys(draft.left_out, 0) | facts["load"]
        made = made.with_capacities(
            facts["capacity"], {each: loads[each] for each in made.elements}
        )
    if rivals := [obj for obj in draft.rivals if obj in made.units]:
        raise ValueError(f"an object in a conflict cannot have several units: {name_some(rivals)}")
    made = made.with_limits(
        checked_limit(name, made.indices(amounts, "a limit"), amounts, *bounds)
        for name, amounts, *bounds in draft.limits
    )
    forbidden = [obj for obj, lock in draft.locks.items() if lock == "forbidden"]
    made = made.with_locks(draft.locks.keys() - set(forbidden), forbidden)
    left_out = set(draft.left_out)
    return (
        made.only_elements(np.array([each not in left_out for each in made.elements], bool))
        if left_out
        else made
    )


def _related(draft: Draft, within: float | None) -> Definition:
    """Return what covers what, with no costs, values or demands but the relation's own."""
    relation = draft.relation
    assert relation is not None
    if isinstance(relation, Instance):
        return definition_of(relation)
    if draft.amounts is not None:
        costs = np.ones(len(draft.objects))
        return Definition.of_amounts(draft.objects, draft.elements, costs, draft.amounts)
    own = draft.facts["radius"].by_label if "radius" in draft.facts else {}
    radii = np.array([own.get(obj, within or 0) for obj in draft.objects], float)
    if isinstance(relation, Near):
        assert draft.sites is not None
        assert draft.customers is not None
        reach = radii[: len(draft.sites.labels)] if own else within or 0
        return Definition.of_points(draft.sites, draft.customers, reach * relation.scale)
    objects, elements = (
        _linked(relation, radii) if isinstance(relation, Links) else _along(relation, radii)
    )
    blocks = Blocks.from_edges(elements, objects, (len(draft.elements), len(draft.objects)))
    return Definition.of(draft.objects, draft.elements, np.ones(len(draft.objects)), blocks)


def _distances(draft: Draft) -> Distances | None:
    match draft.relation:
        case Links(are_distances=True) as links:
            entries = (links.element_of, links.object_of, links.values)
            return Listed(links.objects, links.elements, *entries)
        case Along(arcs):
            count = arcs.shape[0]
            return AlongArcs(draft.objects[:count], draft.elements[:count], arcs)
        case Near(scale) if draft.sites and draft.customers:
            labels = (draft.sites.labels, draft.customers.labels)
            return Straight(*labels, draft.sites, draft.customers, scale)
    return None


def _linked(links: Links, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    holds = links.values <= radii[links.object_of] if links.are_distances else slice(None)
    return links.object_of[holds], links.element_of[holds]


def _along(network: Along, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair of a site and a node within its radius."""
    from scipy.sparse.csgraph import dijkstra, reverse_cuthill_mckee  # It is slow to import.

    arcs, radii = network.arcs, radii * (1 + ROUNDING)
    # Sites that lie together share a small part of the network, and only that part is searched.
    order = reverse_cuthill_mckee(sparse.csr_matrix(arcs))
    sites, nodes, count = [], [], 0
    for sources in np.array_split(order, len(order) // _SOURCES_AT_ONCE + 1):
        limit = radii[sources].max()
        part = np.flatnonzero(dijkstra(arcs, indices=sources, limit=limit, min_only=True) <= limit)
        apart = dijkstra(arcs[part][:, part], indices=np.searchsorted(part, sources), limit=limit)
        rows, columns = np.nonzero(apart <= radii[sources, None])
        if (count := count + len(rows)) > MAX_ENTRIES:
            raise ValueError(
                f"more than {MAX_ENTRIES:,} pairs of nodes are in reach, which is past the limit; "
                "use a smaller --within"
            )
        sites.append(sources[rows].astype(np.int32))
        nodes.append(part[columns].astype(np.int32))
    return np.concatenate(sites), np.concatenate(nodes)
