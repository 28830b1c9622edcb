"""What it should cost to leave a duty short, and which objects are in doubt at those prices."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dwave_scp.presolving.presolve import Prepared
from dwave_scp.priced.parameters import PRICES
from dwave_scp.problem.problem import Problem
from dwave_scp.repair.flips import duty_elements, duty_sides, move_to, new_selection


class Duties:
    """A problem's duties, numbered as in a ``Selection``: its rows, and then its choices.

    Attributes:
        problem: Whose they are.
        rows: The members of each row.
        need: How many of them each row needs.
        choices: The element of each choice.
        elements: The element of each duty.
    """

    def __init__(self, problem: Problem) -> None:
        blocks, self.problem = problem.blocks, problem
        order, count = duty_sides(blocks)
        self.rows, self.need = blocks.members[order[:count]], blocks.need[order[:count]]
        self.elements = duty_elements(blocks)
        self.choices = self.elements[count:]

    @cached_property
    def members(self) -> sparse.csr_array:
        """The objects that can help each duty."""
        neighbors = self.problem.blocks.neighbors[self.choices]
        return sparse.vstack((self.rows, neighbors), format="csr", dtype=float)

    def losses(self, cover: np.ndarray, weights: np.ndarray | float) -> np.ndarray:
        """Return the weight of the duties that each object of a cover cannot be spared from."""
        selection = new_selection(self.problem.blocks, self.problem.costs)
        selection.duties["weight"][:-1] = weights
        move_to(selection, cover)
        return selection.objects["loss"]


class Habits(NamedTuple):
    """The constants that go with a source of prices. Prices are in units of their mean.

    Attributes:
        freed_share: The most of a cover that a core frees.
        noise: On the order in which its objects are freed.
        temperatures: Where thermal annealing should start and end.
        rise: How much a penalty grows if every read left its duty short.
        fall: How much it shrinks if none did.
    """

    freed_share: float
    noise: float
    temperatures: tuple[float, float]
    rise: float = 0.0
    fall: float = 0.0


class OpenRows(NamedTuple):
    """The rows that a core's free objects have to meet, in units of a typical member.

    Attributes:
        spare: How many members each could do without; infinite if they do not just count.
    """

    members: sparse.csr_array
    lack: np.ndarray
    spare: np.ndarray
    penalties: np.ndarray


class Prices:
    """Penalties that start from a cover, whose cost is shared among the duties that need it.

    Attributes:
        mean: The size of a typical price.
        penalties: What each duty pays for lacking one object.
    """

    habits = Habits(freed_share=0.33, noise=1.0, rise=0.2, fall=0.07, temperatures=(2.0, 0.25))

    def __init__(self, duties: Duties, mean: float, penalties: np.ndarray) -> None:
        self.duties, self.mean, self.penalties = duties, mean, penalties

    def open_rows(self, fixed: np.ndarray, free: np.ndarray) -> OpenRows:
        """Return the rows that a mask of fixed objects leaves to some others, given by index."""
        lack = self.duties.need - self.duties.rows @ fixed
        rows = np.flatnonzero(lack > 0)
        members = self.duties.rows[rows][:, free]
        spare = np.diff(members.indptr) - lack[rows]
        return OpenRows(members, lack[rows], spare, self.penalties[rows])

    def regrets(self, cover: np.ndarray) -> np.ndarray:
        """Return what flipping each object of a cover would cost, in mean prices."""
        return (self.duties.losses(cover, self.penalties) - self.duties.problem.costs) / self.mean

    def worth(self) -> np.ndarray:
        """Return what helping each duty is worth when newcomers are ranked."""
        return self.penalties

    def rank(self, gains: np.ndarray) -> np.ndarray:
        """Return a key that is least for the best newcomers."""
        return np.log(self.duties.problem.costs + 1e-300) - np.log(gains + 1e-300)

    def expected(self, cover: np.ndarray) -> np.ndarray:
        """Return how likely a good read is to choose each free object."""
        return np.where(cover, PRICES.likely, PRICES.unlikely)

    def adapt(self, short_share: np.ndarray, at_stake: np.ndarray) -> None:
        """Raise the penalties of duties that reads left short, and lower the others at stake."""
        change = np.where(short_share > 0, self.habits.rise * short_share, -self.habits.fall)
        self.penalties = np.clip(
            self.penalties * (1 + change * at_stake), 1e-2 * self.mean, 1e6 * self.mean
        )


class LinearPrices(Prices):
    """Penalties that start from the LP's prices."""

    habits = Habits(freed_share=1.0, noise=0.2, rise=0.45, fall=0.03, temperatures=(0.7, 0.05))

    def __init__(self, duties: Duties, prepared: Prepared) -> None:
        self._relaxation = prepared.relaxation
        prices = self._relaxation.element_prices[duties.elements]
        prices = prices / np.bincount(duties.elements)[duties.elements]
        mean = self._relaxation.mean_price
        self._worth = prices + PRICES.base_price * mean
        super().__init__(duties, mean, self._worth)

    def regrets(self, cover: np.ndarray) -> np.ndarray:  # noqa: D102
        return np.where(cover, -1, 1) * self._relaxation.reduced_costs / self.mean

    def worth(self) -> np.ndarray:  # noqa: D102
        return self._worth

    def rank(self, gains: np.ndarray) -> np.ndarray:  # noqa: D102
        return (self.duties.problem.costs - gains) / self.mean

    def expected(self, cover: np.ndarray) -> np.ndarray:  # noqa: D102
        return (cover + self._relaxation.values) / 2


def first_prices(prepared: Prepared, cover: np.ndarray) -> list[Prices]:
    """Return the LP's prices if it is tight, the cover's if it is loose, and between them both."""
    duties = Duties(prepared.problem)
    cost = float(prepared.problem.costs[cover].sum())
    found: list[Prices] = []
    if cost * (1 - PRICES.loose_gap) < prepared.relaxation.bound and (
        prepared.relaxation.element_prices.any()
    ):
        found.append(LinearPrices(duties, prepared))
    if not found or prepared.relaxation.bound < cost * (1 - PRICES.tight_gap):
        share = cost / max(duties.losses(cover, 1.0).sum(), 1) or 1.0
        found.append(Prices(duties, share, np.full(len(duties.elements), share)))
    return found
