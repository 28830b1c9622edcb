"""A rough layout: qubits that may overlap, and need not be connected."""

from typing import NamedTuple

import numpy as np

from dwave_scp.embedding.chips.geometry import Lines


class Sketch(NamedTuple):
    """The qubits that each variable should use, as two aligned arrays."""

    variables: np.ndarray
    qubits: np.ndarray


def along_segments(lines: Lines, segments: np.ndarray) -> Sketch:
    """Return the working qubits along segments, and a near one for a variable that finds none.

    The rows of ``segments`` are the variable, direction, line, and first and last crossing line.
    """
    variable, direction, line, first, last = segments
    sizes = last - first + 1
    which = np.repeat(np.arange(len(sizes)), sizes)
    along = first[which] + np.arange(len(which)) - (np.cumsum(sizes) - sizes)[which]
    qubits = lines.qubit_at[
        direction[which], line[which], np.clip(along, 0, lines.qubit_at.shape[2] - 1)
    ]
    pairs = np.unique((variable[which] * len(lines.line) + qubits)[qubits >= 0])
    variables, qubits = np.divmod(pairs, len(lines.line))
    for lost in np.setdiff1d(variable, variables):
        k = np.flatnonzero(variable == lost)[0]
        point = (first[k], line[k]) if direction[k] else (line[k], first[k])
        nearest = np.abs(lines.centers - point).sum(axis=1).argmin()
        variables, qubits = np.append(variables, lost), np.append(qubits, nearest)
    return Sketch(variables, qubits)
