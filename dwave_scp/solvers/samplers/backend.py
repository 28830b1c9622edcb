"""One call to any sampler."""

import math
from collections.abc import Iterable
from itertools import combinations
from numbers import Real
from typing import Any

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.keywords import MISPLACED, unknown_keyword
from dwave_scp._support.stack import may_take_any, stack_property, takes
from dwave_scp.embedding.chains.result import Embedding, EmbeddingError
from dwave_scp.embedding.chains.source import Source
from dwave_scp.encodings.base import least_weight
from dwave_scp.encodings.cqm import build_cqm
from dwave_scp.encodings.model import ENCODINGS, encode, model_size, resolve_encoding
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance
from dwave_scp.solvers.samplers.parameters import CALLS, CAPACITY
from dwave_scp.solvers.samplers.profile import Capacity, Shape, Sizes, profile_of
from dwave_scp.solvers.samplers.remote import Remote, holds_cqm

# Each of these, given by the user, rules out some of our defaults.
_OVERRULED = {
    "beta_schedule": ("num_sweeps", "beta_range"),
    "num_sweeps_per_beta": ("num_sweeps",),
    "initial_states": ("num_reads",),
}


class Backend:
    """A sampler with its parameters.

    Attributes:
        profile: What it accepts.
        sizes: How large its models should be.
        embeds: Whether our composite places its models.
        remote: The line to Leap, if that is where calls go.
        calls: How many have returned.
    """

    def __init__(
        self,
        sampler: Any,
        encoding: str,
        max_variables: int | None,
        parameters: dict[str, Any],
        rng: np.random.Generator,
        penalty_factor: float | None = None,
    ) -> None:
        self.profile = profile = profile_of(sampler)
        if penalty_factor is not None and profile.method == "sample_cqm":
            raise ValueError("this sampler gets a CQM, which has no penalty_factor")
        self._penalty_factor = penalty_factor
        self._bare = self._sampler = sampler
        self._encoding, self._parameters, self._rng = encoding, parameters, rng
        self.sizes, self.embeds, self.calls = profile.sizes(), False, 0
        if profile.is_exact and (parameters.get("bath") or stack_property(sampler, "bath")):
            self.sizes = profile.sizes(CAPACITY.spins_in_a_bath)
        self._energy_unit = 1.0
        self._fit: tuple[Any, Embedding | None] = None, None
        self.remote = Remote(profile) if profile.is_remote else None
        if profile.graph is not None:
            from dwave_scp.embedding.composite import StructuredEmbeddingComposite

            if profile.shape is Shape.FIXED:
                self._sampler = StructuredEmbeddingComposite(sampler)
            ours = isinstance(profile.embedder, StructuredEmbeddingComposite)
            self.embeds = ours or profile.shape is Shape.FIXED
        if profile.shape is Shape.FIRST:
            clique = Capacity(variables=max(math.sqrt(len(profile.graph or ())) / 2, 4))
            self.sizes = self.sizes._replace(part=clique, core=clique)
        if max_variables is not None:
            self.sizes = Sizes(
                *[Capacity(variables=checks.integer("max_variables", max_variables, 2))] * 3
            )

    def suit_costs(self, costs: np.ndarray) -> None:
        """Give an exact annealer its models in a unit of their own, whatever that of the costs.

        Its physics and its time both depend on the biases' size. The paper's encoding has no unit.
        """
        if self.profile.category == "simulator" and self._encoding != "paper":
            self._energy_unit = max(least_weight(costs), costs.max(initial=0) / CALLS.most_energy)

    def check_keywords(self, caller: str, own: set[str]) -> None:
        """Refuse a parameter that neither the ``caller`` nor any layer of the sampler takes."""
        check_keywords(self._sampler, self._bare, self._parameters, caller, own)

    def exact_encoding(self, instance: Instance) -> str:
        """Return the encoding that was named, or else the one that suits the sampler."""
        if self._encoding != "auto":
            return self._encoding
        return self._native_encoding(instance) or resolve_encoding(instance, self.profile.encoding)

    def _native_encoding(self, instance: Instance) -> str | None:
        """Return the encoding of this instance that a fixed embedding was made for, if any."""
        graph = self.profile.graph if self.profile.shape is Shape.FIXED else None
        if graph is not None and "s1" in graph and len(instance.objects) <= len(graph):
            for name in ENCODINGS if self._encoding == "auto" else [self._encoding]:
                is_small = model_size(instance, name).num_variables <= len(graph)
                if is_small and self.profile.is_native(encode(instance, name).bqm):
                    return name
        return None

    def fits(self, instance: Instance, capacity: Capacity) -> bool:
        """Return whether an instance's exact model is within a capacity."""
        if self._native_encoding(instance):
            return True
        if len(instance.objects) > min(capacity.objects, capacity.variables):
            return False
        if self.profile.method == "sample_cqm" and self.profile.is_remote:
            return holds_cqm(self.profile.innermost, instance)
        size = model_size(instance, self.exact_encoding(instance))
        return capacity.holds(len(instance.objects), *size)

    def exact_model(self, instance: Instance, goal: Goal) -> tuple[str, Any]:
        """Return the name of an exact model, and the model."""
        if self.profile.method == "sample_cqm":
            return "cqm", build_cqm(instance, **vars(goal))
        name = self.exact_encoding(instance)
        return name, encode(instance, name, penalty_factor=self._penalty_factor).bqm

    def fitted(self, bqm: dimod.BinaryQuadraticModel, deadline: Deadline) -> Embedding | None:
        """Return chains for most of a model, unless the user has said how to embed."""
        from dwave_scp.embedding.composite import graph_under
        from dwave_scp.embedding.fitting import fitted_embedding

        composite = self._sampler if self.profile.shape is Shape.FIXED else self.profile.embedder
        if "embedding_parameters" in self._parameters or not _has_defaults(composite):
            return None
        graph = graph_under(composite)
        if (key := (graph, Source(bqm).key)) != self._fit[0]:
            self._fit = key, fitted_embedding(bqm, graph, self._rng, deadline)
        return self._fit[1]

    def sample(
        self, model: Any, deadline: Deadline, *, is_part: bool, **suggested: Any
    ) -> dimod.SampleSet:
        """Sample a model once, and wait for the result.

        The ``suggested`` parameters go to a sampler that takes them, unless the user gave others.
        """
        sampler, names = self._sampler, None
        if self.profile.shape is Shape.FIXED and self.profile.is_native(model):
            sampler = self._bare
        elif self.profile.shape is Shape.FIRST and is_part:
            model, names = _on_a_clique(model, int(self.sizes.part.variables))
        parameters = self._defaults(sampler, deadline, is_part, suggested) | self._parameters
        if is_tuned(parameters.get("chain_strength")):
            shape = suggested.get("chain_strength")
            parameters["chain_strength"] = self._tuner(parameters, shape, deadline)
        if self.profile.method == "sample_poly":
            terms = {(v,): bias for v, bias in model.linear.items()} | dict(model.quadratic)
            model = dimod.BinaryPolynomial(terms | {(): model.offset}, model.vartype)
        sent, unit = model, 1.0 if "auto_scale" in parameters else self._energy_unit
        if unit != 1:
            (sent := model.copy()).scale(1 / unit)
            if isinstance(strength := parameters.get("chain_strength"), Real):
                parameters["chain_strength"] = strength / unit
        if self.profile.needs_spins:
            (sent := model.change_vartype(dimod.SPIN, inplace=False)).normalize()
        try:
            if self.remote is not None:
                sampleset = self.remote.sample(sampler, sent, parameters, deadline, is_part)
            else:
                sampleset = getattr(sampler, self.profile.method)(sent, **parameters)
                sampleset.resolve()
        except ValueError as error:
            if str(error) == "no embedding found":  # From Ocean's own composites.
                raise EmbeddingError(str(error)) from None
            raise
        self.calls += 1
        if sent is not model:
            sampleset = sampleset.change_vartype(model.vartype, inplace=False)
            sampleset.record.energy = model.energies(sampleset)
        for name in sampleset.info.keys() & ("mean_energy", "ground_energy"):
            sampleset.info[name] *= unit
        if names is not None:
            sampleset = dimod.keep_variables(sampleset, names).relabel_variables(names)
        return sampleset

    def _tuner(self, parameters: dict[str, Any], shape: Any, deadline: Deadline) -> Any:
        from dwave_scp.simulated.chain_strength import tuner_for

        seed, share = checks.child_seed(self._rng), deadline.share(CALLS.tuning_share)
        return tuner_for(self._bare, parameters, seed, shape, share.is_due)

    def _defaults(
        self, sampler: Any, deadline: Deadline, is_part: bool, suggested: dict[str, Any]
    ) -> dict[str, Any]:
        defaults = {"num_reads": CALLS.reads, "seed": checks.child_seed(self._rng), **suggested}
        defaults["interrupt_function"] = deadline.is_due
        if self.remote is not None:
            defaults["label"] = f"dwave-scp, call {self.calls + 1}"
        embedder, seconds = self.profile.embedder, deadline.remaining
        if sampler is not self._bare or embedder is not None:
            # A part that is hard to embed is not worth waiting for.
            seconds = min(seconds, CALLS.embedding_seconds) if is_part else seconds
            options: dict[str, Any] = {"timeout": seconds} if seconds < math.inf else {}
            if not self.embeds:
                options["random_seed"] = checks.child_seed(self._rng)
            elif "fixed_chains" in suggested:
                options = {"fixed_chains": suggested["fixed_chains"]}
            elif is_part:
                options["effort"] = CALLS.embedding_effort
            if embedder is None or _has_defaults(embedder):
                defaults["embedding_parameters"] = options
        for name in self._parameters.keys() & _OVERRULED.keys():
            defaults = {
                key: value for key, value in defaults.items() if key not in _OVERRULED[name]
            }
        listed = getattr(sampler, "parameters", None) or ()
        return {
            name: value
            for name, value in defaults.items()
            if name in listed or (name in ("seed", "label") and takes(sampler, name))
        }


