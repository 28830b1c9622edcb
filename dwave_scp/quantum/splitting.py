"""One step of the integrator, as the angles of its stages.

The method is S10 of Blanes and Moan (J. Comput. Appl. Math. 142, 2002): symmetric, of order six,
with ten rotations between eleven phases. Time advances with the rotations. Within a step each rate
is replaced by the polynomial through its values at Gauss nodes, which keeps the order.
"""

import numpy as np

from dwave_scp.quantum.drive import Drive

ORDER = 6
STAGES = 10

_PHASES = [
    0.0502627644003922,
    0.413514300428344,
    0.0450798897943977,
    -0.188054853819569,
    0.541960678450780,
]
_ROTATIONS = [0.148816447901042, -0.132385865767784, 0.067307604692185, 0.432666402578175]
_PHASE_WEIGHTS = np.array([*_PHASES, 1 - 2 * sum(_PHASES), *_PHASES[::-1]])
_HALF = [*_ROTATIONS, 0.5 - sum(_ROTATIONS)]
_TIMES = np.cumsum([0, *_HALF, *_HALF[::-1]])

_NODES = 0.5 + np.array([-1, 0, 1]) * 0.15**0.5
_POWERS = np.arange(3)[:, None]
# Row k holds the coefficients of the polynomial that is 1 at node k and 0 at the others.
_LAGRANGE = np.array(
    [
        np.poly(np.delete(_NODES, k))[::-1] / np.prod(np.delete(x - _NODES, k))
        for k, x in enumerate(_NODES)
    ]
)
_TO_PHASES = np.einsum("kp,pt->kt", _LAGRANGE, _TIMES**_POWERS) * _PHASE_WEIGHTS
_TO_ROTATIONS = np.einsum("kp,pt->kt", _LAGRANGE, np.diff(_TIMES ** (_POWERS + 1)) / (_POWERS + 1))


def stage_angles(drive: Drive, starts: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Return the rotations, field phases and coupling phases of consecutive steps.

    Each step's last phase is merged with the next one's first, so the shape is
    ``(3, STAGES * steps + 1)`` and the last rotation is zero.
    """
    rates = drive.rates(starts[:, None] + widths[:, None] * _NODES) * widths[:, None]
    phases = np.einsum("rsk,kt->rst", rates[1:], _TO_PHASES)
    angles = np.zeros((3, STAGES * len(starts) + 1))
    angles[0, :-1] = np.einsum("sk,kt->st", rates[0], _TO_ROTATIONS).ravel()
    angles[1:, :-1] = phases[:, :, :-1].reshape(2, -1)
    angles[1:, STAGES::STAGES] += phases[:, :, -1]
    return angles
