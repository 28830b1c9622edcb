"""One call to any sampler, and how large a model that sampler should be given."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import dimod
import neal
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.stack import stack, stack_property, takes
from dwave_scp.embedding.result import EmbeddingError
from dwave_scp.encodings.base import ModelSize
from dwave_scp.encodings.cqm import build_cqm
from dwave_scp.encodings.model import chosen_masks, encode, model_size, resolve_encoding
from dwave_scp.problem.instance import Instance
from dwave_scp.problem.repair import are_covers
from dwave_scp.solvers import leap

_MANY_READS, _FEW_READS = 100, 8
_PART_SWEEPS = 300
_PART_EMBEDDING_SECONDS = 5


class Capacity(NamedTuple):
    """The largest model worth giving to a sampler."""

    objects: float
    variables: float
    couplings: float = math.inf

    def holds(self, num_objects: int, size: ModelSize) -> bool:
        """Return whether a model is within all three limits."""
        return all(count <= limit for count, limit in zip((num_objects, *size), self, strict=True))


@dataclass(frozen=True)
class Reads:
    """What a sampler returned, before any repair.

    Attributes:
        sampleset: As it came.
        chosen: The objects of each row, with shape (objects, rows).
        covers: Whether each row is a cover.
        encoding: The encoding that was sampled.
        num_variables: The size of its model.
    """

    sampleset: dimod.SampleSet
    chosen: np.ndarray
    covers: np.ndarray
    encoding: str
    num_variables: int

    @property
    def counts(self) -> np.ndarray:
        """How many reads there are, and how many of them are covers."""
        occurrences = self.sampleset.record.num_occurrences
        return np.array([occurrences.sum(), occurrences[self.covers].sum()], dtype=np.int64)


class Backend:
    """A sampler with its parameters.

    Attributes:
        sampler: The user's, behind our composite if it is structured.
        is_remote: Whether calls go to Leap, and so cost money.
        whole: The largest instance to sample in one piece.
        part: The largest part of a decomposed instance.
    """

    def __init__(
        self,
        sampler: Any,
        encoding: str,
        max_variables: int | None,
        parameters: dict[str, Any],
        rng: np.random.Generator,
    ) -> None:
        sampler = neal.SimulatedAnnealingSampler() if sampler is None else sampler
        samples = hasattr(sampler, "sample") or hasattr(sampler, "sample_cqm")
        if isinstance(sampler, type) or not samples:
            raise ValueError(f"sampler must be an instance of a dimod sampler, not {sampler!r}")
        if isinstance(sampler, dimod.Structured):
            from dwave_scp.embedding.composite import StructuredEmbeddingComposite

            sampler = StructuredEmbeddingComposite(sampler)
        self.sampler, self._parameters, self._rng = sampler, parameters, rng
        layers = list(stack(sampler))
        category = stack_property(sampler, "category")
        self.is_remote, self._is_hybrid = category in ("qpu", "hybrid"), category == "hybrid"
        self._is_exact = category == "simulator" or isinstance(layers[-1], dimod.ExactSolver)
        self._clique = getattr(sampler, "largest_clique_size", 0)
        qubits = next((len(s.nodelist) for s in layers if isinstance(s, dimod.Structured)), 0)
        # Exact simulation and cliques want the fewest variables, and a chip the lowest degree.
        suited = "slack" if self._is_exact or self._clique else "ladder" if qubits else "auto"
        self._encoding = suited if encoding == "auto" else encoding
        self.whole, self.part = self._capacities(layers[-1], qubits)
        if max_variables is not None:
            limit = checks.integer("max_variables", max_variables, 2)
            self.whole = self.part = Capacity(math.inf, limit)

    def _capacities(self, innermost: Any, qubits: int) -> tuple[Capacity, Capacity]:
        if self._is_hybrid:
            return Capacity(math.inf, 1e6, 2e7), Capacity(math.inf, 1e5, 2e6)
        if self._is_exact:
            # Time doubles with each spin, and chains add about half as many again.
            spins = min(innermost.properties.get("num_qubits", 20), 24) / (1.6 if qubits else 1)
            return Capacity(math.inf, spins), Capacity(math.inf, spins * 2 / 3)
        if self._clique:
            return Capacity(math.inf, self._clique), Capacity(math.inf, min(self._clique, 40))
        if qubits:
            # Chains grow with the model, so a small chip holds more variables for its size.
            objects, small = max(math.sqrt(qubits) / 2, 8), min(qubits / 5, 20)
            part = Capacity(objects, max(qubits / 30, small), max(qubits / 5, 3 * small))
            return Capacity(objects, 3 * part.variables, qubits), part
        return Capacity(60, 5000), Capacity(80, 1000, 10_000)

    def fits(self, instance: Instance, capacity: Capacity) -> bool:
        """Return whether an instance's model is within a capacity."""
        return capacity.holds(len(instance.objects), model_size(instance, self._encoding))

    def read(
        self,
        instance: Instance,
        deadline: Deadline,
        *,
        is_part: bool = False,
        progress: bool | None = False,
    ) -> Reads:
        """Sample an instance's model once, and wait for the result."""
        parameters = self._defaults(deadline, is_part, progress) | self._parameters
        if hasattr(self.sampler, "sample"):
            encoding = resolve_encoding(instance, self._encoding)
            model, sample = encode(instance, encoding).bqm, self.sampler.sample
        else:
            encoding, model, sample = "cqm", build_cqm(instance), self.sampler.sample_cqm
        with leap.explained(self.sampler, active=self.is_remote):
            if self._is_hybrid and deadline.remaining < math.inf and not is_part:
                least = getattr(self.sampler, "min_time_limit", lambda _: 0)(model)
                parameters["time_limit"] = max(deadline.remaining, least)
            try:
                sampleset = sample(model, **parameters)
            except ValueError as error:
                if str(error) == "no embedding found":  # From Ocean's own composites.
                    raise EmbeddingError(str(error)) from None
                raise
            sampleset.resolve()
        chosen = chosen_masks(instance, sampleset)
        covers = are_covers(instance._blocks, chosen)
        return Reads(sampleset, chosen, covers, encoding, len(model.variables))

    def _defaults(self, deadline: Deadline, is_part: bool, progress: bool | None) -> dict[str, Any]:
        known = set(getattr(self.sampler, "parameters", None) or ())
        known |= {"seed"} if takes(self.sampler, "seed") else set()
        defaults: dict[str, Any] = {"num_reads": _MANY_READS, "seed": checks.child_seed(self._rng)}
        if is_part and "num_sweeps" in known:
            defaults |= {"num_reads": _FEW_READS, "num_sweeps": _PART_SWEEPS}
        defaults["progress"] = progress
        if deadline.remaining < math.inf:
            defaults["interrupt_function"] = lambda: deadline.passed
        if deadline.remaining < math.inf or is_part:
            # A part that is hard to embed is not worth waiting for.
            limit = _PART_EMBEDDING_SECONDS if is_part else math.inf
            defaults["embedding_parameters"] = {"timeout": min(deadline.remaining, limit)}
        # Defaults must not contradict what the user asks for.
        if "beta_schedule" in self._parameters or "num_sweeps_per_beta" in self._parameters:
            defaults.pop("num_sweeps", None)
        if getattr(self.sampler, "embedding_parameters", None):
            defaults.pop("embedding_parameters", None)
        if "initial_states" in self._parameters:
            del defaults["num_reads"]
        return {name: value for name, value in defaults.items() if name in known}
