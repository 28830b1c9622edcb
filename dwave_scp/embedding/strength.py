"""The default chain strength. docs/embedding.md has the measurements behind it."""

from typing import Any

import dimod
import numpy as np

_LOCAL_FACTOR = 0.85


def default_chain_strength(ising: dimod.BinaryQuadraticModel) -> float:
    """Return Ocean's strength for a SPIN model, lowered if it is sparse and raised if dense."""
    fields, (_, _, couplings), _ = ising.to_numpy_vectors()
    if not couplings.any():
        return float(np.abs(fields).max(initial=0)) or 1.0
    degree = 2 * len(couplings) / len(fields)
    torque = np.sqrt(2 * degree * np.mean(couplings**2))
    return float(np.clip(degree / 8, 0.65, 1.2) * torque)


def local_chain_strength(ising: dimod.BinaryQuadraticModel, _: Any = None) -> dict[Any, float]:
    """Return a strength for each variable from its own couplings, where those differ widely."""
    variables = list(ising.variables)
    _, (rows, columns, couplings), _ = ising.to_numpy_vectors(variables)
    squares = np.bincount(np.append(rows, columns), np.tile(couplings**2, 2), len(variables))
    return dict(zip(variables, (_LOCAL_FACTOR * np.sqrt(squares)).tolist(), strict=True))
