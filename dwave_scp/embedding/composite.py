"""``EmbeddingComposite``, with our router in minorminer's place.

Embedding, unembedding and the warnings are Ocean's own. The base class's constructor is not called,
since it copies the child's graph and properties once. Nor is its ``sample``, which fails on a
call's ``embedding_parameters`` if the constructor had some, needs a read and a variable to unembed,
and warns of an Ising chain strength by a binary model's biases.
"""

import time
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import dimod
import networkx as nx
import numpy as np
from dwave.embedding import EmbeddedStructure
from dwave.system.composites import EmbeddingComposite
from dwave.system.warnings import WarningAction, WarningHandler

from dwave_scp._support import checks
from dwave_scp._support.stack import stack, stack_property, takes
from dwave_scp.embedding.chains.result import Embedding, EmbeddingError, check_disjoint
from dwave_scp.embedding.chains.samples import (
    StorableSampleSet,
    spread_initial_states,
    spread_trims,
    unembedded,
)
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chains.strength import default_chain_strength
from dwave_scp.embedding.chips.chip import chip_of
from dwave_scp.embedding.chips.topologies import shared_graph
from dwave_scp.embedding.finding import check_layout, find_embedding
from dwave_scp.embedding.layouts.fallback import check_options

ChainStrength = float | Mapping[Any, float] | Callable[..., Any] | None

_OWN_PARAMETERS = (
    "chain_strength",
    "chain_break_method",
    "chain_break_fraction",
    "embedding_parameters",
    "return_embedding",
    "warnings",
    "layout",
    "seed",
)
_KEPT_EMBEDDINGS = 16


