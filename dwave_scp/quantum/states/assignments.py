"""Turning "any of these states" into outcomes that exclude each other."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import dimod
import numpy as np

from dwave_scp.quantum.limits import require_memory

Assignment = Mapping[Any, int]
States = Assignment | int | Iterable[Assignment | int]

_BATCH = 1 << 14


def bit_rows(numbers: np.ndarray, width: int) -> np.ndarray:
    """Return the lowest bits of each number, as a row."""
    octets = numbers.astype("<u8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=width, bitorder="little")


def _pattern(state: Any, positions: Mapping[Hashable, int]) -> tuple[int, int]:
    """Return a mask of the variables that a state names, and one of those that it sets."""
    everything = (1 << len(positions)) - 1
    if isinstance(state, int | np.integer) and 0 <= int(state) <= everything:
        return everything, int(state)
    if not isinstance(state, Mapping):
        raise ValueError(f"{state!r} is no assignment, and no index below 2 ** {len(positions)}")
    named = ones = 0
    for variable, value in state.items():
        if variable not in positions:
            raise ValueError(f"{variable!r} is not a variable of the model")
        if value not in (-1, 0, 1):
            raise ValueError(f"the value of {variable!r} must be 1, or else 0 or -1, not {value!r}")
        named |= 1 << positions[variable]
        ones |= int(value == 1) << positions[variable]
    return named, ones


def outcomes(
    states: Any, variables: tuple[Hashable, ...]
) -> tuple[np.ndarray, Iterator[np.ndarray]]:
    """Return the positions of the variables that any state names, and batches of their values."""
    if isinstance(states, int | np.integer | Mapping):
        states = [states]
    elif isinstance(states, dimod.SampleSet):
        states = states.samples()
    elif isinstance(states, np.ndarray) and states.dtype == bool:
        states = np.flatnonzero(states)
    positions = {variable: position for position, variable in enumerate(variables)}
    patterns = sorted({_pattern(state, positions) for state in states})
    masks, width = {named for named, _ in patterns}, -(-len(variables) // 8)

    def rows(numbers: list[int]) -> np.ndarray:
        octets = np.frombuffer(b"".join(n.to_bytes(width, "little") for n in numbers), np.uint8)
        return np.unpackbits(octets.reshape(len(numbers), width), axis=1, bitorder="little")

    named = np.flatnonzero(rows(list(masks)).any(axis=0))
    if len(masks) <= 1:  # Then no two overlap.
        starts = range(0, len(patterns), _BATCH)
        return named, (
            rows([ones for _, ones in patterns[k : k + _BATCH]])[:, named] for k in starts
        )
    require_memory(len(named), 1, "joining assignments that between them name")
    matches = np.zeros(1 << len(named), dtype=bool)
    for mask, ones in patterns:
        axes = (ones >> k & 1 if mask >> k & 1 else slice(None) for k in named[::-1].tolist())
        matches.reshape((2,) * len(named))[tuple(axes)] = True
    starts = range(0, len(matches), _BATCH)
    return named, (
        bit_rows(k + np.flatnonzero(matches[k : k + _BATCH]), len(named)) for k in starts
    )
