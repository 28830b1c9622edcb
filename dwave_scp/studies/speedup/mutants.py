"""Small instances with listed pairs and weights, and the changes that a search makes to them."""

from itertools import combinations
from typing import NamedTuple, Self

import networkx as nx
import numpy as np

from dwave_scp.encodings.model import model_size
from dwave_scp.problem.blocks import Block, Blocks, any_two, one_of_each
from dwave_scp.problem.instance import Instance
from dwave_scp.studies.speedup.contest import ENCODING

_HEAVIEST = 8
# A model may have so many spins beyond one for each object.
_MOST_ANCILLAS = 2

Pairs = frozenset[tuple[int, int]]


class Mutant(NamedTuple):
    """Each object's weight, and the pairs that cover each element."""

    weights: tuple[int, ...]
    elements: tuple[Pairs, ...]

    @classmethod
    def random(cls, count: int, rng: np.random.Generator) -> Self:
        """Return so many objects and elements, each element covered by any two of three objects."""
        weights = rng.integers(1, _HEAVIEST + 1, count).tolist()
        return cls(tuple(weights), tuple(_clique(3, count, rng) for _ in range(count)))

    @classmethod
    def from_text(cls, weights: str, pairs: str) -> Self:
        """Read the two cells of ``results.csv``."""
        listed = ([pair.split("+") for pair in element.split()] for element in pairs.split("/"))
        elements = (frozenset((int(u), int(v)) for u, v in element) for element in listed)
        return cls(tuple(map(int, weights.split())), tuple(elements))

    def as_text(self) -> dict[str, str]:
        """Return those cells."""
        elements = (" ".join(f"{u}+{v}" for u, v in sorted(each)) for each in self.elements)
        return {"weights": " ".join(map(str, self.weights)), "pairs": " / ".join(elements)}

    def instance(self) -> Instance:
        """Return it as an instance whose objects and elements are numbered."""
        count, elements = len(self.weights), range(len(self.elements))
        blocks = Blocks.from_lists(map(_blocks, self.elements), count)
        return Instance(range(count), elements, np.array(self.weights, float), blocks)

    def shape(self) -> dict[str, int]:
        """Count its elements, those whose pairs must be listed, and its connected components."""
        graph = nx.empty_graph(len(self.weights))
        for pairs in self.elements:
            nx.add_path(graph, _members(pairs))
        return {
            "elements": len(self.elements),
            "listed": sum(len(_blocks(pairs)) > 1 for pairs in self.elements),
            "components": nx.number_connected_components(graph),
        }

    def mutated(self, rng: np.random.Generator) -> Self:
        """Return it with a change or a few that keep its model small."""
        most_spins = len(self.weights) + _MOST_ANCILLAS
        while True:
            child = self
            for _ in range(rng.geometric(0.6)):
                child = child._changed(rng)
            if child != self and model_size(child.instance(), ENCODING).num_variables <= most_spins:
                return child

    def _changed(self, rng: np.random.Generator) -> Self:
        weights, elements, count = list(self.weights), list(self.elements), len(self.weights)
        place, (old, new) = (
            rng.integers(len(elements)),
            rng.choice(count, 2, replace=False).tolist(),
        )
        match rng.choice(["weight", "weight", "pair", "swap", "add", "drop"]):
            case "weight":
                weights[old] = int(rng.integers(1, _HEAVIEST + 1))
            case "pair":
                own = [obj for obj in _members(elements[place]) if obj != new]
                pair = _pair(new, int(rng.choice(own)))
                elements[place] = elements[place] ^ {pair} or elements[place]
            case "swap":
                name = {old: new, new: old}
                renamed = (_pair(name.get(u, u), name.get(v, v)) for u, v in elements[place])
                elements[place] = frozenset(renamed)
            case "add" if len(elements) < 3 * count:
                elements.append(_clique(3, count, rng))
            case "drop" if len(elements) > 1:
                del elements[place]
        return type(self)(tuple(weights), tuple(elements))


def _members(pairs: Pairs) -> list[int]:
    return sorted({obj for pair in pairs for obj in pair})


def _blocks(pairs: Pairs) -> list[Block]:
    """All the pairs of a set are one block, which takes fewer spins than listing them."""
    if pairs == set(combinations(members := _members(pairs), 2)):
        return [any_two(members)]
    return [one_of_each([u], [v]) for u, v in sorted(pairs)]


def _pair(u: int, v: int) -> tuple[int, int]:
    return min(u, v), max(u, v)


def _clique(size: int, count: int, rng: np.random.Generator) -> Pairs:
    return frozenset(combinations(sorted(rng.choice(count, size, replace=False).tolist()), 2))
