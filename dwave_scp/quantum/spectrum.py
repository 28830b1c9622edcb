"""The lowest levels of H(s), and the gap that limits an anneal."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dwave_scp._support import checks
from dwave_scp._support.progress import Progress
from dwave_scp.quantum.eigen.gaps import Gap, crossings, least_gap
from dwave_scp.quantum.eigen.hopping import Flips
from dwave_scp.quantum.eigen.levels import lowest_states, require_room
from dwave_scp.quantum.eigen.sector import Hamiltonian, start_sector
from dwave_scp.quantum.limits import grid, require_memory
from dwave_scp.quantum.schedules.coefficients import Coefficients, coefficients_of
from dwave_scp.quantum.schedules.schedule import Schedule, Units, checked_schedule
from dwave_scp.quantum.states.components import Component, components_of
from dwave_scp.quantum.states.corrections import Corrections
from dwave_scp.quantum.states.extras import ByVariable, Catalyst, extras_of
from dwave_scp.quantum.states.models import Given, hardware_scale, spin_model
from dwave_scp.quantum.states.sums import lowest_sums

_FAR_BELOW = 0.1
_ALL_STATES = "all states"
# Offsets and flux biases change a Hamiltonian's symmetries as it goes, so it is probed at these.
_PROBES = (0.0, 0.13, 0.37, 0.61, 0.89)
_UNKNOWN = Gap(math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The lowest levels along an anneal.

    The gaps are those in the *sector* of the start state, since symmetry keeps an anneal from all
    other levels. If ``d`` of a connected component's levels there end in a ground state, its gap is
    ``E_d - E_0``. The model's gap is the least of its components'.

    Attributes:
        s: The anneal fractions.
        levels: Of shape (fractions, levels), ascending, each level as often as it occurs.
            They are those of all the sectors.
        degeneracy: The number of the problem's ground states.
        gaps: The gap at each fraction; infinite if every state is a ground state. If a component
            has a ``d`` above 255, this and all the other gaps are NaN, with a warning.
        minimum_gap: The least gap, refined between the fractions.
        minimum_gap_at: The fraction at which it occurs.
        units: Those of the energies.
        eigenvectors: If asked for, real and of shape (fractions, states, levels). Their signs,
            and the basis of a degenerate level, are arbitrary.
        bottleneck_gap: The narrowest avoided crossing of the ground state, even with a level that
            ties with it at the end; at most ``minimum_gap``. Below a tenth of that, it warns.
        bottleneck_gap_at: The fraction at which it occurs.
        sector: Which sector ``minimum_gap`` is in: ``"all states"``, or ``"symmetric under"`` the
            global flip, permutations of the spins, or both. A permutation may flip some spins.
    """

    s: np.ndarray
    levels: np.ndarray
    degeneracy: int
    gaps: np.ndarray
    minimum_gap: float
    minimum_gap_at: float
    units: Units
    eigenvectors: np.ndarray | None = None
    bottleneck_gap: float = math.nan
    bottleneck_gap_at: float = math.nan
    sector: str = _ALL_STATES