def check_keywords(
    sampler: Any, given: Any, names: Iterable[str], caller: str, own: set[str]
) -> None:
    """Refuse a name that no layer of a sampler takes, of which the user has ``given`` a part."""
    is_remote = stack_property(sampler, "category") in ("qpu", "hybrid")
    for name in names:
        # Leap's experimental parameters start with x_, and no solver lists them.
        if takes(sampler, name) or (is_remote and name.startswith("x_")):
            continue
        is_slip = name in MISPLACED or name.replace("_", "") in (k.replace("_", "") for k in own)
        if is_slip or not may_take_any(sampler):
            known = [*sorted(own), *(getattr(sampler, "parameters", None) or ())]
            raise unknown_keyword(f"{caller} or of {type(given).__name__}", name, known)


def is_tuned(chain_strength: Any) -> bool:
    """Return whether a chain strength is the word that asks for the tuner."""
    return isinstance(chain_strength, str) and chain_strength == "tuned"


def _has_defaults(embedder: Any) -> bool:
    """Return whether a composite runs our router or minorminer, with no options of the user's."""
    function = getattr(embedder, "find_embedding", False)
    is_known = function is None or getattr(function, "__module__", "") == "minorminer.minorminer"
    return is_known and not embedder.embedding_parameters


def _on_a_clique(
    bqm: dimod.BinaryQuadraticModel, size: int
) -> tuple[dimod.BinaryQuadraticModel, dict[int, str]]:
    """Return a model with the same graph as every other, and its variables' former names."""
    names = dict(enumerate(bqm.variables))
    padded = bqm.relabel_variables({name: index for index, name in names.items()}, inplace=False)
    padded.add_quadratic_from((u, v, 0) for u, v in combinations(range(size), 2))
    return padded, names
