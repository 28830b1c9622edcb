"""The inverse temperatures of an anneal, by neal's rules."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from dwave_scp._support import checks

SCHEDULE_TYPES = ("linear", "geometric", "custom")

_USUAL_SWEEPS = 1000
_MOST_SWEEPS = 100_000_000
_LAST_EXCITATION = 0.01


def default_range(fields: np.ndarray, couplings: sparse.csr_array) -> list[float]:
    """Start where any spin flips half the time, and end where 1% of sweeps excite the weakest."""
    sizes = abs(sparse.hstack((couplings, sparse.csr_array(fields[:, None])), format="csr"))
    sizes.eliminate_zeros()
    if not sizes.nnz:
        return [0.1, 1.0]
    least = sizes.data.min()
    owners = np.repeat(np.arange(len(fields)), np.diff(sizes.indptr))
    num_weakest = len(np.unique(owners[sizes.data == least]))
    hot = math.log(2) / (2 * sizes.sum(axis=1).max())
    return [float(hot), float(math.log(num_weakest / _LAST_EXCITATION) / (2 * least))]


def custom_betas(
    schedule: Any, beta_range: Any, num_sweeps: int | None, repeats: int
) -> np.ndarray:
    """Return the beta of each sweep of a user's own schedule."""
    if schedule is None:
        raise ValueError("beta_schedule_type='custom' needs a beta_schedule")
    betas = np.array(schedule, float)
    if betas.ndim != 1 or not (betas >= 0).all():
        raise ValueError("beta_schedule must be a list of numbers that are not negative")
    if num_sweeps not in (None, len(betas) * repeats):
        raise ValueError("num_sweeps disagrees with the beta_schedule; leave it out")
    if beta_range is not None and list(beta_range) != [*betas[:1], *betas[-1:]]:
        raise ValueError("beta_range disagrees with the beta_schedule; leave it out")
    checks.integer("the number of sweeps", len(betas) * repeats, 0, _MOST_SWEEPS)
    return np.repeat(betas, repeats)


def spaced_betas(kind: str, beta_range: Any, num_sweeps: int | None, repeats: int) -> np.ndarray:
    """Return the beta of each sweep of a linear or a geometric schedule."""
    if kind not in SCHEDULE_TYPES:
        raise ValueError(f"beta_schedule_type must be one of {SCHEDULE_TYPES}, not {kind!r}")
    sweeps = _USUAL_SWEEPS if num_sweeps is None else num_sweeps
    count, rest = divmod(checks.integer("num_sweeps", sweeps, 0, _MOST_SWEEPS), repeats)
    if rest:
        raise ValueError("num_sweeps must be a multiple of num_sweeps_per_beta")
    if np.shape(beta_range) != (2,):
        raise ValueError(f"beta_range must be two numbers, not {beta_range!r}")
    may_be_zero = kind == "linear" or count == 1
    hot, cold = (checks.positive("beta_range", beta, or_zero=may_be_zero) for beta in beta_range)
    if count == 1:
        return np.full(repeats, cold)
    spaced = np.linspace if kind == "linear" else np.geomspace
    return np.repeat(spaced(hot, cold, count), repeats)
