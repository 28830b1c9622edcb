"""The kinds of instance whose growth a scaling study follows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dwave_scp.encodings.model import ENCODINGS
from dwave_scp.problem.generate import draw_edges, from_edges
from dwave_scp.problem.instance import Instance

#: The polynomial's variants, each with the catalyst between every two objects of one element.
CATALYSTS = {"polynomial": 0.0, "polynomial-XX": -0.25, "polynomial+XX": 0.25}


class Family(NamedTuple):
    """Instances by size, and what is run on each.

    Attributes:
        study: The name that a folder's settings record.
        draw: Returns an instance whose model has so many spins.
        encoding: The one whose spins are counted.
        size_label: What that count is called on a figure.
        least_spins: The smallest size.
        step: How far apart the sizes are, from the largest down.
        fitted_to: A size at which one more line is fitted, if the study goes beyond it.
        curves: Each method, with its encoding.
        ancillas: The spins that a model may have beyond the size.
    """

    study: str
    draw: Callable[[int, np.random.Generator], Instance]
    encoding: str
    size_label: str
    least_spins: int
    step: int
    fitted_to: int | None
    curves: list[tuple[str, str]]
    ancillas: int = 0


def instance_with_spins(spins: int, rng: np.random.Generator) -> Instance:
    """Draw a shape uniformly and a graph by Algorithm 1, until Theorem 1 gives so many spins."""
    while True:
        num_elements, num_objects = rng.integers((1, 2), spins)
        edges = draw_edges(num_elements, num_objects, rng)
        degrees = edges.sum(axis=1)
        if degrees.min() >= 2 and num_objects + (degrees * (degrees - 1) - 1).sum() == spins:
            return from_edges(edges)


def triples(count: int, rng: np.random.Generator) -> Instance:
    """Draw as many elements as objects, with three neighbours each way. They need no ancillas."""
    return from_edges(_three_each_way(count, rng))


def _three_each_way(count: int, rng: np.random.Generator) -> np.ndarray:
    while True:
        edges = np.zeros((count, count), dtype=bool)
        edges[np.arange(count), rng.permuted(np.tile(np.arange(count), (3, 1)), axis=1)] = True
        if edges.sum() == 3 * count:
            return edges


def triples_and_fives(count: int, rng: np.random.Generator) -> Instance:
    """Add two elements of five neighbours, for each of which the slack encoding has an ancilla."""
    wide = rng.permuted(np.tile(np.arange(count) < 5, (2, 1)), axis=1)
    return from_edges(np.vstack((_three_each_way(count, rng), wide)))


def _curves(main: str, encodings: tuple[str, ...]) -> list[tuple[str, str]]:
    annealed = [(method, encoding) for method in ("quantum", "neal") for encoding in encodings]
    return [("guess", "none"), *annealed, ("path-integral", main)]


FAMILIES = {
    "paper": Family(
        study="scaling",
        draw=instance_with_spins,
        encoding="paper",
        size_label="Spins $M$ of the paper's encoding",
        least_spins=3,
        step=1,
        fitted_to=19,
        curves=_curves("paper", ENCODINGS),
    ),
    "triples": Family(
        study="scaling-triples",
        draw=triples,
        encoding="slack",
        size_label="Objects $M$, with a spin each",
        least_spins=8,
        step=3,  # An optimal cover leaves out up to a third of the objects, so remainders matter.
        fitted_to=None,
        curves=_curves("slack", ("slack",)),
    ),
    "hamiltonians": Family(
        study="scaling-hamiltonians",
        draw=triples_and_fives,
        encoding="slack",
        size_label="Objects $M$",
        least_spins=8,
        step=3,
        fitted_to=None,
        curves=[*_curves("slack", ("slack",)), *(("quantum", name) for name in CATALYSTS)],
        ancillas=2,
    ),
}
