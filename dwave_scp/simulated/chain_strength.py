"""Choosing a chain strength from sweeps of the simulated QPU, which cost no QPU time.

Whether one ground state survives a broken chain is an accident of the model, so the sweeps go by
the mean energy, and success only bounds the answer. Each model has its own flaws, so the answer
lies halfway between the simulated QPU's and simulated annealing's. Strengths at which many chains
break are left out. A vote among their qubits is close to a coin, which some models reward: one that
asks for half of its bits, for instance.
"""

import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
from dwave.embedding import EmbeddedStructure, unembed_sampleset
from dwave.embedding.chain_strength import uniform_torque_compensation
from dwave.embedding.exceptions import EmbeddingError

from dwave_scp._support import checks
from dwave_scp._support.stack import stack_property
from dwave_scp.classical.sampler import FastSASampler
from dwave_scp.qpu.parameters import DEFAULT_ANNEALING_TIME, anneal_corners, check_range
from dwave_scp.qpu.properties import properties_of
from dwave_scp.qpu.scaling import auto_scale_factor
from dwave_scp.simulated import thermal
from dwave_scp.simulated.programming import Programming

Strength = float | dict[Any, float]

# Strengths are held as octaves above the base. The coarse sweep goes on while an end is the best.
_COARSE_STEP, _COARSE_ENDS, _FURTHEST = 0.5, (-2.0, 1.5), 8
_FINE = np.linspace(-0.9, 0.9, 10)
# A fine point gets this many reads times qubits, within the two limits; a coarse one the fewest.
_WORK, _FEWEST_READS, _MOST_READS = 80_000, 64, 512
_SA_SHARE = 1 / 3
_SA_SWEEPS = 500
# Curves are smoothed over this many octaves, which is half the distance between fine points.
_SMOOTHING = 0.1
# A mean energy is as good as the best if its excess is within this factor.
_AS_GOOD = 1.01
# The least share of the simulated QPU's best success that the answer may have.
_ACCEPTABLE = 0.8
# The greatest share of the chains that may break.
_MOST_BROKEN = 0.1
_KEPT_ANSWERS = 64


class ChainStrengthTuner:
    """A ``chain_strength`` for Ocean's composites and ours, found on the simulated QPU.

    It sweeps the strength with the embedding that it is given. The answer lies halfway between
    the strengths at which the simulated QPU's reads and SA's have their least mean energy. That
    takes a few seconds for 200 qubits, and no QPU time. The answer is kept for later calls with
    the same model and chains.

    Args:
        generation: ``"advantage"`` or ``"advantage2"``.
        seed: Any non-negative integer.
        annealing_time: That of the real call, in microseconds.
        base: A ``chain_strength`` function whose result is to be scaled, which may give each
            variable its own; by default Ocean's ``uniform_torque_compensation``.
        interrupt_function: If it returns true, the sweep ends with what it has.

    Examples:
        >>> import dwave_scp as scp
        >>> qpu = scp.StructuredEmbeddingComposite(scp.SimulatedQPUSampler("advantage"))
        >>> bqm, tuner = dimod.generators.ran_r(1, 8, seed=1), ChainStrengthTuner("advantage", 1)
        >>> reads = qpu.sample(bqm, chain_strength=tuner, num_reads=100, seed=1)
        >>> bool(reads.first.energy == dimod.ExactSolver().sample(bqm).first.energy)
        True
    """

    def __init__(
        self,
        generation: Literal["advantage", "advantage2"] = "advantage2",
        seed: int | None = None,
        *,
        annealing_time: float = DEFAULT_ANNEALING_TIME,
        base: Callable[..., Strength] | None = None,
        interrupt_function: Callable[[], bool] | None = None,
    ) -> None:
        check_range("annealing_time", annealing_time, properties_of(generation))
        checks.generator(seed)
        self._generation, self._seed, self._annealing_time = generation, seed, annealing_time
        self._base = base or uniform_torque_compensation
        self._should_stop = interrupt_function or (lambda: False)
        self._answers: dict[bytes, float] = {}

    def __repr__(self) -> str:
        given = f"{self._generation!r}, {self._seed}, annealing_time={self._annealing_time}"
        return f"ChainStrengthTuner({given})"

    def __call__(self, bqm: dimod.BinaryQuadraticModel, embedding: Mapping[Any, Any]) -> Strength:
        """Return the size of the chains' couplings in the Ising form of the model.

        Args:
            bqm: The model, of either vartype.
            embedding: An ``EmbeddedStructure``, as composites pass; or chains of qubits of a whole
                chip of the generation.
        """
        ising = dimod.BinaryQuadraticModel(bqm, dtype=np.float64).change_vartype(dimod.SPIN)
        ising.remove_interactions_from([edge for edge, bias in ising.quadratic.items() if not bias])
        structure = _structure(ising, embedding, self._generation)
        base = self._base(ising, structure) if ising.num_interactions else 1.0
        if structure.max_chain_length <= 1 or not ising.num_interactions:
            return base
        key = _digest(structure.copy().embed_bqm(ising, base), structure)
        if key not in self._answers:
            sweep = _Sweep(ising, structure, base, checks.generator(self._seed), self._should_stop)
            octaves = sweep.best(self._generation, self._annealing_time)
            if self._should_stop():
                return _scaled(base, octaves)
            if len(self._answers) == _KEPT_ANSWERS:
                del self._answers[next(iter(self._answers))]
            self._answers[key] = octaves
        return _scaled(base, self._answers[key])


