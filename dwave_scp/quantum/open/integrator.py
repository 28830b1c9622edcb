"""Choosing the levels and the steps so that the error stays within a tolerance."""

from collections.abc import Callable

import numpy as np

from dwave_scp.quantum.errors import NotEnoughMemoryError
from dwave_scp.quantum.limits import require_bytes
from dwave_scp.quantum.open.bath import Density
from dwave_scp.quantum.open.frames import RESOLUTION
from dwave_scp.quantum.open.stepping import Run
from dwave_scp.quantum.open.subspaces import Subspaces, needed_bytes
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.part import Outcome, Part

#: The most levels that are followed. A step's time grows as their cube.
MAX_LEVELS = 1024

_LEAST_LEVELS, _ALL_LEVELS_UP_TO = 24, 32
_MOST_RUNS = 14
# So many times the levels take twice as long.
_MOST_STRETCH = 2 ** (1 / 3)
# The share of the tolerance for the levels left out, and for the subspaces' own error.
_LEVELS_SHARE, _SUBSPACE_SHARE = 0.6, 0.1
# The most that one step may err by. So loose a run is enough to judge the levels by.
_LOOSEST = 1e-3


def require_room(spins: int, count: int = _LEAST_LEVELS) -> None:
    """Refuse to follow more levels than the limit or the memory allows."""
    task = f"following {count:,} levels of {spins:,} spins in a bath"
    if count > MAX_LEVELS:
        raise NotEnoughMemoryError(
            f"the tolerance needs {task}, past the limit of {MAX_LEVELS:,} levels; raise the "
            "tolerance, or anneal a smaller or a colder model"
        )
    require_bytes(needed_bytes(spins, min(count, 1 << min(spins, 20))), task)


def converge(
    component: Component,
    coefficients: Coefficients,
    density: Density,
    start: int | None,
    stops: np.ndarray,
    tolerance: float,
    watch: Callable[[int, Part], None],
    announce: Callable[[float, float], None],
) -> Outcome:
    """Return the first run whose error is within the tolerance.

    Args:
        component: The spins.
        coefficients: The Hamiltonian's.
        density: The bath.
        start: The index of the first state, or None for the ground state.
        stops: Increasing times at which the state is watched, and held to the tolerance too.
        tolerance: On the total-variation error.
        watch: Called with the index of each stop and the state there, in every run.
        announce: Told often of the time reached and the whole; it may raise to end the work.
    """
    size, corners, reached = component.diagonal.size, coefficients.bends, 0.0
    count = _first_count(component, coefficients, density, start, tolerance)
    allowance, subspaces = min(100 * tolerance**1.5, tolerance, _LOOSEST), None

    def on_step(time: float | None = None) -> None:
        nonlocal reached
        announce(reached := reached if time is None else time, coefficients.duration)

    for _ in range(_MOST_RUNS):
        is_pilot = subspaces is None and count < size and allowance < _LOOSEST / 30
        if subspaces is None:
            require_room(len(component.positions), count)
            accuracy = tolerance * (_SUBSPACE_SHARE if len(stops) else 1)
            edges = coefficients.path[:, 0]
            subspaces = Subspaces(component, coefficients, count, edges, accuracy, on_step)
        run = Run(component, coefficients, density, subspaces, count, start)
        parts = run.through(corners, stops, _LOOSEST if is_pilot else allowance, on_step)
        for index, part in enumerate(parts):
            if index < len(stops):
                watch(index, part)
        steps, levels = run.errors
        reserve = _SUBSPACE_SHARE * tolerance * (count < size)
        if steps + levels + reserve <= tolerance:
            return Outcome(part, steps + levels + reserve, run.steps, run.blurred)
        if levels > _LEVELS_SHARE * tolerance:
            growth = np.clip((levels / (0.3 * tolerance)) ** 0.35, 1.5, 2.5)
            wanted = _rounded(_with_whole_level(count * growth, component, coefficients), size)
            count, subspaces = min(wanted, MAX_LEVELS) if count < MAX_LEVELS else wanted, None
        elif not is_pilot:
            allowance *= np.clip((0.6 * (tolerance - levels - reserve) / steps) ** 1.5, 0.01, 0.5)
    raise RuntimeError(f"the error stays at {steps + levels:.1e}; raise the tolerance")


def _rounded(count: float, size: int) -> int:
    return size if size <= max(_ALL_LEVELS_UP_TO, 1.6 * count) else int(count + 7) // 8 * 8


def _states_up_to(energy: float, energies: np.ndarray) -> int:
    return int(np.count_nonzero(energies <= energy + RESOLUTION * np.ptp(energies)))


def _with_whole_level(count: float, component: Component, coefficients: Coefficients) -> float:
    """Return somewhat more levels, if half as many then end with a whole final level.

    The check that follows half the levels cannot agree while it divides one that is occupied.
    """
    rates = coefficients.rates(np.array([coefficients.duration]))[1:, 0]
    energies = np.sort(component.diagonal.energies(*rates))
    last = energies[min(int(count) // 2, len(energies)) - 1]
    whole = 2 * _states_up_to(last, energies)
    return max(whole, count) if whole <= _MOST_STRETCH * count else count


def _first_count(
    component: Component,
    coefficients: Coefficients,
    density: Density,
    start: int | None,
    tolerance: float,
) -> int:
    """Guess the levels needed: twice those that are occupied when single spins freeze."""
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
    count = _rounded(max(2 * needed, _LEAST_LEVELS), size)
    return min(count, MAX_LEVELS) if needed <= 0.8 * MAX_LEVELS or size <= MAX_LEVELS else count
