"""The bath that each spin is coupled to."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dwave_scp._support import checks
from dwave_scp.qpu.energy_scales import GHZ_PER_MILLIKELVIN

#: A gigahertz, in radians per microsecond.
RADIANS_PER_GHZ = 2000 * math.pi
_COLDEST = 1e-9


class Density(NamedTuple):
    """A bath's constants in the integrator's units, which are radians per microsecond."""

    beta: float
    strength: float
    cutoff: float

    @property
    def dephasing(self) -> float:
        """The rate at zero frequency."""
        return self.strength / self.beta


@dataclass(frozen=True)
class OhmicBath:
    """Independent Ohmic baths, one on each spin's Z, as in Albash, Boixo, Lidar and Zanardi (2012).

    The bath takes up a frequency w from the spins at the rate
    ``2 pi coupling w exp(-|w| / (2 pi cutoff)) / (1 - exp(-hbar w / kT))``.

    Attributes:
        temperature: In millikelvin.
        coupling: The dimensionless eta; zero gives a closed system.
        cutoff: In GHz.

    Examples:
        >>> OhmicBath(temperature=12)
        OhmicBath(temperature=12.0, coupling=0.0001, cutoff=4.0)
    """

    temperature: float = 16.0
    coupling: float = 1e-4
    cutoff: float = 4.0

    def __post_init__(self) -> None:
        for name in ("temperature", "coupling", "cutoff"):
            value = checks.positive(name, getattr(self, name), or_zero=name != "cutoff")
            object.__setattr__(self, name, float(value))

    @property
    def _density(self) -> Density:
        heat = RADIANS_PER_GHZ * GHZ_PER_MILLIKELVIN * max(self.temperature, _COLDEST)
        return Density(1 / heat, 2 * math.pi * self.coupling, RADIANS_PER_GHZ * self.cutoff)