def spectrum(
    bqm: Given,
    s: int | ArrayLike = 21,
    *,
    num_levels: int = 4,
    eigenvectors: bool = False,
    schedule: Schedule | None = None,
    auto_scale: bool | None = None,
    progress: bool | None = None,
    driver: ByVariable = None,
    catalyst: Catalyst = None,
    anneal_offsets: ByVariable = None,
    flux_biases: ByVariable = None,
) -> Spectrum:
    """Return the lowest levels of H(s) and its minimum gap.

    Args:
        bqm: Any model or polynomial whose connected components fit in memory. Its offset counts.
        s: Increasing anneal fractions, or a number of evenly spaced ones.
        num_levels: How many levels to give, if the model has so many.
        eigenvectors: Whether to give their vectors too, over all ``2**n`` states.
        schedule: A(s) and B(s); the paper's linear schedule by default.
        auto_scale: As for :func:`evolve`.
        progress: Whether to show progress; by default, on a terminal.
        driver: As for :func:`evolve`.
        catalyst: The same.
        anneal_offsets: The same.
        flux_biases: The same. The ``degeneracy`` is still the model's own.

    Examples:
        >>> import dimod
        >>> result = spectrum(dimod.BQM({"a": 1}, {}, 0, "SPIN"))
        >>> round(result.minimum_gap, 4), round(result.minimum_gap_at, 4)
        (1.4142, 0.5)
    """
    schedule, fractions, model = checked_schedule(schedule), grid("s", s, 1.0), spin_model(bqm)
    ising, extras = model.ising, extras_of(model, driver, catalyst, anneal_offsets, flux_biases)
    spins, num_levels = len(ising.h), checks.integer("num_levels", num_levels, 1)
    components = components_of(ising, extras, may_mirror=False)
    num_levels = min(num_levels, 1 << spins)
    require_room(len(components[-1].positions), num_levels)
    if eigenvectors:
        require_memory(spins, 8 * (len(fractions) + 2) * num_levels, "keeping the eigenvectors of")
    scale = hardware_scale(model, schedule, auto_scale)
    coefficients = coefficients_of(schedule, 1, None, None).scaled(scale)
    parts = [_Part(component, coefficients) for component in components]
    # A component whose every state is a ground state has no gap to close.
    gapped = [part for part in parts if part.ground_levels < part.sector_size]
    has_gap = all(part.has_room_for_gap() for part in gapped)
    if not has_gap:
        gapped = []

    levels, vectors = np.empty((len(fractions), num_levels)), []
    gaps = {part: np.empty(len(fractions)) for part in gapped}
    with Progress("Spectrum", progress) as bar:
        for row, fraction in enumerate(fractions):
            found = []
            for part in parts:
                if part in gaps and part.sector is None:  # One search serves both.
                    states = part.lowest(fraction, max(num_levels, part.ground_levels + 1))
                    gaps[part][row] = states[0][part.ground_levels] - states[0][0]
                else:
                    states = part.lowest(fraction, num_levels)
                    if part in gaps:
                        gaps[part][row] = np.ptp(part.up_to_the_gap(fraction)[0])
                found.append(states)
            sums, choices = lowest_sums([own[:num_levels] for own, _ in found], num_levels)
            levels[row] = sums + _rates_at(coefficients, fraction)[1] * ising.offset
            if eigenvectors:
                own = [v[:, chosen] for (_, v), chosen in zip(found, choices.T, strict=True)]
                vectors.append(_product_states(components, own, spins))
            bar.update(row + 1, len(fractions) + 10)
        least = bottleneck = Gap(math.inf, float(fractions[0])) if has_gap else _UNKNOWN
        sector = _ALL_STATES
        for part in gapped:
            gap = least_gap(part.up_to_the_gap, part.ground_levels, fractions, gaps[part])
            if gap < least:
                least, sector = gap, part.sector_name
            bottleneck = min(bottleneck, gap, *part.crossings(fractions))
    if bottleneck.width < _FAR_BELOW * least.width:
        warnings.warn(
            f"the minimum gap of {least.width:.3g} hides a bottleneck: levels that tie at the end "
            f"come within {bottleneck.width:.3g} at s = {bottleneck.at:.4f}",
            stacklevel=2,
        )
    no_gaps = np.full(len(fractions), np.inf if has_gap else np.nan)
    return Spectrum(
        s=fractions,
        levels=levels,
        degeneracy=math.prod(part.degeneracy for part in parts),
        gaps=np.min([no_gaps, *gaps.values()], axis=0),
        minimum_gap=least.width,
        minimum_gap_at=least.at,
        units=schedule.units,
        eigenvectors=np.array(vectors) if eigenvectors else None,
        bottleneck_gap=bottleneck.width,
        bottleneck_gap_at=bottleneck.at,
        sector=sector,
    )


def _rates_at(coefficients: Coefficients, fraction: float) -> np.ndarray:
    """Return the factors of -sum(X) and of the problem."""
    return coefficients.schedule._coefficients(np.array([fraction]))[:, 0] * (1, coefficients.scale)


class _Part:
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

    @property
    def sector_name(self) -> str:
        """The sector, in words."""
        if self.sector is None:
            return _ALL_STATES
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

    def lowest(self, fraction: float, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the lowest levels of all the sectors, and their vectors."""
        return lowest_states(*self._hamiltonian(fraction), min(count, len(self._energies)))

    def up_to_the_gap(self, fraction: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the sector's ground levels and the next, with their vectors in it."""
        if self.sector is None:
            return self.lowest(fraction, self.ground_levels + 1)
        reduced = self.sector.reduced(self._hamiltonian(fraction))
        return lowest_states(*reduced, self.ground_levels + 1)

    def crossings(self, fractions: np.ndarray) -> list[Gap]:
        """Return the ground state's narrowest crossings with the other ground levels."""
        if self.ground_levels == 1:
            return []
        return crossings(self.up_to_the_gap, self.ground_levels, fractions)

    def _hamiltonian(self, fraction: float) -> Hamiltonian:
        driver, problem = _rates_at(self._coefficients, fraction)
        diagonal = problem * self._energies
        if not self._component.extras:
            return diagonal, Flips(driver)
        corrections = Corrections(self._component, self._coefficients)
        x, z = corrections.energies(np.array([fraction]))
        diagonal += corrections.diagonal(z[:, 0])
        return diagonal, Flips(driver, corrections.x_masks, x[:, 0])


def _product_states(
    components: list[Component], vectors: list[np.ndarray], spins: int
) -> np.ndarray:
    """Return the products of the components' vectors, column by column."""
    whole = np.ones(1)
    for component, own in zip(components, vectors, strict=True):
        shape = np.where(np.isin(np.arange(spins), component.positions), 2, 1)
        whole = whole * own.reshape(*shape[::-1], -1)
    return whole.reshape(1 << spins, -1)
