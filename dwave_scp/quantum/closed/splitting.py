"""One step of the integrator, as the angles of its stages.

The method is S10 of Blanes and Moan (J. Comput. Appl. Math. 142, 2002): symmetric, of order six,
with ten phases between eleven rotations, which errs less than the other way round. Time advances
with the rotations. Within a step each rate is replaced by the polynomial through its values at
Gauss nodes, which keeps the order.
"""

import numpy as np

from dwave_scp._support.jit import kernel
from dwave_scp.quantum.schedules.coefficients import Coefficients

ORDER = 6
STAGES = 10

_OUTER = [0.0502627644003922, 0.413514300428344, 0.0450798897943977, -0.188054853819569]
_OUTER += [0.541960678450780]
_INNER = [0.148816447901042, -0.132385865767784, 0.067307604692185, 0.432666402578175]
_INNER += [0.5 - sum(_INNER)]
# The weight of the phase before each rotation, and the times at which the rotations meet.
_PHASE_WEIGHTS = np.array([0, *_INNER, *_INNER[::-1]])
_TIMES = np.cumsum([0, *_OUTER, 1 - 2 * sum(_OUTER), *_OUTER[::-1]])

_NODES = 0.5 + np.array([-1, 0, 1]) * 0.15**0.5
_POWERS = np.arange(3)[:, None]
# Row k holds the coefficients of the polynomial that is 1 at node k and 0 at the others.
_LAGRANGE = np.array(
    [
        np.poly(np.delete(_NODES, k))[::-1] / np.prod(np.delete(x - _NODES, k))
        for k, x in enumerate(_NODES)
    ]
)
_TO_PHASES = np.einsum("kp,pt->kt", _LAGRANGE, _TIMES[:-1] ** _POWERS) * _PHASE_WEIGHTS
_INTEGRALS = np.diff(_TIMES ** (_POWERS + 1)) / (_POWERS + 1)
_TO_ROTATIONS = np.einsum("kp,pt->kt", _LAGRANGE, _INTEGRALS)


@kernel
def _fill_angles(rates: np.ndarray, edges: np.ndarray, angles: np.ndarray) -> None:
    for step in range(len(edges) - 1):
        width = edges[step + 1] - edges[step]
        for node in range(len(_NODES)):
            driver, field = width * rates[0, step, node], width * rates[1, step, node]
            coupling = width * rates[2, step, node]
            for stage in range(STAGES + 1):
                row = angles[STAGES * step + stage]
                row[0] += driver * _TO_ROTATIONS[node, stage]
                row[1] += field * _TO_PHASES[node, stage]
                row[2] += coupling * _TO_PHASES[node, stage]


def stage_angles(coefficients: Coefficients, edges: np.ndarray) -> np.ndarray:
    """Return rows of a rotation, a field phase and a coupling phase, for the steps between edges.

    Each step's last rotation is merged with the next one's first. The last row is zero.
    """
    starts, angles = edges[:-1, None], np.zeros((STAGES * (len(edges) - 1) + 2, 3))
    _fill_angles(coefficients.rates(starts + (edges[1:, None] - starts) * _NODES), edges, angles)
    return angles
