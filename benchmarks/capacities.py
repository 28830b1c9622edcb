"""Covers with capacities beside HiGHS and CP-SAT, and the smallest radius beside spopt."""

import argparse

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import dwave_scp as scp
from benchmarks import common

# Customers, sites, the mean number of sites in reach, customers to a capacity, and whether costs
# and capacities differ.
MAPS = [
    (200, 100, 12, 12, False),
    (500, 250, 15, 15, True),
    (1000, 500, 20, 22, False),
    (2000, 800, 20, 20, True),
    (5000, 1500, 20, 35, False),
]


def places(count, rng):
    """Half lie in towns, and half are spread evenly."""
    towns = np.random.default_rng(0).random((12, 2))[rng.integers(12, size=count // 2)]
    return np.vstack((rng.normal(towns, 0.08) % 1, rng.random((count - count // 2, 2))))


def capacitated(customers, sites, in_reach, each, are_varied, seed):
    """Return who reaches whom, the costs, the loads and the capacities."""
    rng = np.random.default_rng(seed)
    apart = cdist(places(customers, rng), places(sites, rng))
    reach = apart <= np.maximum(np.quantile(apart, in_reach / sites), np.sort(apart)[:, 1:2])
    loads = rng.integers(100, 1000, customers)
    sizes = rng.uniform(0.6, 1.4, sites) if are_varied else np.ones(sites)
    costs = np.rint(100 * sizes**0.7 * rng.uniform(0.8, 1.2, sites)) if are_varied else sizes
    return sparse.csr_array(reach * 1), costs, loads, np.rint(550 * each * sizes)


def by_us(reach, costs, loads, capacities, seconds):
    instance = scp.Instance.from_matrix(reach, costs, demand=1)
    instance = instance.with_capacities(dict(enumerate(capacities)), dict(enumerate(loads)))
    solution = scp.solve(instance, time_limit=seconds, seed=1)
    return f"{solution.cost:,.0f}, bound {solution.lower_bound:,.0f}"


def by_highs(reach, costs, loads, capacities, seconds):
    """Both peers get the covering rows and the sum of the capacities too, which help them."""
    rows, columns = reach.nonzero()
    links = np.arange(len(rows))
    placed = sparse.csr_array((np.ones(len(rows)), (rows, links)))
    taken = sparse.csr_array((loads[rows], (columns, links)), (len(costs), len(rows)))
    blocks = [[None, placed], [sparse.diags_array(capacities), -taken], [reach, None]]
    matrix = sparse.block_array([*blocks, [sparse.csr_array(capacities[None]), None]])
    least = np.concatenate((np.ones(len(loads)), 0 * costs, np.ones(len(loads)), [loads.sum()]))
    found = milp(
        np.pad(costs, (0, len(rows))),
        constraints=LinearConstraint(matrix, least),
        integrality=np.arange(matrix.shape[1]) < len(costs),
        bounds=Bounds(0, 1),
        options={"time_limit": seconds},
    )
    return "Nothing" if found.x is None else f"{found.fun:,.0f}"


def by_cp_sat(reach, costs, loads, capacities, seconds):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    chosen = [model.new_bool_var("") for _ in costs]
    taken = [[] for _ in costs]
    for load, sites in zip(loads.tolist(), reach.tolil().rows, strict=True):
        parts = [model.new_int_var(0, load, "") for _ in sites]
        model.add(sum(parts) == load)
        model.add_bool_or(chosen[site] for site in sites)
        for site, part in zip(sites, parts, strict=True):
            taken[site].append(part)
    rooms = [int(room) * is_open for room, is_open in zip(capacities, chosen, strict=True)]
    for parts, room in zip(taken, rooms, strict=True):
        model.add(sum(parts) <= room)
    model.add(sum(rooms) >= int(loads.sum()))
    model.minimize(cp_model.LinearExpr.weighted_sum(chosen, costs.astype(int)))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 8
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return f"{solver.objective_value:,.0f}" if is_found else "Nothing"


def by_spopt(apart, count, seconds):
    import pulp
    from spopt.locate import PCenter

    solver = pulp.HiGHS(msg=False, timeLimit=seconds)
    model = PCenter.from_cost_matrix(apart, p_facilities=count)
    model.problem.solve(solver)
    is_open = np.array([(variable.value() or 0) > 0.5 for variable in model.fac_vars])
    return apart[:, is_open].min(axis=1).max() if is_open.sum() == count else np.nan


def compare_radii(seconds):
    columns = ("Customers", "Sites", "Chosen", "Ours", "Seconds", "PCenter", "Seconds")
    common.print_header("The smallest radius", *columns)
    scp.smallest_radius(np.random.default_rng(0).random((50, 2)), count=5, demand=1)
    for customers, sites, count in ((100, 30, 5), (300, 100, 10)):
        rng = np.random.default_rng(customers)
        homes, stores = places(customers, rng), places(sites, rng)
        options = {"count": count, "demand": 1, "seed": 1}
        ours, own = common.timed(lambda: scp.smallest_radius(stores, homes, **options))  # noqa: B023
        theirs, other = common.timed(lambda: by_spopt(cdist(homes, stores), count, seconds))  # noqa: B023
        proof = ", proven" * ours.is_optimal
        cells = (f"{ours.radius:.4f}{proof}", f"{own:.2f}", f"{theirs:.4f}", f"{other:.1f}")
        common.print_row(customers, sites, count, *cells)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peer-seconds", type=float, default=40)
    parser.add_argument("--seed", type=int, default=2, help="of the maps; the design saw 1")
    options = parser.parse_args()
    common.print_setting("scipy", "ortools", "spopt")
    common.print_header("Costs", "Customers", "Sites", "Costs", "Ours", "HiGHS", "CP-SAT")
    for shape in MAPS:
        data = capacitated(*shape, options.seed)
        ours = by_us(*data, options.seconds)
        peers = (peer(*data, options.peer_seconds) for peer in (by_highs, by_cp_sat))
        common.print_row(*shape[:2], "Varied" if shape[-1] else "Equal", ours, *peers)
    compare_radii(options.peer_seconds)


if __name__ == "__main__":
    main()
