"""The state in which an anneal starts when the problem is already on at time zero."""

from collections.abc import Iterator

import numpy as np

from dwave_scp._support.ranks import Ranks
from dwave_scp.quantum.eigen.hopping import Flips
from dwave_scp.quantum.eigen.populations import hamiltonian_at
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.components import Component

_MAX_ITERATIONS, _PIECE = 600, 1 << 16


def ground_state(component: Component, coefficients: Coefficients, tolerance: float) -> np.ndarray:
    """Return the ground state at the start of a forward anneal, where there is no catalyst yet.

    Its signs are those of the transverse fields' own ground state, so Lanczos iteration from that
    finds it. The iteration runs twice, so that three vectors are all the memory that it takes.
    """
    driver = coefficients.first_rates[0]
    alphas, betas = [], []
    for _, alpha, beta in _lanczos(component, coefficients):
        alphas.append(alpha)
        betas.append(beta)
        levels, modes = np.linalg.eigh(np.diag(alphas) + np.diag(betas[:-1], -1))
        gap = levels[1] - levels[0] if len(levels) > 1 else driver
        if beta * abs(modes[-1, 0]) <= max(tolerance * gap, 1e-14 * np.abs(levels).max()):
            break
    else:
        raise RuntimeError("the ground state at time 0 was not found; give an initial_state")
    del _
    state = np.zeros(component.diagonal.size)
    for weight, (vector, _, _) in zip(modes[:, 0], _lanczos(component, coefficients), strict=False):
        _add_multiple(state, weight, vector)
    state /= np.sqrt(_dot(component, state, state))
    return state


def _add_multiple(target: np.ndarray, factor: float, vector: np.ndarray) -> None:
    for start in range(0, len(target), _PIECE):
        target[start : start + _PIECE] += factor * vector[start : start + _PIECE]


def _add_from(
    ranks: Ranks, partner: int, target: np.ndarray, factor: float, vector: np.ndarray
) -> None:
    """Add a multiple of the vector that a rank, perhaps this one, passes here."""
    if partner == ranks.index:
        _add_multiple(target, factor, vector)
        return
    sent, received = np.empty((2, min(len(vector), _PIECE)))
    with ranks.in_step():
        for start in range(0, len(target), _PIECE):
            sent[:] = vector[start : start + _PIECE]
            ranks.exchange([(partner, sent)], [(partner, received)])
            target[start : start + _PIECE] += factor * received


def _dot(component: Component, first: np.ndarray, second: np.ndarray) -> float:
    return float(component.ranks.total(np.einsum("i,i->", first, second)))


def _lanczos(
    component: Component, coefficients: Coefficients
) -> Iterator[tuple[np.ndarray, float, float]]:
    diagonal, ranks = component.diagonal, component.ranks
    vector = np.full(diagonal.size, (diagonal.size * ranks.count) ** -0.5)
    (driver, field, coupling), listed = coefficients.first_rates, None
    flips = Flips(driver)
    if component.extras:
        listed, flips = hamiltonian_at(component, coefficients, 0.0)
        for spin in np.flatnonzero(flips.weights[: diagonal.spins] > driver).tolist():
            vector.reshape(-1, 2, 1 << spin)[:, 0] *= -1
    other, beta = np.zeros(diagonal.size), 0.0
    for _ in range(_MAX_ITERATIONS):
        chunks = diagonal.chunks(field, coupling) if listed is None else [(slice(0, None), listed)]
        for span, energies in chunks:
            flips.recur(other.reshape(-1, 1), vector.reshape(-1, 1), energies, 1, -beta, span.start)
        for bit in range(ranks.bits):
            _add_from(ranks, ranks.index ^ 1 << bit, other, -driver, vector)
        if component.is_mirrored:
            _add_from(ranks, ranks.count - 1 - ranks.index, other, -driver, vector[::-1])
        alpha = _dot(component, other, vector)
        _add_multiple(other, -alpha, vector)
        beta = _dot(component, other, other) ** 0.5
        yield vector, alpha, beta
        other /= beta
        vector, other = other, vector
