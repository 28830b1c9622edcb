"""What a sampler is given for each setting, and which of its reads succeed."""

import hashlib
from typing import Literal, NamedTuple

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_scp._support import checks
from dwave_scp.encodings.model import Model, chosen_masks, encode
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.solvers.solve import solve
from dwave_scp.tuning.ground_states import by_branching, by_elimination
from dwave_scp.tuning.measures import are_optimal
from dwave_scp.tuning.settings import MODEL_KEYWORDS, Setting

#: A target; or ``"best"``, for the best that is found; or None, for the proven optimum.
Wanted = float | Literal["best"] | None

_REFERENCE_READS = 64


class Marks(NamedTuple):
    """For each row of a sample set: its energy, or cost, and whether it may count as a success."""

    values: np.ndarray
    is_valid: np.ndarray
    energies: np.ndarray


class EnergyTarget:
    """A model, whose reads succeed if they reach an energy.

    Attributes:
        value: That energy.
        basis: Where it comes from: ``given``, ``proven`` or ``best found``.
        tolerance: How far above it rounding may put a success.
    """

    def __init__(self, bqm: dimod.BinaryQuadraticModel, energy: Wanted, seed: int) -> None:
        self._bqm = bqm
        fields, (_, _, couplings), offset = bqm.to_numpy_vectors(list(bqm.variables))
        size = np.abs(fields).sum() + np.abs(couplings).sum() + abs(offset)
        if not bqm.num_variables or not np.isfinite(size):
            raise ValueError("the model needs a variable, and finite biases")
        self._exact = dimod.BinaryQuadraticModel(bqm, dtype=np.float64)
        self.tolerance = float(size) * (1e-6 if bqm.dtype == np.float32 else 1e-12)
        if energy not in (None, "best"):
            self.value, self.basis = checks.finite("target_energy", energy), "given"
            return
        found = by_elimination(self._exact)
        if found is None and energy is None:
            found = by_branching(self._exact, seed)
        self.basis = "best found" if found is None else "proven"
        if found is None and energy is None:
            raise _unproven("target_energy", "energy")
        if found is None:
            found = SimulatedAnnealingSampler().sample(bqm, num_reads=_REFERENCE_READS, seed=seed)
        self.value = self._least(found)

    def model(self, setting: Setting) -> dimod.BinaryQuadraticModel:
        """Return what the sampler is given."""
        return self._bqm

    def scores(self, setting: Setting, reads: dimod.SampleSet) -> Marks:
        """Work out the reads' energies afresh, since a composite may have scaled them."""
        if reads.vartype is not self._bqm.vartype:
            reads = reads.change_vartype(self._bqm.vartype, inplace=False)
        energies = self._exact.energies(reads) if len(reads) else np.empty(0)
        return Marks(energies, np.ones(len(reads), bool), energies)

    def excess(self, setting: Setting, scores: Marks) -> np.ndarray:
        """Return how far each read is from succeeding."""
        return scores.energies - self.value

    def _least(self, reads: dimod.SampleSet) -> float:
        return float(self.scores({}, reads).values.min())


class CoverTarget:
    """An instance, whose reads succeed if their objects, unrepaired, are a cover of some cost.

    Its attributes are those of :class:`EnergyTarget`.
    """

    def __init__(
        self, instance: Instance, cost: Wanted, settings: list[Setting], seed: int
    ) -> None:
        self._instance = instance
        self._models: dict[tuple[str, float | None], Model] = {}
        for setting in settings:  # A model that cannot be built is refused before any read.
            self._encoded(setting)
        if cost not in (None, "best"):
            self.value, self.basis = checks.finite("target_cost", cost), "given"
        else:
            solution = solve(instance, seed=seed, progress=False)
            if cost is None and not solution.is_optimal:
                raise _unproven("target_cost", "cost")
            self.value = solution.cost
            self.basis = "proven" if solution.is_optimal else "best found"
        self.tolerance = 1e-12 * abs(self.value)

    def model(self, setting: Setting) -> dimod.BinaryQuadraticModel:
        """Return what the sampler is given."""
        return self._encoded(setting).bqm

    def scores(self, setting: Setting, reads: dimod.SampleSet) -> Marks:
        """Return the reads' costs, and which are covers."""
        chosen = chosen_masks(self._instance, reads)
        costs = definition_of(self._instance).costs @ chosen
        return Marks(costs, are_optimal(self._instance, chosen, np.inf), reads.record.energy)

    def excess(self, setting: Setting, scores: Marks) -> np.ndarray:
        """Return how far each read is from succeeding. An inexact model's may lie below."""
        return np.abs(scores.energies / self._encoded(setting).cost_scale - self.value)

    def _encoded(self, setting: Setting) -> Model:
        encoding, factor = key = setting.get("encoding", "auto"), setting.get("penalty_factor")
        if key not in self._models:
            self._models[key] = encode(self._instance, encoding, penalty_factor=factor)
        return self._models[key]


def _unproven(keyword: str, measure: str) -> ValueError:
    return ValueError(
        f"the least {measure} could not be proven quickly, so it is not known what a success is; "
        f'give it as {keyword} (--target), or give {keyword}="best" (--target best) to measure '
        "against the best that is found, which may be no optimum"
    )


Criterion = EnergyTarget | CoverTarget


def target_of(
    problem: object, energy: Wanted, cost: Wanted, settings: list[Setting], seed: int
) -> Criterion:
    """Return the target for a model or an instance, or refuse a keyword that is for the other."""
    if isinstance(problem, Instance):
        if energy is not None:
            raise ValueError("an instance's energies depend on its encoding, so give target_cost")
        return CoverTarget(problem, cost, settings, seed)
    if not isinstance(problem, dimod.BinaryQuadraticModel):
        raise checks.WrongTypeError(
            f"tune takes a BinaryQuadraticModel or an Instance, not a {type(problem).__name__}"
        )
    for name in ("target_cost", *MODEL_KEYWORDS):
        if name in settings[0] or (name == "target_cost" and cost is not None):
            raise ValueError(f"{name} is for an instance, but this is a model")
    return EnergyTarget(problem, energy, seed)


def digest(target: Criterion, settings: list[Setting]) -> str:
    """Return a short name for the models, which changes if any of them does."""
    found = hashlib.sha256()
    for bqm in {id(model): model for model in map(target.model, settings)}.values():
        order = sorted(bqm.variables, key=repr)
        fields, couplings, offset = bqm.to_numpy_vectors(order, sort_indices=True)
        found.update(repr((order, bqm.vartype.name, float(offset))).encode())
        for array in (fields, *couplings):
            found.update(np.asarray(array, float).tobytes())
    return found.hexdigest()[:16]
