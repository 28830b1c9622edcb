"""The default chain strength. docs/embedding.md has the measurements behind it."""

from typing import Any

import dimod
import numpy as np

# Multiples of Ocean's strength, fitted on the simulated QPU of each family.
_FACTORS = {"pegasus": 0.9, "zephyr": 1.15}
_LOCAL_FACTOR = 0.9


def default_chain_strength(ising: dimod.BinaryQuadraticModel, family: str | None = None) -> float:
    """Return Ocean's ``uniform_torque_compensation`` of a SPIN model, adjusted to the chip."""
    fields, (_, _, couplings), _ = ising.to_numpy_vectors()
    if not couplings.any():
        return float(np.abs(fields).max(initial=0)) or 1.0
    return float(_FACTORS.get(family or "", 1) * np.sqrt(4 * (couplings**2).sum() / len(fields)))


def local_chain_strength(ising: dimod.BinaryQuadraticModel, _: Any = None) -> dict[Any, float]:
    """Return a strength for each variable from its own couplings, where those differ widely."""
    variables = list(ising.variables)
    _, (rows, columns, couplings), _ = ising.to_numpy_vectors(variables)
    squares = np.bincount(np.append(rows, columns), np.tile(couplings**2, 2), len(variables))
    return dict(zip(variables, (_LOCAL_FACTOR * np.sqrt(squares)).tolist(), strict=True))
