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
from dwave_scp.tuning.targets import variables_of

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


def random_reads(model: dimod.BinaryQuadraticModel | dimod.BinaryPolynomial) -> dimod.SampleSet:
    """Return fair coins for a model's variables; the same ones in every run."""
    variables = variables_of(model)
    terms = len(model) + getattr(model, "num_interactions", 0)
    count = np.clip(_WORK // terms, _FEWEST_READS, _MOST_READS)
    values = np.array(sorted(model.vartype.value), np.int8)
    coins = (np.random.default_rng(0).choice(values, (count, len(variables))), variables)
    return dimod.SampleSet.from_samples(
        coins, model.vartype, model.energies(coins), sort_labels=False
    )


def pooled(tallies: list[Evidence], guesses: list[Evidence]) -> tuple[Evidence, Evidence]:
    """Join a setting's tallies on several problems, and those of random reads.

    Each problem's energies are measured by the spread of its random ones.
    """
    if len(tallies) == 1:
        return tallies[0], guesses[0]
    reads, successes, means, variances, run_times = np.transpose(tallies)
    guess_reads, guess_successes, guess_means, guess_variances, _ = np.transpose(guesses)
    spreads = np.sqrt(np.maximum(guess_variances, 1e-300))
    tally = Evidence(
        reads=int(reads.sum()),
        successes=int(successes.sum()),
        mean=np.average(means / spreads, weights=reads),
        variance=np.average(variances / spreads**2, weights=reads),
        run_time=run_times.mean(),
    )
    chance = np.average(guess_successes / guess_reads, weights=reads)
    return tally, tally._replace(
        reads=int(guess_reads.sum()),
        successes=round(chance * guess_reads.sum()),
        mean=np.average(guess_means / spreads, weights=reads),
        variance=1.0,
    )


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
