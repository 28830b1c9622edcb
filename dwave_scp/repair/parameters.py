"""The tuned numbers of repair. Numba builds them into the kernels as constants.

A pass of a greedy repair also buys what is a little dearer than the best buy. That *lenience*
starts at nothing, so a short repair is plain greedy, and it grows, so a long one takes few passes.
"""

from typing import NamedTuple


class CoverRepairParameters(NamedTuple):
    """Repair of a plain cover."""

    #: The lenience grows by this share with each pass.
    lenience_per_pass: float = 2e-4
    #: Or it is this for each short duty past a few, if that is more.
    lenience_per_duty: float = 2e-5
    #: So many are a few.
    few_duties: int = 1000
    #: Short duties never make it more than this.
    most_for_duties: float = 0.2


class GeneralRepairParameters(NamedTuple):
    """Repair of any other problem, and the picks that the general walk shares."""

    #: The lenience grows by this share with each pass.
    lenience: float = 0.02
    #: The same if all the scores are cached, so that a pass is cheap.
    cached_lenience: float = 1e-3
    #: Past so many objects it grows faster, so that the passes take no longer in all.
    many_objects: int = 15_000
    #: A repair gives up after so many flips that did no good.
    most_setbacks: int = 200
    #: With no hard rule short, a buy is the best for so many soft ones.
    focus: int = 8
    #: The share of an element's weight that a step towards covering it earns.
    credit: float = 0.3
    #: A pick looks at so many objects.
    sample: int = 100
    #: The same if all the scores are cached.
    cached_sample: int = 300


COVER_REPAIR = CoverRepairParameters()
GENERAL_REPAIR = GeneralRepairParameters()
