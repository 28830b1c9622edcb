"""The few sites of a large network among which only a part of the customers is served.

Written out for every site, its rules would take gigabytes. Greedy choices from several random
first sites give a shortlist instead, and only the rules among those are written out.
"""

from collections.abc import Callable

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.applications.paths import NONE
from dwave_scp.applications.routes import Routes

# Customers times sites that are written out: for each second of a time limit, and in any case.
_CELLS_A_SECOND, _LEAST_CELLS, _MOST_CELLS = 50_000, 100_000, 1_500_000
_MOST_STARTS = 50


def most_sites(customers: int, deadline: Deadline) -> int:
    """Return for how many sites the rules can be written out in a small part of the time."""
    cells = np.clip(_CELLS_A_SECOND * deadline.seconds, _LEAST_CELLS, _MOST_CELLS)
    return int(cells) // max(customers, 1)


def shortlist(
    routes: Routes,
    amounts: tuple[np.ndarray, np.ndarray],
    locks: tuple[np.ndarray, np.ndarray],
    most_cost: float,
    is_enough: Callable[[np.ndarray], bool],
    deadline: Deadline,
) -> np.ndarray:
    """Return a mask of sites that holds at least one greedy choice, whole.

    Args:
        routes: With every customer traced.
        amounts: The sites' costs and the customers' values.
        locks: Masks of the required sites and the forbidden ones.
        most_cost: The most that a choice may cost, or infinity.
        is_enough: Says whether a mask of served customers reaches the share.
        deadline: No further choice is begun after a fifth of its time.
    """
    size, share = most_sites(len(routes.own_site), deadline), deadline.share(0.2)
    listed, rng = locks[0].copy(), np.random.default_rng(0)
    best_pairs = routes.pairs(~locks[1] & (amounts[0] <= most_cost))
    for _ in range(_MOST_STARTS):
        listed |= _greedy(routes, amounts, locks, most_cost, is_enough, best_pairs, rng)
        if listed.sum() >= size or share.passed:
            break
    return listed


def _greedy(
    routes: Routes,
    amounts: tuple[np.ndarray, np.ndarray],
    locks: tuple[np.ndarray, np.ndarray],
    most_cost: float,
    is_enough: Callable[[np.ndarray], bool],
    best_pairs: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    (costs, values), (required, forbidden) = amounts, locks
    tally, chosen = routes.tally(values), required.copy()
    for site in np.flatnonzero(required).tolist():
        routes.add_site(tally, site)
    while not is_enough(tally.served):
        is_open = (
            ~chosen & ~forbidden & (costs <= most_cost - costs[chosen].sum() + 1e-9 * most_cost)
        )
        halves = best_pairs[~tally.served & (best_pairs[:, 0] != NONE) & (values > 0)].ravel()
        if not len(halves := halves[is_open[halves]]):
            halves = np.flatnonzero(is_open & (tally.gains > 0))
        if not len(halves):
            break
        appeal = np.where(is_open, tally.gains / np.maximum(costs, 1e-9 * costs.max() or 1), 0)
        # A site alone serves only itself, so the first is drawn, as is one that begins a new pair.
        site = int(appeal.argmax() if chosen.any() and appeal.max() > 0 else rng.choice(halves))
        chosen[site] = True
        routes.add_site(tally, site)
    return chosen
