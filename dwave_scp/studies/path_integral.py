"""Simulated quantum annealing: Ocean's path-integral sampler, given a transverse field.

Left to its defaults that sampler has none, and is only a second classical annealer.
"""

from typing import Any

import dimod
import numpy as np
from dwave.samplers import PathIntegralAnnealingSampler
from dwave.samplers.sa.sampler import default_beta_range

# The first transverse field over kT. Much stronger ones cost more for each sweep, and do worse.
_FIRST_FIELD = 4.0


def sample_in_fields(
    bqm: dimod.BinaryQuadraticModel, driver: np.ndarray, problem: np.ndarray, **options: Any
) -> dimod.SampleSet:
    """Sweep once in each ``H / kT = -driver sum(X) + problem H_bqm``."""
    return PathIntegralAnnealingSampler().sample(
        bqm, beta_schedule_type="custom", Hd_field=driver, Hp_field=problem, **options
    )


class PathIntegralAnnealer:
    """Follows the exact annealer's linear schedule, in equal steps that end at s = 1."""

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        num_sweeps: int,
        beta_range: tuple[float, float] | None = None,
        **options: Any,
    ) -> dimod.SampleSet:
        """Anneal from a transverse field of ``beta_range[0]`` kT to the inverse temperature [1].

        By default it ends as cold as neal does.
        """
        driver, problem = beta_range or (_FIRST_FIELD, default_beta_range(bqm)[1])
        s = np.arange(1, num_sweeps + 1) / num_sweeps
        return sample_in_fields(bqm, driver * (1 - s), problem * s, **options)
