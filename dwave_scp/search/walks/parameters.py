"""The tuned numbers of the compiled walks. Numba builds them into the kernels as constants.

``work_per_step`` is what a step costs beside the entries that it touches.
"""

from typing import NamedTuple


class CoverWalkParameters(NamedTuple):
    """The walk on a plain cover."""

    #: A drop looks at so many of the chosen objects at most.
    sample: int = 160
    #: One buy in so many for a choice is random, or a block that is never the nearest would go
    #: untried.
    wander: int = 200
    work_per_step: int = 40


class SwapWalkParameters(NamedTuple):
    """The walk on a hitting set."""

    work_per_step: int = 60


class GeneralWalkParameters(NamedTuple):
    """The walk on any other problem."""

    #: What a hard rule pays for lacking anything, beside 1 for lacking a typical object.
    hard_step: float = 0.3
    #: A dropped object stays out for up to so many further steps.
    tenure: int = 2
    #: A step raises each short hard rule by this share of the first weight.
    hard_rise: float = 0.01
    #: What was added halves after so many steps for each rule.
    element_memory: float = 20.0
    #: The same if only limits are hard.
    limit_memory: float = 0.1
    #: A step raises one short soft rule by this share of its first weight.
    soft_rise: float = 0.3
    #: That lasts for so many steps for each soft rule.
    soft_memory: float = 0.1
    #: The rate for the cost follows the ratios of the last savings by this share.
    learning: float = 0.05
    #: A step makes at most so many flips to get back within the level.
    most_savings: int = 50
    #: Where cost buys off penalties, the level strays by up to twice this many typical costs.
    stride: float = 1.0
    #: It moves after so many steps.
    steps_at_a_level: int = 1000
    work_per_step: int = 40


class WeighingParameters(NamedTuple):
    """How an anneal weighs its rules after each pass over the objects."""

    #: A short rule's weight rises by this share, and any other's falls by half of it.
    first_rise: float = 0.01
    #: The share cools down to this, or its swings would keep the choice from settling.
    least_rise: float = 0.001
    #: At the end there are at most so many further passes, until every rule holds.
    last_sweeps: int = 200
    #: In each of those, the share grows by this factor.
    last_growth: float = 1.05


class ChainParameters(NamedTuple):
    """The anneal by chains of flips."""

    #: As for the general walk.
    hard_step: float = 0.3
    #: A chain has at most so many flips.
    longest: int = 40
    work_per_step: int = 40


CHAINS = ChainParameters()
COVER_WALK = CoverWalkParameters()
SWAP_WALK = SwapWalkParameters()
GENERAL_WALK = GeneralWalkParameters()
WEIGHING = WeighingParameters()
