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


class PartialRepairParameters(NamedTuple):
    """Repair under a budget or a share."""

    #: The lenience grows by this share with each pass.
    lenience_per_pass: float = 1e-3
    #: The share of an element's weight that its first object earns, if it needs several.
    credit: float = 0.3


class GeneralRepairParameters(NamedTuple):
    """Repair under amounts, limits or pair costs."""

    #: In filling a budget, the lenience grows by this share with each pass.
    lenience_per_pass: float = 0.02
    #: A repair gives up after so many flips that did no good.
    most_setbacks: int = 200
    #: A buy for a share is the best near so many uncovered elements.
    focus: int = 8
    #: The share of an element's weight that a step towards covering it earns.
    credit: float = 0.3
    #: A rule's best helper is sought among so many objects.
    sample: int = 100


COVER_REPAIR = CoverRepairParameters()
PARTIAL_REPAIR = PartialRepairParameters()
GENERAL_REPAIR = GeneralRepairParameters()
