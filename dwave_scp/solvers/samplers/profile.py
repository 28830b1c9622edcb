"""What a stack of samplers accepts, and how large a model it should be given."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import dimod
import networkx as nx

from dwave_scp._support.stack import stack, stack_property
from dwave_scp.priced.model import DEFAULT_VARIABLES
from dwave_scp.solvers.samplers.parameters import CAPACITY


class Capacity(NamedTuple):
    """The largest model worth giving to a sampler."""

    objects: float = math.inf
    variables: float = math.inf
    couplings: float = math.inf

    def holds(self, *counts: int) -> bool:
        """Return whether counts of objects, variables and couplings are all within limits."""
        return all(count <= limit for count, limit in zip(counts, self, strict=True))


class Sizes(NamedTuple):
    """Capacities for an instance in one piece, an exact model of a part, and a priced model."""

    whole: Capacity
    part: Capacity
    core: Capacity


class Shape(Enum):
    """Which graphs the outermost layer lets through."""

    ANY = auto()
    #: Only subgraphs of one graph, so a model has to be embedded first.
    FIXED = auto()
    #: Any the first time, and from then on only that one: ``LazyFixedEmbeddingComposite``.
    FIRST = auto()


@dataclass(frozen=True)
class Profile:
    """All that ``solve`` needs to know of a sampler and what it wraps.

    Attributes:
        method: ``sample``, ``sample_cqm`` or ``sample_poly``.
        shape: Which graphs it takes.
        graph: The outermost fixed graph, be it a chip's or a ``FixedEmbeddingComposite``'s.
        embedder: The outermost layer that finds embeddings itself.
        clique: The most variables that it takes with all couplings, if it has such a limit.
        innermost: The sampler that does the work.
        category: ``qpu``, ``hybrid``, ``simulator``, ``simulated-qpu`` or None.
        needs_spins: Whether it is right only for an Ising model of small fields.
    """

    method: str
    shape: Shape
    graph: nx.Graph | None
    embedder: Any
    clique: int
    innermost: Any
    category: str | None
    needs_spins: bool

    @property
    def is_remote(self) -> bool:
        """Whether calls go to Leap, and so cost money."""
        return self.category in ("qpu", "hybrid")

    @property
    def is_exact(self) -> bool:
        """Whether its time doubles with each variable."""
        return self.category == "simulator" or isinstance(self.innermost, dimod.ExactSolver)

    @property
    def degree(self) -> float:
        """The mean number of couplers at a qubit."""
        return 2 * self.graph.size() / max(len(self.graph), 1) if self.graph else 0

    @property
    def encoding(self) -> str:
        """The exact encoding that suits it: the fewest variables, or on a chip the least degree."""
        return "slack" if self.is_exact or self.clique else "ladder" if self.graph else "auto"

    def is_native(self, bqm: dimod.BinaryQuadraticModel) -> bool:
        """Return whether a model lies on the fixed graph as it is."""
        graph: Any = self.graph
        return all(v in graph for v in bqm.variables) and all(
            graph.has_edge(*edge) for edge in bqm.quadratic
        )

    def sizes(self, exact_spins: int = CAPACITY.exact_spins) -> Sizes:
        """Return the capacities that suit it. An exact sampler is quick on ``exact_spins``."""
        qubits = len(self.graph or ())
        if self.category == "hybrid":
            limits = self.innermost.properties
            variables = min(limits.get("maximum_number_of_variables", math.inf), 1e6)
            couplings = min(limits.get("maximum_number_of_biases", math.inf) - variables, 2e7)
            part = Capacity(math.inf, min(variables, 1e5), min(couplings, 2e6))
            core = Capacity(math.inf, min(variables, 2000), part.couplings)
            return Sizes(Capacity(math.inf, variables, couplings), part, core)
        if self.is_exact:
            spins = min(self.innermost.properties.get("num_qubits", 20), exact_spins)
            if qubits:
                spins = min(spins / (1 if self.clique else CAPACITY.spins_per_variable), qubits)
            part = Capacity(variables=spins * CAPACITY.exact_core / CAPACITY.exact_spins)
            return Sizes(Capacity(variables=spins), part, part)
        if self.clique:
            part = Capacity(variables=min(self.clique, CAPACITY.clique_core))
            return Sizes(Capacity(variables=self.clique), part, part)
        if qubits:
            # Chains grow with the model, so a small chip holds more variables for its size.
            objects, small = max(math.sqrt(qubits) / 2, 8), min(qubits / 5, 20)
            part = Capacity(objects, max(qubits / 30, small), max(qubits / 5, 3 * small))
            couplings = min(CAPACITY.couplings_per_degree * self.degree, qubits * self.degree / 16)
            core = Capacity(math.inf, min(CAPACITY.chip_core, qubits / 3), couplings)
            return Sizes(Capacity(objects, 3 * part.variables, qubits), part, core)
        part = Capacity(80, 1000, 10_000)
        return Sizes(Capacity(60, 5000), part, Capacity(math.inf, DEFAULT_VARIABLES, 10_000))


def profile_of(sampler: Any) -> Profile:
    """Read a stack from the outside in, as far as the first layer that has a fixed graph."""
    methods = [name for name in ("sample", "sample_cqm", "sample_poly") if hasattr(sampler, name)]
    if isinstance(sampler, type) or not methods:
        raise ValueError(f"sampler must be an instance of a dimod sampler, not {sampler!r}")
    layers = list(stack(sampler))
    problems = stack_property(sampler, "supported_problem_types") or ()
    if "nl" in problems or type(layers[-1]).__name__ in (
        "LeapHybridNLSampler",
        "StrideHybridSolver",
    ):
        raise ValueError(
            "the nonlinear hybrid solver takes dwave.optimization models, which solve does not "
            "build; use LeapHybridSampler or LeapHybridCQMSampler"
        )
    shape, graph, embedder, clique = Shape.ANY, None, None, 0
    for layer in layers:
        if isinstance(layer, dimod.Structured) and layer.nodelist is not None:
            graph = nx.empty_graph(layer.nodelist)
            graph.add_edges_from(layer.edgelist)
            shape = Shape.FIXED if embedder is None else shape
            break
        clique = getattr(layer, "largest_clique_size", clique)
        if embedder is None and (clique or hasattr(layer, "find_embedding")):
            embedder = layer
            shape = Shape.FIRST if isinstance(layer, dimod.Structured) else Shape.ANY
    if graph is not None and not clique and nx.density(graph) > CAPACITY.dense:
        clique = max(int(len(graph) * nx.density(graph)), 2)
    if shape is Shape.FIXED and methods[0] != "sample":
        raise ValueError(f"{type(sampler).__name__} needs an embedding composite over its chip")
    category = stack_property(sampler, "category")
    # That composite would couple a QUBO's ancillas as if they were spins.
    needs_spins = any(type(layer).__name__ == "LinearAncillaComposite" for layer in layers)
    return Profile(methods[0], shape, graph, embedder, clique, layers[-1], category, needs_spins)