def _digest(embedded: dimod.BinaryQuadraticModel, chains: Mapping[Any, Any]) -> bytes:
    """Return a name for all that a sweep depends on."""
    qubits = sorted(embedded.variables, key=repr)
    fields, couplings, _ = embedded.to_numpy_vectors(qubits, sort_indices=True)
    found = hashlib.sha256(repr(sorted(sorted(map(repr, c)) for c in chains.values())).encode())
    for array in (fields, *couplings):
        found.update(array.tobytes())
    return found.digest()


def tuner_for(
    sampler: Any,
    parameters: Mapping[str, Any],
    seed: int,
    base: Callable[..., Strength] | None = None,
    interrupt_function: Callable[[], bool] | None = None,
) -> ChainStrengthTuner:
    """Return the tuner that is nearest to a sampler's chip, and to the anneal of a call."""
    is_zephyr = (stack_property(sampler, "topology") or {}).get("type") == "zephyr"
    generation: Any = "advantage2" if is_zephyr else "advantage"
    path, _ = anneal_corners(
        parameters.get("annealing_time"), parameters.get("anneal_schedule"), None
    )
    time = float(np.clip(path[-1, 0], *properties_of(generation)["annealing_time_range"]))
    return ChainStrengthTuner(
        generation, seed, annealing_time=time, base=base, interrupt_function=interrupt_function
    )


@cache
def _whole_chip(generation: str) -> nx.Graph:
    topology = properties_of(generation)["topology"]
    return getattr(dwave.graphs, f"{topology['type']}_graph")(*topology["shape"], data=False)


def _structure(
    ising: dimod.BinaryQuadraticModel, embedding: Mapping[Any, Any], generation: str
) -> EmbeddedStructure:
    if missing := [variable for variable in ising.variables if variable not in embedding]:
        raise ValueError(f"the embedding has no chain for {missing[0]!r}")
    if isinstance(embedding, EmbeddedStructure):
        return embedding
    try:
        structure = EmbeddedStructure(_whole_chip(generation).edges, embedding)
        structure.embed_bqm(ising, 1.0)
    except EmbeddingError as error:
        raise ValueError(
            f"these chains do not fit a whole {generation} ({error}); for another graph, give "
            "dwave.embedding.EmbeddedStructure(graph.edges, chains)"
        ) from None
    return structure


def _scaled(base: Strength, octaves: float) -> Strength:
    if isinstance(base, Mapping):
        return {variable: float(strength * 2**octaves) for variable, strength in base.items()}
    return float(base * 2**octaves)


class _Point(NamedTuple):
    """The unembedded reads at one strength: their energies, and the share of broken chains."""

    octaves: float
    energies: np.ndarray
    broken: float


class _Stopped(Exception):
    """The user's ``interrupt_function`` returned true."""


