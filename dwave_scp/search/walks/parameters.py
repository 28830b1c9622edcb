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


class PartialWalkParameters(NamedTuple):
    """The walk under a budget or a share."""

    #: A buy is the best near so many uncovered elements.
    focus: int = 8
    #: A drop is the best of so many chosen objects.
    sample: int = 300
    #: A dropped object stays out for up to so many further steps.
    tenure: int = 3
    #: Each step raises one uncovered element's weight by this share of its value.
    rise: float = 0.3
    #: That lasts for so many steps for each element of the problem.
    memory: float = 0.1
    work_per_step: int = 40


class GeneralWalkParameters(NamedTuple):
    """The walk under amounts, limits or pair costs."""

    #: What a hard rule pays for lacking anything, beside 1 for lacking a typical object.
    hard_step: float = 0.3
    #: A flipped object stays so for up to so many further steps.
    tenure: int = 2
    #: A step raises a short hard rule by this share of the first weight.
    hard_rise: float = 0.01
    #: It raises one soft rule by this share of its value.
    soft_rise: float = 0.3
    #: What was added halves after so many steps for each rule.
    memory: float = 20.0
    #: The same under a budget or a share.
    partial_memory: float = 0.1
    #: The price of cost follows the ratios of the last savings at this rate.
    price_rate: float = 0.05
    #: A step makes at most so many flips to get back within the budget.
    most_savings: int = 50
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


COVER_WALK = CoverWalkParameters()
SWAP_WALK = SwapWalkParameters()
PARTIAL_WALK = PartialWalkParameters()
GENERAL_WALK = GeneralWalkParameters()
WEIGHING = WeighingParameters()