class StructuredEmbeddingComposite(EmbeddingComposite):
    """Maps any model onto a structured sampler. It takes ``EmbeddingComposite``'s arguments.

    An embedding is used again for as long as the model's graph and the child's stay the same.

    Args:
        child_sampler: A structured sampler, or a composite over one.
        find_embedding: A function to use instead of ours, called as minorminer's is.
        embedding_parameters: For that function. :func:`find_embedding` takes ``layout``, ``seed``,
            ``timeout``, ``effort`` and minorminer's options; the seed is 0 by default, so that a
            run repeats.
        scale_aware: Whether a child that takes ``ignored_interactions`` is given the chains'.
        child_structure_search: Finds the child's graph.
        layout: As for :func:`find_embedding`, such as ``"paper"``.

    Examples:
        >>> import dwave_scp as scp
        >>> chip = scp.read_topology("chimera:2")
        >>> child = dimod.StructureComposite(scp.ExactQASampler(), chip.nodes, chip.edges)
        >>> bqm = scp.build_bqm(scp.Instance.from_sets({"a": [1, 2], "b": [1], "c": [1, 2]}))
        >>> sampleset = StructuredEmbeddingComposite(child).sample(bqm, num_reads=100, seed=1)
        >>> float(sampleset.first.energy)
        2.0
    """

    def __init__(
        self,
        child_sampler: dimod.Sampler,
        find_embedding: Callable[..., Any] | None = None,
        embedding_parameters: Mapping[str, Any] | None = None,
        scale_aware: bool = False,
        child_structure_search: Callable[[Any], Any] = dimod.child_structure_dfs,
        *,
        layout: str | None = None,
    ) -> None:
        self.children, self.scale_aware = [child_sampler], bool(scale_aware)
        self.find_embedding = find_embedding
        self.embedding_parameters = _with_layout(embedding_parameters, layout)
        if find_embedding is None:
            check_options(
                _renamed(self.embedding_parameters).keys() - {"layout", "seed", "timeout", "effort"}
            )
        self._search = child_structure_search
        self._structure: tuple[tuple[Any, ...], tuple[Any, ...]] | None = None
        self._graph = nx.Graph()
        self._embeddings: dict[Any, Embedding] = {}
        self._follow_child()

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The child's parameters, and those of :meth:`sample`."""
        return {name: [] for name in _OWN_PARAMETERS} | dict(self.child.parameters or {})

    @property
    def properties(self) -> dict[str, Any]:
        """The child's, under ``child_properties``."""
        return {"child_properties": dict(self.child.properties or {})}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        chain_strength: ChainStrength = None,
        chain_break_method: Any = None,
        chain_break_fraction: bool = True,
        embedding_parameters: Mapping[str, Any] | None = None,
        return_embedding: bool | None = None,
        warnings: Any = None,
        *,
        layout: str | None = None,
        seed: int | None = None,
        **parameters: Any,
    ) -> dimod.SampleSet:
        """Embed a model, sample it with the child, and unembed when the result is first used.

        Args:
            bqm: Any model.
            chain_strength: The size of a chain's couplings in the Ising form of the model, whatever
                its vartype: a number, a number for each variable, or a function of the Ising
                model and the embedding.
            chain_break_method: As in ``dwave.embedding``; majority vote by default.
            chain_break_fraction: Whether to record each read's share of broken chains.
            embedding_parameters: Override those given to the constructor.
            return_embedding: Whether ``info["embedding_context"]`` holds the ``embedding``; by
                default ``return_embedding_default``.
            warnings: ``"save"`` lists Ocean's warnings about chains under ``info["warnings"]``; by
                default ``warnings_default``.
            layout: Overrides that given to the constructor.
            seed: Any non-negative integer, for a child that takes a seed.
            **parameters: For the child. ``initial_state`` and ``initial_states`` are given over
                the model's variables, and so may ``anneal_offsets`` and ``flux_biases`` be.

        Returns:
            The reads, with the child's ``info``. ``info["embedding_context"]`` always holds the
            ``layout`` and ``chain_strength`` used, ``num_qubits`` and ``longest_chain``.
        """
        rng, known = checks.generator(seed), self.child.parameters or {}
        handler = WarningHandler(self.warnings_default if warnings is None else warnings)
        if warnings is not None and "warnings" in known:
            parameters["warnings"] = warnings
        options = self.embedding_parameters | _with_layout(embedding_parameters, layout)
        embedding, start = self._embed(bqm, options), time.perf_counter()
        # A copy, since the caller's may change meanwhile.
        bqm = dimod.BinaryQuadraticModel(bqm, dtype=np.float64)
        bqm.remove_interactions_from([edge for edge, bias in bqm.quadratic.items() if not bias])
        used = dict.fromkeys(qubit for chain in embedding.values() for qubit in chain)
        couplers = [edge for edge in self._graph.edges(used) if edge[1] in used]
        structure = EmbeddedStructure(couplers, embedding)
        strength = _strength(chain_strength, bqm.spin, structure, self._family)
        handler.chain_strength(bqm.spin, strength, structure)
        handler.chain_length(structure)
        if self.scale_aware and "ignored_interactions" in known:
            inside = (edge for variable in structure for edge in structure.chain_edges(variable))
            parameters["ignored_interactions"] = list(inside)
        if seed is not None and takes(self.child, "seed"):
            parameters["seed"] = checks.child_seed(rng)
        if embedding:
            self._spread(parameters, embedding)
            embedded = structure.embed_bqm(bqm, strength, dimod.SPIN)
            timing = {"embedding": time.perf_counter() - start}
            response = self.child.sample(embedded, **parameters)
        else:
            response, timing = dimod.SampleSet.from_samples(([[]], []), bqm.vartype, 0), {}
            response.record.num_occurrences[:] = parameters.get("num_reads", 1)
        context = {
            "layout": embedding.layout,
            "chain_strength": strength,
            "chain_strength_convention": "SPIN",
            "chain_break_method": _name(chain_break_method),
            "num_qubits": len(used),
            "longest_chain": structure.max_chain_length,
        }
        if self.return_embedding_default if return_embedding is None else return_embedding:
            chains = {variable: list(chain) for variable, chain in embedding.items()}
            context |= {"embedding": chains, "embedding_parameters": options, "timing": timing}

        def unembed(response: dimod.SampleSet) -> dimod.SampleSet:
            if len(response) and embedding:
                handler.chain_break(response, structure)
            start = time.perf_counter()
            reads = unembedded(response, embedding, bqm, chain_break_method, chain_break_fraction)
            timing["unembedding"] = time.perf_counter() - start
            reads.info.update(response.info, embedding_context=context)
            if chain_break_fraction and len(reads) and reads.record.chain_break_fraction.all():
                handler.issue("All samples have broken chains")
            if handler.action is WarningAction.SAVE:
                reads.info["warnings"] = [*reads.info.get("warnings", ()), *handler.saved]
            return reads

        return StorableSampleSet.from_future(response, unembed)

    def close(self) -> None:
        """Close the child, and all that it wraps."""
        super().close()
        for layer in stack(self.child):
            # dimod's StructureComposite inherits a close that stops short of its own child.
            if getattr(type(layer), "close", None) is dimod.Sampler.close:
                for child in getattr(layer, "children", ()):
                    child.close()

    def _spread(self, parameters: dict[str, Any], embedding: Embedding) -> None:
        """Restate by qubit the parameters that were given by variable."""
        spread_initial_states(parameters, embedding)
        is_exact = stack_property(self.child, "category") == "simulator"  # It takes any labels.
        num_qubits = None if is_exact else stack_property(self.child, "num_qubits")
        spread_trims(parameters, embedding, num_qubits)

    def _follow_child(self) -> None:
        """Take up the child's graph, which can change under the same name."""
        try:
            self.target_structure = self._search(self.child)
        except ValueError:
            raise ValueError("the child must be a structured sampler, or wrap one") from None
        nodes, edges, _ = self.target_structure
        structure = (tuple(nodes), tuple(edges))
        if structure != self._structure:
            self._graph = shared_graph(*structure, stack_property(self.child, "topology"))
            lines = chip_of(self._graph).lines
            self._structure, self._family = structure, lines.family if lines else None
            self._embeddings.clear()

    def _embed(self, bqm: dimod.BinaryQuadraticModel, options: dict[str, Any]) -> Embedding:
        self._follow_child()
        if self.find_embedding is not None:
            edges = [*bqm.quadratic, *((variable, variable) for variable in bqm.variables)]
            chains = self.find_embedding(edges, self.target_structure[1], **options)
            if missing := [variable for variable in bqm.variables if not chains.get(variable)]:
                which = f" for {missing[0]!r}" if chains else ""
                raise EmbeddingError(f"no embedding found{which}")
            embedding = Embedding({variable: list(chains[variable]) for variable in bqm.variables})
            check_disjoint(embedding)
            embedding.layout = "custom"
            return embedding
        options = {"seed": 0} | _renamed(options)
        key = (Source(bqm).key, repr(sorted((options | {"timeout": None}).items())))
        if key not in self._embeddings:
            self._embeddings[key] = find_embedding(bqm, self._graph, **options)
            if len(self._embeddings) > _KEPT_EMBEDDINGS:
                del self._embeddings[next(iter(self._embeddings))]
        return self._embeddings[key]


