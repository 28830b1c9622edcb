"""A density matrix over the levels that are followed, as the state of a component."""

import numpy as np

from dwave_scp.quantum.open.cuts import Cut
from dwave_scp.quantum.open.subspaces import Columns
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.part import Levels, Part


class MixedPart(Part):
    """A component with a density matrix over some levels, whose vectors are given by sector.

    Attributes:
        levels: Every partner of those, with energies in radians per microsecond.
    """

    def __init__(
        self,
        component: Component,
        cut: Cut,
        vectors: Columns,
        energies: np.ndarray,
        matrix: np.ndarray,
    ) -> None:
        self._pieces = [
            (sector.bases, own, matrix[span, span])
            for sector, own, span in zip(cut.sectors, vectors, cut.spans, strict=True)
        ]
        sizes = np.bincount(orbits := cut.sectors.orbits)
        totals = np.zeros(len(sizes))
        for sector, (_, own, block) in zip(cut.sectors, self._pieces, strict=True):
            chances = np.einsum("ij,ij->i", own @ block.real, own)
            totals += np.bincount(sector.orbits, chances, len(sizes))
        chances = np.maximum(totals / sizes, 0)[orbits]
        super().__init__(component, np.sqrt(chances / (chances.sum() or 1)).astype(complex))
        distinct, level = np.unique(energies, return_inverse=True)
        states = np.bincount(level, cut.partners).astype(int)
        shares = np.bincount(level, np.maximum(matrix.diagonal().real, 0)) / states
        self.levels = Levels(np.repeat(distinct, states), np.repeat(shares, states))

    def amplitudes(self) -> np.ndarray:
        """Refuse, since a mixed state has none."""
        raise ValueError("in a bath the state is mixed; use density_matrix or probabilities")

    def density_matrix(self) -> np.ndarray:
        """Return the density matrix over all states."""
        total = np.zeros((len(self._held),) * 2, complex)
        for bases, vectors, block in self._pieces:
            partners = [vectors] if bases is None else [basis @ vectors for basis in bases]
            for own in partners:
                total += own @ (block / len(partners)) @ own.T
        return total

    def distance(self, other: "MixedPart") -> float:
        """Return the greater total-variation distance, of the reads or of the levels."""
        reads = np.abs(self.probabilities() - other.probabilities()).sum()
        return float(max(reads, np.abs(self.levels[1] - other.levels[1]).sum())) / 2
