"""Finding the corners, jumps and pulses of functions that can only be called."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

_DEGREE = 7
_NODES = (1 + np.cos(np.linspace(math.pi, 0, 257))) / 2
_TOLERANCE = 1e-10
_ROUNDING_OF_S = 1e-15
_MAX_PIECES = 50_000
# Probes lie 2 ** -17 apart, and ever nearer to each named feature, down to the narrowest piece.
_PROBE_BITS, _PIECE_BITS = 17, 40


def _probes(features: np.ndarray) -> np.ndarray:
    distances = 0.5 ** np.arange(_PROBE_BITS, _PIECE_BITS)
    near = features[:, None] + np.concatenate((-distances, [0], distances))
    return np.union1d(np.linspace(0, 1, 2**_PROBE_BITS + 1), near.clip(0, 1))


def smooth_pieces(
    functions: Callable[[np.ndarray], np.ndarray], features: np.ndarray
) -> np.ndarray:
    """Return points from 0 to 1, between which some functions are as smooth as a polynomial.

    A piece is halved until a fit to its own nodes also meets every probe inside it.
    """
    terms = chebyshev.chebvander(2 * _NODES - 1, _DEGREE)
    fit, probes = np.linalg.pinv(terms).T, _probes(features)
    probed = functions(probes)
    typical = np.abs(probed).max(axis=0).mean()
    knots, starts, width = [np.ones(1)], np.zeros(1), 1.0
    while len(starts) and width > 0.5**_PIECE_BITS:
        values = functions(starts[:, None] + width * _NODES)
        series = values @ fit
        slack = _TOLERANCE * np.maximum(np.abs(values).max(axis=(0, 2)), typical)
        slack += _ROUNDING_OF_S * np.ptp(values, axis=2).max(axis=0) / width
        rough = np.abs(values - series @ terms.T).max(axis=(0, 2)) > slack
        pieces = np.searchsorted(starts, probes, side="right") - 1
        asked = np.flatnonzero(~rough[pieces])
        own = pieces[asked]
        places = 2 * (probes[asked] - starts[own]) / width - 1
        fitted = chebyshev.chebval(places, series.transpose(2, 0, 1)[..., own], tensor=False)
        rough[own[np.abs(fitted - probed[:, asked]).max(axis=0) > 2 * slack[own]]] = True
        probes, probed = probes[rough[pieces]], probed[:, rough[pieces]]
        knots.append(starts[~rough])
        width /= 2
        starts = (starts[rough, None] + (0, width)).ravel()
        if len(starts) + sum(map(len, knots)) > _MAX_PIECES:
            raise ValueError(
                "A(s) or B(s) is noisy or has too many corners; use Schedule.from_table"
            )
    return np.sort(np.concatenate([*knots, starts]))
