"""Whether a setting does better than random reads.

The shortest run of any sampler only guesses, and a guess costs next to no time. So on a small
problem it would have the least time to solution, although it says nothing of the sampler.
"""

import math
from enum import Enum, auto

import dimod
import numpy as np
from scipy.special import bdtr, bdtrc

from dwave_scp.tuning.beliefs import Evidence

# The reads times the size of the model, within two limits on the reads.
_WORK, _FEWEST_READS, _MOST_READS = 1 << 24, 256, 1 << 14
# Each setting is judged again after each of its calls, so one look must seldom be wrong.
_SIGNIFICANCE = 1e-4
# Random reads that succeed less often than this are known better by their energies.
_RARE = 1e-3


class Standing(Enum):
    """How a setting compares with guessing."""

    BETTER = auto()
    UNKNOWN = auto()
    NO_BETTER = auto()


def random_reads(bqm: dimod.BinaryQuadraticModel) -> dimod.SampleSet:
    """Return fair coins for a model's variables; the same ones in every run."""
    count = np.clip(_WORK // (bqm.num_variables + bqm.num_interactions), _FEWEST_READS, _MOST_READS)
    values = np.array(sorted(bqm.vartype.value), np.int8)
    coins = np.random.default_rng(0).choice(values, (count, bqm.num_variables))
    return dimod.SampleSet.from_samples_bqm((coins, bqm.variables), bqm, sort_labels=False)


def standing(tally: Evidence, guesses: Evidence) -> Standing:
    """Judge a setting by its successes or, where guesses have hardly any, by its energies too."""
    chance = min((guesses.successes + 2 * math.sqrt(guesses.successes) + 1) / guesses.reads, 1)
    if tally.successes and bdtrc(tally.successes - 1, tally.reads, chance) < _SIGNIFICANCE:
        return Standing.BETTER
    if guesses.successes < _RARE * guesses.reads:
        # Its usual read must be lower than all but the lowest sixth of the random ones.
        lead = guesses.mean - math.sqrt(guesses.variance) - tally.mean
        error = math.sqrt(guesses.variance / tally.reads)
        if abs(lead) < 2 * error:
            return Standing.UNKNOWN
        return Standing.BETTER if lead > 0 else Standing.NO_BETTER
    # More reads are not worth it once it is plainly not as good as two guesses.
    twice = 1 - (1 - chance) ** 2
    if bdtr(tally.successes, tally.reads, twice) < _SIGNIFICANCE:
        return Standing.NO_BETTER
    return Standing.UNKNOWN
