"""The default chain strength. docs/embedding.md has the measurements behind it."""

import dimod
import numpy as np
from dwave.embedding.chain_strength import uniform_torque_compensation


def default_chain_strength(ising: dimod.BinaryQuadraticModel) -> float:
    """Return Ocean's strength for a SPIN model, lowered if it is sparse and raised if dense."""
    fields, (_, _, couplings), _ = ising.to_numpy_vectors()
    if not couplings.any():
        return float(np.abs(fields).max(initial=0)) or 1.0
    degree = 2 * len(couplings) / len(fields)
    return float(np.clip(degree / 8, 0.65, 1.2) * uniform_torque_compensation(ising))
