"""A composite that embeds by structure."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import dimod
import networkx as nx
import numpy as np
from dwave.embedding import EmbeddedStructure, unembed_sampleset

from dwave_scp._support import checks
from dwave_scp._support.stack import stack, stack_property, takes
from dwave_scp.embedding.layouts import find_embedding
from dwave_scp.embedding.result import Embedding
from dwave_scp.embedding.source import Source
from dwave_scp.embedding.strength import default_chain_strength
from dwave_scp.embedding.topologies import working_graph

ChainStrength = float | Mapping[Any, float] | Callable[..., Any] | None

_OWN_PARAMETERS = (
    "chain_strength",
    "chain_break_method",
    "chain_break_fraction",
    "embedding_parameters",
    "return_embedding",
    "seed",
)
_KEPT_EMBEDDINGS = 16


class StructuredEmbeddingComposite(dimod.ComposedSampler):
    """Maps a model onto a structured sampler, as ``EmbeddingComposite`` does.

    An embedding is used again for as long as the model's graph and the child's stay the same.

    Args:
        child_sampler: A structured sampler, or a composite over one.
        embedding_parameters: ``layout``, ``seed`` and ``timeout`` for :func:`find_embedding`. The
            seed is 0 by default, so that a run repeats.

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
        self, child_sampler: dimod.Sampler, *, embedding_parameters: Mapping[str, Any] | None = None
    ) -> None:
        self._children = [child_sampler]
        self.find_embedding = find_embedding
        self._options = {"seed": 0} | _checked_options(embedding_parameters)
        self._structure: tuple[list[Any], list[Any]] | None = None
        self._graph = nx.Graph()
        self._embeddings: dict[Any, Embedding] = {}
        self._target()

    @property
    def children(self) -> list[dimod.Sampler]:
        """The one child."""
        return self._children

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
        return_embedding: bool | None = False,
        *,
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
            return_embedding: Whether ``info["embedding_context"]`` holds the ``embedding``. If a
                label cannot be a key in JSON, it is a list of pairs, which ``dict`` accepts.
            seed: Any non-negative integer, for a child that takes a seed.
            **parameters: For the child. ``initial_state`` and ``initial_states`` are given over
                the model's variables.

        Returns:
            The reads, with the child's ``info``. ``info["embedding_context"]`` always holds the
            ``layout`` and ``chain_strength`` used, ``num_qubits`` and ``longest_chain``.
        """
        rng = checks.generator(seed)
        embedding = self._embed(bqm, self._options | _checked_options(embedding_parameters))
        bqm = dimod.BinaryQuadraticModel(
            bqm, dtype=np.float64
        )  # The caller's may change meanwhile.
        used = self._graph.subgraph(qubit for chain in embedding.values() for qubit in chain)
        structure = EmbeddedStructure(sorted(used.edges, key=repr), embedding)
        strength = _strength(chain_strength, bqm.spin, structure)
        context = {
            "layout": embedding.layout,
            "chain_strength": _storable(strength) if isinstance(strength, dict) else strength,
            "chain_strength_convention": "SPIN",
            "chain_break_method": getattr(
                chain_break_method, "__name__", None if chain_break_method else "majority_vote"
            ),
            "num_qubits": len(used),
            "longest_chain": structure.max_chain_length,
        }
        if return_embedding:
            context["embedding"] = _storable({v: list(chain) for v, chain in embedding.items()})
        if not embedding:
            response = dimod.SampleSet.from_samples(([[]], []), bqm.vartype, 0)
            response.record.num_occurrences[:] = parameters.get("num_reads", 1)
        else:
            if seed is not None and takes(self.child, "seed"):
                parameters["seed"] = checks.child_seed(rng)
            _spread_initial_states(parameters, embedding)
            response = self.child.sample(
                structure.embed_bqm(bqm, strength, dimod.SPIN), **parameters
            )

        def unembed(response: dimod.SampleSet) -> dimod.SampleSet:
            if len(response) and embedding:
                options = (chain_break_method, chain_break_fraction)
                sampleset = unembed_sampleset(response, dict(embedding), bqm, *options)
            else:
                rows = len(response)
                vectors = {"chain_break_fraction": np.zeros(rows)} if chain_break_fraction else {}
                sampleset = dimod.SampleSet.from_samples(
                    (np.empty((rows, len(embedding)), np.int8), list(embedding)),
                    bqm.vartype,
                    np.full(rows, bqm.offset),
                    num_occurrences=response.record.num_occurrences,
                    **vectors,
                )
            sampleset.info.update(response.info, embedding_context=context)
            return sampleset

        return dimod.SampleSet.from_future(response, unembed)

    def close(self) -> None:
        """Close the child, and all that it wraps."""
        super().close()
        for layer in stack(self.child):
            # dimod's StructureComposite inherits a close that stops short of its own child.
            if getattr(type(layer), "close", None) is dimod.Sampler.close:
                for child in getattr(layer, "children", ()):
                    child.close()

    def _target(self) -> None:
        """Follow the child's graph, which can change under the same name."""
        try:
            nodes, edges, _ = dimod.child_structure_dfs(self.child)
        except ValueError:
            raise ValueError("the child must be a structured sampler, or wrap one") from None
        if (structure := (list(nodes), list(edges))) != self._structure:
            self._graph = working_graph(*structure, stack_property(self.child, "topology"))
            self._structure = structure
            self._embeddings.clear()

    def _embed(self, bqm: dimod.BinaryQuadraticModel, options: dict[str, Any]) -> Embedding:
        self._target()
        key = (Source(bqm).key, options.get("layout", "auto"), options["seed"])
        if key not in self._embeddings:
            self._embeddings[key] = find_embedding(bqm, self._graph, **options)
            if len(self._embeddings) > _KEPT_EMBEDDINGS:
                del self._embeddings[next(iter(self._embeddings))]
        return self._embeddings[key]