class _Sweep:
    def __init__(
        self,
        ising: dimod.BinaryQuadraticModel,
        structure: EmbeddedStructure,
        base: Strength,
        rng: np.random.Generator,
        should_stop: Callable[[], bool],
    ) -> None:
        self._ising, self._structure, self._base = ising, structure, base
        self._rng, self._should_stop = rng, should_stop

    def best(self, generation: str, annealing_time: float) -> float:
        """Return the best strength, in octaves above the base."""
        qubits = sum(len(self._structure[variable]) for variable in self._ising.variables)
        reads = int(np.clip(_WORK // qubits, _FEWEST_READS, _MOST_READS))
        answer = 0.0

        def simulated(octaves: float, reads: int = _FEWEST_READS) -> _Point:
            return self._simulated(octaves, reads, generation, annealing_time)

        try:
            coarse = _coarse_sweep(simulated)
            answer = _least_energy(_holding(coarse))
            fine = _holding([simulated(octaves, reads) for octaves in answer + _FINE])
            answer = _least_energy(fine)
            by_sa = [self._by_sa(point.octaves, int(reads * _SA_SHARE)) for point in fine]
        except _Stopped:
            return answer
        return float(np.clip((answer + _least_energy(by_sa)) / 2, *_successful_range(fine)))

    def _embedded(self, octaves: float) -> dimod.BinaryQuadraticModel:
        if self._should_stop():
            raise _Stopped
        # A copy, since Ocean reports the last strength that a structure was used with.
        return self._structure.copy().embed_bqm(self._ising, _scaled(self._base, octaves))

    def _simulated(self, octaves: float, reads: int, generation: str, time: float) -> _Point:
        embedded, properties = self._embedded(octaves), properties_of(generation)
        if not all(_whole_chip(generation).has_edge(*edge) for edge in embedded.quadratic):
            del properties["topology"]  # The labels then say nothing of a qubit's two halves.
        embedded.scale(auto_scale_factor(embedded, properties))
        qubits, bath = list(embedded.variables), thermal.BATHS[generation]
        numbered = embedded.relabel_variables_as_integers(inplace=False)[0]
        programming = Programming(numbered, bath.error, None, self._rng)
        corners = anneal_corners(time, None, None)
        bits = thermal.anneal(
            programming, bath, corners, reads, self._rng, should_stop=self._should_stop
        )
        if len(bits) < reads:
            raise _Stopped
        spins = (2 * bits.astype(np.int8) - 1, qubits)
        found = dimod.SampleSet.from_samples(spins, dimod.SPIN, 0, sort_labels=False)
        return self._point(octaves, found)

    def _by_sa(self, octaves: float, reads: int) -> _Point:
        found = FastSASampler().sample(
            self._embedded(octaves),
            num_reads=reads,
            num_sweeps=_SA_SWEEPS,
            seed=checks.child_seed(self._rng),
            interrupt_function=self._should_stop,
        )
        return self._point(octaves, found)

    def _point(self, octaves: float, found: dimod.SampleSet) -> _Point:
        reads = unembed_sampleset(found, self._structure, self._ising, chain_break_fraction=True)
        return _Point(octaves, reads.record.energy, float(reads.record.chain_break_fraction.mean()))


def _holding(points: list[_Point]) -> list[_Point]:
    """Return the strongest points, down to the last at which most chains hold; at least one."""
    broken = [index for index, point in enumerate(points[:-1]) if point.broken > _MOST_BROKEN]
    return points[max(broken, default=-1) + 1 :]


def _coarse_sweep(measure: Callable[[float], _Point]) -> list[_Point]:
    low, high = _COARSE_ENDS
    points = [measure(octaves) for octaves in np.arange(low, high + 1e-9, _COARSE_STEP)]
    while points[0].octaves > -_FURTHEST and points[-1].octaves < _FURTHEST:
        best = _least_energy(_holding(points))
        if best < points[0].octaves + _COARSE_STEP / 2:
            points.insert(0, measure(points[0].octaves - _COARSE_STEP))
        elif best > points[-1].octaves - _COARSE_STEP / 2:
            points.append(measure(points[-1].octaves + _COARSE_STEP))
        else:
            break
    return points


def _excesses(points: list[_Point]) -> list[np.ndarray]:
    """Return how far each read is above the lowest, never by less than rounding."""
    lowest = min(point.energies.min() for point in points)
    return [np.maximum(point.energies - lowest, 1e-9 * abs(lowest) + 1e-300) for point in points]


def _smoothed(points: list[_Point], values: list[float]) -> tuple[np.ndarray, np.ndarray]:
    known = [point.octaves for point in points]
    octaves = np.linspace(known[0], known[-1], 201)
    weights = np.exp(-(((octaves[:, None] - octaves) / _SMOOTHING) ** 2) / 2)
    return octaves, weights @ np.interp(octaves, known, values) / weights.sum(axis=1)


def _least_energy(points: list[_Point]) -> float:
    """Return the strength with the least mean energy, or the middle of several that tie."""
    octaves, means = _smoothed(points, [excess.mean() for excess in _excesses(points)])
    return float(np.median(octaves[means <= _AS_GOOD * means.min()]))


def _successful_range(points: list[_Point]) -> tuple[float, float]:
    """Return the weakest and the strongest chains whose success is acceptable.

    A read scores 1 at the lowest energy seen, and falls off over about the best point's excess. So
    the score is the success where that is common, and follows the energies where it is rare.
    """
    excesses = _excesses(points)
    scale = min(excess.mean() for excess in excesses) / 2
    octaves, scores = _smoothed(points, [np.exp(-excess / scale).mean() for excess in excesses])
    acceptable = octaves[scores >= _ACCEPTABLE * scores.max()]
    return acceptable[0], acceptable[-1]
