"""The default chain strength. docs/embedding.md has the measurements behind it."""

import dimod
import numpy as np


def default_chain_strength(ising: dimod.BinaryQuadraticModel) -> float:
    """Return a positive strength for a model in SPIN form."""
    fields, (_, _, couplings), _ = ising.to_numpy_vectors()
    if not couplings.any():
        return float(np.abs(fields).max(initial=0)) or 1.0
    return float(np.abs(couplings).max())
