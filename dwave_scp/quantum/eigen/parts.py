"""The levels of one connected component along an anneal."""

import warnings
from functools import cache, cached_property, lru_cache

import numpy as np

from dwave_scp._support.resources import available_memory
from dwave_scp.quantum.eigen import lanczos
from dwave_scp.quantum.eigen.gaps import Gap, crossings
from dwave_scp.quantum.eigen.hopping import Flips
from dwave_scp.quantum.eigen.levels import lowest_states, require_room
from dwave_scp.quantum.eigen.sector import Hamiltonian, start_sector
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.corrections import Corrections

ALL_STATES = "all states"

# Offsets and flux biases change a Hamiltonian's symmetries as it goes, so it is probed at these.
_PROBES = (0.0, 0.13, 0.37, 0.61, 0.89)
# A sector with less than this share of the states is quicker by itself than among them all.
_SMALL_SECTOR = 1 / 32

_KEPT_BYTES = 1 << 28

States = tuple[np.ndarray, np.ndarray]


def rates_at(coefficients: Coefficients, fraction: float) -> np.ndarray:
    """Return the factors of -sum(X) and of the problem."""
    return coefficients.schedule._coefficients(np.array([fraction]))[:, 0] * (1, coefficients.scale)


class Part:
    """A connected component along the anneal.

    Attributes:
        sector: That of the start state, or None if it holds all the states.
        sector_size: The number of its levels.
        degeneracy: The number of the component's ground states.
        ground_levels: How many of the sector's levels end in those.
    """

    def __init__(self, component: Component, coefficients: Coefficients) -> None:
        self._component = component
        self._coefficients = coefficients
        self._energies = component.diagonal.energies()
        size = len(self._energies)
        self._noise = cache(lambda run: np.random.default_rng(run).standard_normal(size))
        if component.extras:
            self.sector = start_sector([self._hamiltonian(probe) for probe in _PROBES])
        else:
            self.sector = start_sector([(self._energies, Flips(1.0))])
        is_ground = self._energies <= component.diagonal.ground_ceiling
        self.degeneracy = int(is_ground.sum())
        if self.sector is not None:
            is_ground = is_ground[self.sector.members]
        self.sector_size = len(is_ground)
        self.ground_levels = int(is_ground.sum())
        # The search for crossings goes over the same fractions again.
        kept = _KEPT_BYTES // (8 * size * (self.ground_levels + 1)) * (self.ground_levels > 1)
        self.up_to_the_gap = lru_cache(kept)(self._up_to_the_gap)

    @property
    def sector_name(self) -> str:
        """The sector, in words."""
        if self.sector is None:
            return ALL_STATES
        symmetries = {
            "the global flip": self.sector.has_flip,
            "permutations of the spins": self.sector.has_permutations,
        }
        return f"symmetric under {' and '.join(name for name in symmetries if symmetries[name])}"

    def has_room_for_gap(self) -> bool:
        """Return whether so many levels can be found, and warn if not."""
        try:
            require_room(len(self._component.positions), self.ground_levels + 1)
        except ValueError as error:
            text = f"no gap is given above {self.ground_levels:,} ground levels: {error}"
            warnings.warn(text, stacklevel=4)
            return False
        return True

    def lowest(self, fraction: float, count: int) -> States:
        """Return the lowest levels of all the sectors, and their vectors."""
        hamiltonian = self._hamiltonian(fraction)
        count = min(count, len(self._energies))
        return self._by_lanczos(hamiltonian, count) or lowest_states(*hamiltonian, count)

    def _up_to_the_gap(self, fraction: float) -> States:
        """Return the sector's ground levels and the next, with their vectors in it."""
        count = self.ground_levels + 1
        sector = self.sector
        if sector is None:
            return self.lowest(fraction, count)
        hamiltonian = self._hamiltonian(fraction)
        if self.sector_size > _SMALL_SECTOR * len(self._energies):
            found = self._by_lanczos(hamiltonian, count, sector.classes)
            if found:
                sizes = np.bincount(sector.classes)
                return found[0], found[1][sector.members] * np.sqrt(sizes)[:, None]
        return lowest_states(*sector.reduced(hamiltonian), count)

    @cached_property
    def _lanczos(self) -> lanczos.Lanczos | None:
        size = len(self._energies)
        fits = 32 * size * lanczos.MOST_STEPS < available_memory()
        is_suited = size >= lanczos.LEAST_STATES and not self._component.extras
        return lanczos.Lanczos(size) if is_suited and fits else None

    def _by_lanczos(
        self, hamiltonian: Hamiltonian, count: int, classes: np.ndarray | None = None
    ) -> States | None:
        """Return the levels that a start reaches which is equal within each of some classes."""
        energies, flips = hamiltonian
        if count > lanczos.MOST_LEVELS or not (flips.driver and energies.any() and self._lanczos):
            return None

        def start(run: int) -> np.ndarray:
            return self._noise(run) if classes is None else self._noise(run)[classes]

        return self._lanczos.lowest_states(energies, flips, count, start)

    def crossings(self, fractions: np.ndarray) -> list[Gap]:
        """Return the ground state's narrowest crossings with the other ground levels."""
        if self.ground_levels == 1:
            return []
        return crossings(self.up_to_the_gap, self.ground_levels, fractions)

    def _hamiltonian(self, fraction: float) -> Hamiltonian:
        driver, problem = rates_at(self._coefficients, fraction)
        diagonal = problem * self._energies
        if not self._component.extras:
            return diagonal, Flips(driver)
        corrections = Corrections(self._component, self._coefficients)
        x, z = corrections.energies(np.array([fraction]))
        diagonal += corrections.diagonal(z[:, 0])
        return diagonal, Flips(driver, corrections.x_masks, x[:, 0])
