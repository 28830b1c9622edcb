"""What a sampler is given for each setting, and which of its reads succeed."""

import hashlib
from typing import Any, Literal, NamedTuple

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
    """A model or a polynomial, whose reads succeed if they reach an energy.

    Attributes:
        size: Its variables, or an instance's objects.
        value: That energy.
        basis: Where it comes from: ``given``, ``proven`` or ``best found``.
        tolerance: How far above it rounding may put a success.
    """

    def __init__(self, model: Any, energy: Wanted, seed: int) -> None:
        self._model = model
        self.size = len(model.variables)
        is_polynomial = isinstance(model, dimod.BinaryPolynomial)
        self._exact = model if is_polynomial else dimod.BQM(model, dtype=np.float64)
        scale = float(np.abs(_biases(model)).sum())
        if not self.size or not np.isfinite(scale):
            raise ValueError("the model needs a variable, and finite biases")
        is_single = getattr(model, "dtype", None) == np.float32
        self.tolerance = scale * (1e-6 if is_single else 1e-12)
        if energy not in (None, "best"):
            self.value, self.basis = checks.finite("target_energy", energy), "given"
            return
        bqm = _quadratic(model, scale) if is_polynomial else self._exact
        found = by_elimination(bqm)
        if found is None and energy is None:
            found = by_branching(bqm, seed)
        self.basis = "best found" if found is None else "proven"
        if found is None and energy is None:
            raise _unproven("target_energy", "energy")
        if found is None:
            found = SimulatedAnnealingSampler().sample(bqm, num_reads=_REFERENCE_READS, seed=seed)
        self.value = self._least(found)

    def model(self, setting: Setting) -> Any:
        """Return what the sampler is given."""
        return self._model

    def scores(self, setting: Setting, reads: dimod.SampleSet) -> Marks:
        """Work out the reads' energies afresh, since a composite may have scaled them."""
        if reads.vartype is not self._model.vartype:
            reads = reads.change_vartype(self._model.vartype, inplace=False)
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
        self.size = len(instance.objects)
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


def variables_of(model: Any) -> list[Any]:
    """Return a model's variables, in the same order in every run."""
    is_unordered = isinstance(model, dimod.BinaryPolynomial)
    return sorted(model.variables, key=repr) if is_unordered else list(model.variables)


def _biases(model: Any) -> np.ndarray:
    if isinstance(model, dimod.BinaryPolynomial):
        return np.array(list(model.values()), float)
    fields, (_, _, couplings), offset = model.to_numpy_vectors(list(model.variables))
    return np.concatenate((fields, couplings, [offset]))


def _quadratic(polynomial: dimod.BinaryPolynomial, scale: float) -> dimod.BinaryQuadraticModel:
    """Return a model with the same ground states: no false product can gain what it pays."""
    return dimod.make_quadratic(polynomial, 2 * scale + 1, polynomial.vartype)


def _unproven(keyword: str, measure: str) -> ValueError:
    return ValueError(
        f"the least {measure} could not be proven quickly, so it is not known what a success is; "
        f'give it as {keyword} (--target), or give {keyword}="best" (--target best) to measure '
        "against the best that is found, which may be no optimum"
    )


Criterion = EnergyTarget | CoverTarget


def targets_of(
    problems: object, energy: Any, cost: Any, settings: list[Setting], seed: int
) -> list[Criterion]:
    """Return the target for each problem of a list, or for one alone."""
    listed = list(problems) if isinstance(problems, list | tuple) else [problems]
    if len({type(each) is dimod.BinaryPolynomial for each in listed}) != 1:
        raise ValueError("tune needs at least one problem, and polynomials cannot go with others")

    def for_each(name: str, given: Any) -> list[Wanted]:
        if not isinstance(given, list | tuple | np.ndarray):
            return [given] * len(listed)
        if len(given) != len(listed):
            raise ValueError(f"{name} has {len(given)} values, for {len(listed)} problems")
        return list(given)

    each = zip(
        listed, for_each("target_energy", energy), for_each("target_cost", cost), strict=True
    )
    return [_target_of(*arguments, settings, seed) for arguments in each]


def _target_of(
    problem: object, energy: Wanted, cost: Wanted, settings: list[Setting], seed: int
) -> Criterion:
    """Return the target for a model or an instance, or refuse a keyword that is for the other."""
    if isinstance(problem, Instance):
        if energy is not None:
            raise ValueError("an instance's energies depend on its encoding, so give target_cost")
        return CoverTarget(problem, cost, settings, seed)
    if not isinstance(problem, dimod.BinaryQuadraticModel | dimod.BinaryPolynomial):
        raise checks.WrongTypeError(
            "tune takes a BinaryQuadraticModel, a BinaryPolynomial, an Instance or a list of them, "
            f"not a {type(problem).__name__}"
        )
    for name in ("target_cost", *MODEL_KEYWORDS):
        if name in settings[0] or (name == "target_cost" and cost is not None):
            raise ValueError(f"{name} is for an instance, but this is a model")
    return EnergyTarget(problem, energy, seed)


def digest(models: list[Any]) -> str:
    """Return a short name for the models, which changes if any of them does."""
    found = hashlib.sha256()
    for bqm in models:
        if isinstance(bqm, dimod.BinaryPolynomial):
            terms = sorted((sorted(map(repr, term)), float(bias)) for term, bias in bqm.items())
            found.update(repr((terms, bqm.vartype.name)).encode())
            continue
        order = sorted(bqm.variables, key=repr)
        fields, couplings, offset = bqm.to_numpy_vectors(order, sort_indices=True)
        found.update(repr((order, bqm.vartype.name, float(offset))).encode())
        for array in (fields, *couplings):
            found.update(np.asarray(array, float).tobytes())
    return found.hexdigest()[:16]
