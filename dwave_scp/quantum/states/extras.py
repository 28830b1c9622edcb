"""What a Hamiltonian may have beyond a quadratic model under a uniform transverse field."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Integral
from typing import Any

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp.quantum.states.models import SpinModel, Term

#: A number for some variables; or, as on a QPU, a list that integer variables index.
ByVariable = Mapping[Any, float] | list[float] | np.ndarray | None
Catalyst = Mapping[tuple[Any, Any], float] | None


@dataclass(frozen=True, eq=False)
class Extras:
    """Lists of terms. Those on one spin are given only where they are not as usual.

    Attributes:
        higher: The model's terms of three or more variables.
        driver: The factor on a spin's transverse field.
        catalyst: The strengths of XX terms.
        anneal_offsets: As on a QPU.
        flux_biases: The same.
        is_binary: Whether the higher terms are products of bits, rather than of spins.
    """

    higher: list[Term] = field(default_factory=list)
    driver: list[Term] = field(default_factory=list)
    catalyst: list[Term] = field(default_factory=list)
    anneal_offsets: list[Term] = field(default_factory=list)
    flux_biases: list[Term] = field(default_factory=list)
    is_binary: bool = False

    @property
    def kinds(self) -> dict[str, list[Term]]:
        """The lists that hold anything, by name."""
        return {name: terms for name, terms in vars(self).items() if terms and name != "is_binary"}

    def links(self) -> Iterator[tuple[int, int]]:
        """Yield pairs of spins that cannot be annealed apart."""
        for positions, _ in (*self.higher, *self.catalyst):
            yield from pairwise(positions)

    def within(self, positions: np.ndarray) -> "Extras | None":
        """Return those of one component, with its own numbering, or None if it has none."""
        own = {position: index for index, position in enumerate(positions.tolist())}
        kinds = {
            name: [(tuple(map(own.__getitem__, at)), x) for at, x in terms if at[0] in own]
            for name, terms in self.kinds.items()
        }
        return Extras(**kinds, is_binary=self.is_binary) if any(kinds.values()) else None


def dense(terms: list[Term], spins: int, usual: float = 0.0) -> np.ndarray:
    """Return terms on single spins as a number for every spin."""
    values = np.full(spins, usual)
    for (position,), value in terms:
        values[position] = value
    return values


def extras_of(
    model: SpinModel,
    driver: ByVariable,
    catalyst: Catalyst,
    anneal_offsets: ByVariable,
    flux_biases: ByVariable,
) -> Extras | None:
    """Check the arguments that ``evolve`` and ``spectrum`` share; return None if all is usual."""
    if not model.higher and all(x is None for x in (driver, catalyst, anneal_offsets, flux_biases)):
        return None
    positions = {variable: position for position, variable in enumerate(model.variables)}
    extras = Extras(
        model.higher,
        _by_variable("driver", driver, positions, usual=1.0),
        _pairs(catalyst, positions),
        _by_variable("anneal_offsets", anneal_offsets, positions),
        _by_variable("flux_biases", flux_biases, positions),
        model.vartype is dimod.BINARY,
    )
    if extras.higher and extras.anneal_offsets:
        raise ValueError(
            "anneal_offsets cannot go with terms of three or more variables, which no chip has"
        )
    return extras if extras.kinds else None


def _position(name: str, variable: Any, positions: Mapping[Any, int]) -> int:
    if variable not in positions:
        raise ValueError(f"{name} names {variable!r}, which is not a variable of the model")
    return positions[variable]


def _by_variable(
    name: str, given: Any, positions: Mapping[Any, int], usual: float = 0.0
) -> list[Term]:
    if given is None:
        return []
    if not isinstance(given, Mapping):
        if not isinstance(given, list | tuple | np.ndarray) or np.ndim(given) != 1:
            raise checks.WrongTypeError(f"{name} must map variables to numbers")
        # D-Wave writes NaN for a qubit that is not used.
        listed = [usual if value != value else value for value in given]
        if all(value == usual for value in listed):
            return []
        for variable in positions:
            if not (isinstance(variable, Integral) and 0 <= int(variable) < len(listed)):
                raise ValueError(f"the list {name} has no place for {variable!r}; give a mapping")
        given = {variable: listed[variable] for variable in positions}
    terms = [
        ((_position(name, variable, positions),), checks.finite(f"{name}[{variable!r}]", value))
        for variable, value in given.items()
    ]
    return sorted(term for term in terms if term[1] != usual)


def _pairs(catalyst: Any, positions: Mapping[Any, int]) -> list[Term]:
    if catalyst is None:
        return []
    if not isinstance(catalyst, Mapping):
        raise checks.WrongTypeError("catalyst must map pairs of variables to numbers")
    strengths: dict[tuple[int, ...], float] = {}
    for pair, strength in catalyst.items():
        if not isinstance(pair, tuple | frozenset | str) or len(pair) != 2 or len(set(pair)) != 2:
            raise ValueError(f"each key of catalyst must be two variables, unlike {pair!r}")
        ends = tuple(sorted(_position("catalyst", variable, positions) for variable in pair))
        strengths[ends] = strengths.get(ends, 0) + checks.finite(f"catalyst[{pair!r}]", strength)
    return sorted(term for term in strengths.items() if term[1])
