"""Random instances: Algorithm 1 of the paper."""

import numpy as np

from dwave_scp._support import checks
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.instance import Instance

_MAX_CELLS = 50_000_000
_MAX_SIDE = 1_000_000
_MAX_DRAWS = 100_000
_MAX_COIN_FLIPS = 400_000_000


def random_instance(
    num_elements: int, num_objects: int, seed: int | None = None, *, feasible: bool = False
) -> Instance:
    """Draw uniformly from the bipartite graphs in which every object has a neighbour.

    Elements are named ``c1, c2, ...`` and objects ``f1, f2, ...``.

    Args:
        num_elements: Number of elements.
        num_objects: Number of objects.
        seed: Any non-negative integer.
        feasible: Draw again until every element has two neighbours. The result is then uniform
            over the feasible instances.

    Examples:
        >>> random_instance(3, 5, seed=0, feasible=True).uncoverable
        ()
    """
    num_elements = checks.integer("num_elements", num_elements, 1)
    num_objects = checks.integer("num_objects", num_objects, 2 if feasible else 1)
    cells = num_elements * num_objects
    if cells > _MAX_CELLS or max(num_elements, num_objects) > _MAX_SIDE:
        raise ValueError(
            f"{num_elements:,} by {num_objects:,} is past the limit of {_MAX_CELLS:,} possible "
            f"edges and {_MAX_SIDE:,} elements or objects"
        )
    rng = checks.generator(seed)
    draws = min(_MAX_DRAWS, _MAX_COIN_FLIPS // cells)
    for _ in range(draws):
        edges = draw_edges(num_elements, num_objects, rng)
        if not feasible or (edges.sum(axis=1) >= 2).all():
            return from_edges(edges)
    raise ValueError(
        f"none of {draws:,} random {num_elements} by {num_objects} instances was feasible; "
        "use more objects or fewer elements"
    )


def draw_edges(num_elements: int, num_objects: int, rng: np.random.Generator) -> np.ndarray:
    """Flip a coin per edge, and flip again for each object that is left without one."""
    edges = np.zeros((num_elements, num_objects), dtype=bool)
    while (unattached := np.flatnonzero(~edges.any(axis=0))).size:
        edges[:, unattached] = rng.integers(2, size=(num_elements, len(unattached)), dtype=bool)
    return edges


def from_edges(edges: np.ndarray) -> Instance:
    """Return the unit-weight instance of a mask of shape (elements, objects)."""
    num_elements, num_objects = edges.shape
    elements, objects = np.nonzero(edges)
    return Instance(
        (f"f{index + 1}" for index in range(num_objects)),
        (f"c{index + 1}" for index in range(num_elements)),
        np.ones(num_objects),
        Blocks.from_edges(elements, objects, (num_elements, num_objects)),
    )
