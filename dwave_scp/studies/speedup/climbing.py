"""Mutating an instance toward a larger lead of the exact annealer, or toward a control's aim.

The *lead* is the base-2 logarithm of the best classical time over the quantum time.
"""

import math
from functools import partial

import numpy as np

from dwave_scp.studies.speedup.contest import SWEEPS, TIMES, Betas, Contest, least_time
from dwave_scp.studies.speedup.mutants import Mutant

#: ``classical`` seeks the least lead, and ``random`` keeps every mutation. ``planted`` seeks the
#: greatest, against classical annealers that are slowed for each weight that equals a hidden one.
AIMS = ("quantum", "classical", "random", "planted")
PLANTED_FACTOR = 1.5

# Several schedules, so that the search cannot just exploit a sampler's default.
_RIVALS: list[tuple[str, Betas]] = [
    ("neal", (1, 10)),
    ("neal", None),
    ("neal", (10, 30)),
    ("path-integral", None),
    ("path-integral", (3, 100)),
]
_ROUGH_TIMES, _ROUGH_SWEEPS, _ROUGH_TOLERANCE = TIMES[:17:2], SWEEPS[:11:2], 1e-3
# A mutation that loses this much lead is at first kept with probability 1/e, and in the end never.
_FIRST_TEMPERATURE = 0.3


def matches(mutant: Mutant, hidden: Mutant) -> int:
    """Return how many weights equal the hidden ones."""
    return int(np.equal(mutant.weights, hidden.weights).sum())


def rough_lead(contest: Contest, reads: int, rng: np.random.Generator, floor: float) -> float:
    """Estimate the lead quickly, and stop as soon as it is known to be below ``floor``."""
    chance = partial(contest.quantum_chance, tolerance=_ROUGH_TOLERANCE)
    quantum, classical = least_time(chance, _ROUGH_TIMES).time, math.inf
    for method, betas in _RIVALS:
        if classical > (enough := quantum * 2**floor):
            chance = partial(contest.classical_chance, method, betas, reads, rng)
            classical = min(classical, least_time(chance, _ROUGH_SWEEPS, enough).time)
    return math.log2(classical / quantum)


def climb(
    mutant: Mutant,
    aim: str,
    hidden: Mutant,
    steps: int,
    reads: int,
    rng: np.random.Generator,
) -> Mutant:
    """Return the survivor of so many mutations."""

    def score(mutant: Mutant, floor: float = -math.inf) -> float:
        if aim == "random":
            return math.inf
        contest = Contest(mutant.instance())
        if aim == "classical":
            return -rough_lead(contest, reads, rng, -math.inf)
        bonus = math.log2(PLANTED_FACTOR) * matches(mutant, hidden) if aim == "planted" else 0.0
        return bonus + rough_lead(contest, reads, rng, floor - bonus)

    current = score(mutant)
    for step in range(steps):
        floor = current - _FIRST_TEMPERATURE * (1 - step / steps) * rng.exponential()
        if (found := score(child := mutant.mutated(rng), floor)) >= floor:
            # Scored twice, or one lucky score would block every later mutation.
            mutant, current = child, (found + score(child)) / 2
    return mutant
