"""A model's interaction graph, with the roles that its labels tell."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, TypeAlias

import dimod
import networkx as nx
import numpy as np
from scipy import sparse

from dwave_scp.encodings.labels import Label, Role, parse

Model: TypeAlias = dimod.BinaryQuadraticModel | nx.Graph | Iterable[tuple[Hashable, Hashable]]


def _model_of(graph: Any) -> dimod.BinaryQuadraticModel:
    """Take a graph as minorminer does: a loop, or a QUBO's diagonal, only names its variable."""
    model = dimod.BinaryQuadraticModel(dimod.SPIN)
    try:
        if isinstance(graph, nx.Graph):
            model.add_linear_from((node, 0) for node in graph)
        for edge in graph.edges() if isinstance(graph, nx.Graph) else graph:
            u, v = edge
            if u == v:
                model.add_variable(u)
            else:
                model.set_quadratic(u, v, 1)
    except (TypeError, ValueError):
        raise ValueError(
            "expected a dimod BinaryQuadraticModel, a networkx graph, a QUBO or a list of edges, "
            f"not this {type(graph).__name__}"
        ) from None
    return model


class Source:
    """The variables and couplings to embed, in an order that does not depend on the model's.

    Attributes:
        variables: Objects first, then ancillas by element; as given if the labels are not ours.
        labels: The parsed label of each variable, or None if the model has no SCP structure.
        adjacency: Symmetric 0/1 matrix.
    """

    def __init__(self, given: Model) -> None:
        model = given if isinstance(given, dimod.BinaryQuadraticModel) else _model_of(given)
        self.variables: list[Any] = list(model.variables)
        parsed: dict[Hashable, Label] = {v: label for v in self.variables if (label := parse(v))}
        self.labels: list[Label] | None = None
        if parsed and len(parsed) == len(self.variables):
            self.variables.sort(
                key=lambda v: (parsed[v].element, parsed[v].position, parsed[v].role)
            )
            self.labels = [parsed[variable] for variable in self.variables]
        _, (rows, columns, biases), _ = model.to_numpy_vectors(self.variables)
        rows, columns = rows[biases != 0], columns[biases != 0]
        ends = (
            np.append(rows, columns).astype(np.int32),
            np.append(columns, rows).astype(np.int32),
        )
        self.adjacency = sparse.csr_array(
            (np.ones(2 * len(rows), np.int32), ends), shape=(len(self),) * 2
        )

    def __len__(self) -> int:
        return len(self.variables)

    @cached_property
    def num_objects(self) -> int:
        """How many of the first variables are objects; all, if the labels are not ours."""
        return sum(label.role is Role.OBJECT for label in self.labels) if self.labels else len(self)

    @cached_property
    def edges(self) -> np.ndarray:
        """Each coupling once, as a row of two indices."""
        upper = sparse.triu(self.adjacency).tocoo()
        return np.column_stack((upper.row, upper.col))

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Equal for models with the same variables and couplings."""
        names = self.variables
        return frozenset(names), frozenset(
            frozenset((names[u], names[v])) for u, v in self.edges.tolist()
        )
