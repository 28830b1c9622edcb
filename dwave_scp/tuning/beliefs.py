"""How quick each setting may be, given its reads so far, and which to try next.

Successes are counted, but many settings have none. So the energies set a prior. If a read's excess
over the target is a sum of many rare faults, with mean m and variance v, then its chance of having
none is about exp(-m^2 / v). That guess gets wide, heavy tails, so that a few successes overrule it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from dwave_scp.tuning.measures import USUAL_TARGET, time_to_solution

# The log odds of success that are considered, closer together where reads can tell them apart.
_ODDS = np.concatenate((-np.geomspace(600, 16.2, 180), np.arange(-16, 10, 0.02)))
_WIDTHS = np.gradient(_ODDS)
# The prior is Student's t, in the logarithm of the success.
_DEGREES, _LEAST_WIDTH, _WIDTH_SHARE = 8, 1.0, 0.25
_QUANTILES = (np.arange(256) + 0.5) / 256
# The search ends when no other setting can be expected to save this share of the time.
_SETTLED = 1e-3


class Evidence(NamedTuple):
    """One setting's reads, its successes, the moments of their excess, and the time of a run."""

    reads: int
    successes: int
    mean: float
    variance: float
    run_time: float


def log_times(tally: Evidence) -> np.ndarray:
    """Return evenly spaced quantiles of the logarithm of a setting's time to solution."""
    log_success, log_failure = log_expit(_ODDS), log_expit(-_ODDS)
    faults = min(tally.mean**2 / max(tally.variance, 1e-300), -_ODDS[0])
    distance = (log_success + faults) / (_LEAST_WIDTH + _WIDTH_SHARE * faults)
    weights = -(_DEGREES + 1) / 2 * np.log1p(distance**2 / _DEGREES) + log_failure
    weights += tally.successes * log_success + (tally.reads - tally.successes) * log_failure
    shares = np.cumsum(np.exp(weights - weights.max()) * _WIDTHS)
    success = expit(_ODDS[np.searchsorted(shares, _QUANTILES * shares[-1])])
    return np.log(time_to_solution(success, max(tally.run_time, 1e-12), USUAL_TARGET))


def of_median(beliefs: list[np.ndarray]) -> np.ndarray:
    """Return the quantiles of the median over some problems, given those of each."""
    if len(beliefs) == 1:
        return beliefs[0]
    return np.sort(np.median(np.random.default_rng(0).permuted(beliefs, axis=1), axis=0))


def leader(beliefs: dict[int, np.ndarray], tallies: dict[int, Evidence]) -> int:
    """Return the setting with the least expected time; of equals, that with the most successes."""
    shares = {k: tally.successes / tally.reads for k, tally in tallies.items()}
    return min(beliefs, key=lambda k: (round(beliefs[k].mean(), 6), -shares[k], tallies[k].mean))


def most_in_doubt(beliefs: dict[int, np.ndarray], tallies: dict[int, Evidence]) -> int | None:
    """Return the leader or its likeliest challenger, whichever more reads would tell more of."""
    first = leader(beliefs, tallies)
    gains = {
        # As a share of the leader's time, so that a wild hope counts for no more than all of it.
        k: -np.expm1(np.minimum(belief[:, None] - beliefs[first][::4], 0)).mean()
        for k, belief in beliefs.items()
        if k != first
    }
    if not gains or max(gains.values()) < _SETTLED:
        return None
    second = max(gains, key=gains.__getitem__)
    return max(first, second, key=lambda k: min(beliefs[k].var(), 1) / tallies[k].reads)