def _checked_options(options: Mapping[str, Any] | None) -> dict[str, Any]:
    renamed = {
        "seed" if key == "random_seed" else key: value for key, value in (options or {}).items()
    }
    if unknown := renamed.keys() - {"layout", "seed", "timeout"}:
        raise ValueError(
            f"embedding_parameters takes layout, seed and timeout, not {sorted(unknown)}"
        )
    return renamed


def _strength(
    given: ChainStrength, ising: dimod.BinaryQuadraticModel, embedding: EmbeddedStructure
) -> float | dict[Any, float]:
    value = given(ising, embedding) if callable(given) else given
    if value is None or (callable(given) and isinstance(value, Real) and value == 0):
        return default_chain_strength(ising)
    if not isinstance(value, Mapping):
        return checks.positive("chain_strength", value, or_zero=True)
    return {
        v: checks.positive(f"chain_strength[{v!r}]", value.get(v), or_zero=True) for v in embedding
    }


def _storable(by_variable: dict[Any, Any]) -> Any:
    plain = all(isinstance(variable, str | int) for variable in by_variable)
    return by_variable if plain else list(by_variable.items())


def _spread_initial_states(parameters: dict[str, Any], embedding: Embedding) -> None:
    """Give each qubit the initial value of its variable."""
    owners = {qubit: variable for variable, chain in embedding.items() for qubit in chain}
    for name in ("initial_state", "initial_states"):
        if (states := parameters.get(name)) is None:
            continue
        array, labels = dimod.as_samples(states)
        columns = {label: column for column, label in enumerate(labels)}
        if missing := [variable for variable in embedding if variable not in columns]:
            raise ValueError(f"{name} has no value for {missing[0]!r}")
        spread = array[:, [columns[variable] for variable in owners.values()]]
        if name == "initial_state":
            parameters[name] = dict(zip(owners, spread[0].tolist(), strict=True))
        elif isinstance(states, dimod.SampleSet):
            energies = np.zeros(len(spread))
            parameters[name] = dimod.SampleSet.from_samples(
                (spread, list(owners)), states.vartype, energies
            )
        else:
            parameters[name] = (spread, list(owners))