def graph_under(composite: StructuredEmbeddingComposite) -> nx.Graph:
    """Return the child's graph as it is now; it is the same object while that does not change."""
    composite._follow_child()
    return composite._graph


def _with_layout(options: Mapping[str, Any] | None, layout: str | None) -> dict[str, Any]:
    options = dict(options or {})
    if layout is not None:
        check_layout(layout)
        if options.setdefault("layout", layout) != layout:
            raise ValueError("layout and the embedding_parameters name different layouts")
    return options


def _renamed(options: Mapping[str, Any]) -> dict[str, Any]:
    return {"seed" if key == "random_seed" else key: value for key, value in options.items()}


def _name(chain_break_method: Any) -> str | None:
    if chain_break_method is None:
        return "majority_vote"
    return getattr(chain_break_method, "__name__", type(chain_break_method).__name__)


def _strength(
    given: ChainStrength,
    ising: dimod.BinaryQuadraticModel,
    embedding: EmbeddedStructure,
    family: str | None,
) -> float | dict[Any, float]:
    value = given(ising, embedding) if callable(given) else given
    if value is None or (callable(given) and isinstance(value, Real) and value == 0):
        return default_chain_strength(ising, family)
    if not isinstance(value, Mapping):
        return checks.positive("chain_strength", value, or_zero=True)
    try:
        return {
            v: checks.positive(f"chain_strength[{v!r}]", value[v], or_zero=True) for v in embedding
        }
    except KeyError as error:
        raise ValueError(f"chain_strength has no value for {error}") from None
