"""Choosing the levels and the steps so that the error stays within a tolerance."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from dwave_scp._support.resources import available_cores
from dwave_scp.quantum.errors import NotEnoughMemoryError
from dwave_scp.quantum.limits import require_bytes
from dwave_scp.quantum.open.bath import Density
from dwave_scp.quantum.open.cuts import RESOLUTION, Cut, cut_for
from dwave_scp.quantum.open.sectors import sectors_of
from dwave_scp.quantum.open.stepping import Stepper
from dwave_scp.quantum.open.subspaces import Subspaces, needed_bytes
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.anneal import Anneal
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.part import Outcome, Part
from dwave_scp.quantum.states.watching import REPORTED_LEVELS, Watcher

#: The most levels that are followed. A step's time grows as their cube.
MAX_LEVELS = 1024

# The fewest states in the check, and in each of its sectors.
_LEAST_CHECKED, _LEAST_IN_A_SECTOR = REPORTED_LEVELS // 2, 4
_ALL_LEVELS_UP_TO = 32
_MOST_RUNS = 14
# To stay within the limit, the levels that are wanted may be cut down to this share.
_MOST_SHRINKING = 0.6
# So many times the levels take twice as long.
_MOST_STRETCH = 2 ** (1 / 3)
# The share of the tolerance for the levels left out, and for the subspaces' own error.
_LEVELS_SHARE, _SUBSPACE_SHARE = 0.6, 0.1
# The most that one step may err by. So loose a run is enough to judge the levels by.
_LOOSEST = 1e-3


def check(anneal: Anneal) -> None:
    """Refuse what the master equation is not solved for, or what would not fit."""
    if unusual := [name for name in anneal.unusual if not name.startswith("terms")]:
        raise ValueError(f"an anneal in a bath cannot have {' or '.join(unusual)}")
    spins = len(anneal.components[-1].positions)
    _require_room(spins, [1 << spins], [min(REPORTED_LEVELS, 1 << spins)])


def _require_room(spins: int, sizes: list[int], counts: list[int]) -> None:
    task = f"following {sum(counts):,} levels of {spins:,} spins in a bath"
    if sum(counts) > MAX_LEVELS:
        raise NotEnoughMemoryError(
            f"the tolerance needs {task}, past the limit of {MAX_LEVELS:,} levels; raise the "
            "tolerance, or anneal a smaller or a colder model"
        )
    require_bytes(needed_bytes(spins, sizes, counts), task)


def run(
    anneal: Anneal,
    density: Density,
    num_threads: int | None,
    watcher: Watcher,
    announce: Callable[[float, float], None],
) -> list[Outcome]:
    """Return each component's outcome.

    The threads take a sector each. BLAS's own would wait for each other on such small matrices.
    """
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(num_threads or available_cores()) as pool:
        return [
            _converge(anneal, component, density, partial(watcher.see, number), announce, pool.map)
            for number, component in enumerate(anneal.components)
        ]


def _converge(
    anneal: Anneal,
    component: Component,
    density: Density,
    watch: Callable[[int, Part], None],
    announce: Callable[[float, float], None],
    map_: Callable[..., Any],
) -> Outcome:
    """Return the first run whose error is within the tolerance, at the stops too."""
    coefficients, stops, tolerance = anneal.coefficients, anneal.stops, anneal.share(component)
    start, reached = anneal.first_index(component), 0.0
    sectors = sectors_of(component, start)
    ends = [coefficients.duration] if start is None else [0, coefficients.duration]
    diagonals = coefficients.rates(np.array(ends))[1:].T
    # Any sector may hold all the levels that are reported.
    least = _LEAST_CHECKED if len(stops) else _LEAST_IN_A_SECTOR
    count = _first_count(component, coefficients, density, start, tolerance)
    allowance, subspaces = min(100 * tolerance**1.5, tolerance, _LOOSEST), None

    def on_step(time: float | None = None) -> None:
        nonlocal reached
        announce(reached := reached if time is None else time, coefficients.duration)

    def cut_within_the_limit(followed: int) -> Cut:
        """Return the cut for the count, or for fewer if the limit has not been tried yet."""
        cut, fewer = cut_for(sectors, count, least, diagonals), count
        while (
            len(cut) > MAX_LEVELS
            and followed < 0.9 * MAX_LEVELS
            and fewer > _MOST_SHRINKING * count
        ):
            cut = cut_for(sectors, fewer := int(0.97 * fewer), least, diagonals)
        _require_room(len(component.positions), [sector.size for sector in sectors], cut.counts)
        return cut

    cut = cut_within_the_limit(0)
    for _ in range(_MOST_RUNS):
        is_pilot = subspaces is None and cut.is_partial and allowance < _LOOSEST / 30
        if subspaces is None:
            accuracy = tolerance * (_SUBSPACE_SHARE if len(stops) else 1)
            subspaces = Subspaces(cut, coefficients, accuracy, on_step, map_)
        run = Stepper(component, coefficients, density, subspaces, cut, start, map_)
        parts = run.through(coefficients.bends, stops, _LOOSEST if is_pilot else allowance, on_step)
        for index, part in enumerate(parts):
            if index < len(stops):
                watch(index, part)
        steps, levels = run.errors
        reserve = _SUBSPACE_SHARE * tolerance * cut.is_partial
        if steps + levels + reserve <= tolerance:
            return Outcome(part, steps + levels + reserve, run.steps, run.blurred)
        if levels > _LEVELS_SHARE * tolerance:
            growth = np.clip((levels / (0.3 * tolerance)) ** 0.35, 1.5, 2.5)
            count, least = _grown(count, growth, component, coefficients), int(least * growth**0.5)
            cut, subspaces = cut_within_the_limit(len(cut)), None
        elif not is_pilot:
            allowance *= np.clip((0.6 * (tolerance - levels - reserve) / steps) ** 1.5, 0.01, 0.5)
    raise RuntimeError(f"the error stays at {steps + levels:.1e}; raise the tolerance")


def _states_up_to(energy: float, energies: np.ndarray) -> int:
    return int(np.count_nonzero(energies <= energy + RESOLUTION * np.ptp(energies)))


def _grown(count: int, growth: float, component: Component, coefficients: Coefficients) -> int:
    """Return more states for the check, if possible so that they end with a whole final level.

    The check cannot agree while it divides one that is occupied.
    """
    rates = coefficients.rates(np.array([coefficients.duration]))[1:, 0]
    energies, wanted = np.sort(component.diagonal.energies(*rates)), int(count * growth)
    divided, next_divided = (
        _states_up_to(energies[min(states, len(energies)) - 1], energies)
        for states in (count, wanted)
    )
    if wanted <= divided <= MAX_LEVELS / 2:
        return divided
    return max(next_divided, wanted) if next_divided <= _MOST_STRETCH * wanted else wanted


def _first_count(
    component: Component,
    coefficients: Coefficients,
    density: Density,
    start: int | None,
    tolerance: float,
) -> int:
    """Guess the states that the check needs: those that are occupied when single spins freeze."""
    size = component.diagonal.size
    if size <= _ALL_LEVELS_UP_TO:
        return size
    times = np.linspace(coefficients.duration, 0, 400)
    driver, field, coupling = np.abs(coefficients.rates(times))
    local = field * np.abs(component.ising.h).mean() + coupling * np.abs(component.j).sum(0).mean()
    flips = np.cumsum(driver**2 / (driver**2 + local**2 + 1e-300)) * times[-2] * density.dephasing
    needed = 0
    if flips[-1] > 1:
        rates = coefficients.rates(times[[np.argmax(flips > 1)]])[:, 0]
        energies = np.sort(component.diagonal.energies(*rates[1:]))
        weights = np.exp(-density.beta * (energies - energies[0]))
        if density.beta * abs(rates[0]) < 1:  # Otherwise the driver keeps the levels apart.
            needed = int(np.searchsorted(np.cumsum(weights), (1 - tolerance) * weights.sum())) + 1
    if start is not None:
        energies = component.diagonal.energies(*coefficients.rates(np.zeros(1))[1:, 0])
        needed = max(needed, _states_up_to(energies[start], energies))
    return max(needed, _LEAST_CHECKED)
