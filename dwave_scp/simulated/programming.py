"""What a chip holds once it is programmed: the model, the chip's errors and the user's trims."""

from typing import NamedTuple

import dimod
import numpy as np
from scipy import sparse

from dwave_scp.qpu.energy_scales import EnergyScales
from dwave_scp.simulated.sweeps import BIAS_UNIT, ChipModel

# The share of an error's variance that changes from one programming to the next.
_DRIFT = 0.1
_PICKS = 32


class Trims(NamedTuple):
    """For each variable, the h that its flux bias equals at freeze-out, and its anneal offset."""

    fluxes: np.ndarray
    offsets: np.ndarray


def _lasting(keys: np.ndarray, calibration: int) -> np.ndarray:
    """Return for each key a standard normal number that depends on nothing else: SplitMix64."""
    from scipy.special import ndtri

    bits = keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits += np.random.SeedSequence(calibration).generate_state(1, np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return ndtri(((bits >> np.uint64(12)) + 0.5) / 2**52)


class Programming:
    """One programming of a model whose variables are qubits.

    Args:
        ising: The model, after any scaling.
        error: The standard deviation of each h and J.
        calibration: Fixes the part of the errors that lasts; if None, none of it does.
        rng: Draws the rest.
        trims: The flux biases and anneal offsets, if there are any.

    Attributes:
        couplings: With their errors, as a symmetric matrix.
        fluxes: The flux biases and the errors of the fields, as the h they equal at freeze-out.
        offsets: The anneal offsets.
    """

    def __init__(
        self,
        ising: dimod.BinaryQuadraticModel,
        error: float,
        calibration: int | None,
        rng: np.random.Generator,
        trims: Trims | None = None,
    ) -> None:
        qubits = np.array(list(ising.variables), np.int64)
        fields, (rows, columns, biases), _ = ising.to_numpy_vectors(list(ising.variables))
        ends = np.sort(
            [np.append(qubits, qubits[rows]), np.append(qubits, qubits[columns])], axis=0
        )
        errors = rng.standard_normal(len(ends[0]))
        if calibration is not None:
            lasting = _lasting(ends[0] << 24 | ends[1], calibration)
            errors = _DRIFT**0.5 * errors + (1 - _DRIFT) ** 0.5 * lasting
        count = len(qubits)
        trims = trims or Trims(np.zeros(count), np.zeros(count))
        self.offsets, self._fields = trims.offsets, fields.astype(float)
        self.fluxes = error * errors[:count] + trims.fluxes
        half = sparse.csr_array((biases + error * errors[count:], (rows, columns)), (count, count))
        self.couplings = sparse.csr_array(half + half.T)
        self._picks = _picks(self.couplings, rng)

    def at(self, scales: EnergyScales, s: float) -> ChipModel:
        """Return the program at some point of the anneal, on which only offsets make it depend."""
        graph, usual = self.couplings, scales.at(scales.shifted(s, 0.0))
        driver, problem = (
            own / u
            for own, u in zip(scales.at(scales.shifted(s, self.offsets)), usual, strict=True)
        )
        currents = np.sqrt(problem)
        biases = graph.data * np.repeat(currents, np.diff(graph.indptr)) * currents[graph.indices]
        # With offsets, a qubit's couplings could add up to more than the kernel's sums hold.
        most = np.iinfo(np.int16).max // max(np.diff(graph.indptr).max(initial=0), 1)
        return ChipModel(
            BIAS_UNIT * self._fields * currents,
            BIAS_UNIT * self.fluxes * currents,
            2 * np.log(driver),
            graph.indptr.astype(np.int64),
            graph.indices.astype(np.uint32),
            np.rint(BIAS_UNIT * biases).clip(-most, most).astype(np.int16),
            self._picks,
            np.log(np.abs(biases) + 1e-9),
        )


def _picks(graph: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    pulls, starts, ends = (
        np.append(0, np.cumsum(np.abs(graph.data))),
        graph.indptr[:-1, None],
        graph.indptr[1:, None],
    )
    spots = (np.arange(_PICKS) + rng.random(starts.shape)) / _PICKS
    entries = np.searchsorted(pulls, pulls[starts] + (pulls[ends] - pulls[starts]) * spots) - 1
    return np.clip(entries, starts, np.maximum(ends - 1, starts)).astype(np.uint32)
