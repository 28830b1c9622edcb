"""One step of the integrator, as the angles of its stages.

The method is S10 of Blanes and Moan (J. Comput. Appl. Math. 142, 2002): symmetric, of order six,
with ten phases between eleven rotations, which errs less than the other way round. Time advances
with the rotations. Within a step each rate is replaced by the polynomial through its values at
Gauss nodes, which keeps the order.
"""

import numpy as np

from dwave_scp._support.jit import kernel
from dwave_scp.quantum.kernel.further import FIRST_TERM
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.corrections import Corrections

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
def _fill_angles(rates: np.ndarray, edges: np.ndarray, x_terms: int, angles: np.ndarray) -> None:
    for term in range(len(rates)):
        is_rotation = term == 0 or FIRST_TERM <= term < FIRST_TERM + x_terms
        weights = _TO_ROTATIONS if is_rotation else _TO_PHASES
        for step in range(len(edges) - 1):
            for node in range(len(_NODES)):
                rate = (edges[step + 1] - edges[step]) * rates[term, step, node]
                for stage in range(STAGES + 1):
                    angles[STAGES * step + stage, term] += rate * weights[node, stage]


def stage_angles(
    coefficients: Coefficients, edges: np.ndarray, corrections: Corrections | None = None
) -> np.ndarray:
    """Return rows of a rotation, a field phase and a coupling phase, for the steps between edges.

    The angles of any X terms follow, and then those of any Z terms. Each step's last rotation is
    merged with the next one's first. The last row is zero.
    """
    starts, x_terms = edges[:-1, None], 0
    rates = coefficients.rates(times := starts + (edges[1:, None] - starts) * _NODES)
    if corrections is not None:
        rates, x_terms = np.vstack((rates, *corrections.rates(times))), len(corrections.x_masks)
    angles = np.zeros((STAGES * len(starts) + 2, len(rates)))
    _fill_angles(rates, edges, x_terms, angles)
    return angles
