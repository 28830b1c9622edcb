"""The tuned numbers of the priced model. ``benchmarks/sampling.py`` shows their effect.

Those that differ with the source of the prices are its ``Habits``, in ``prices.py``.
"""

from typing import NamedTuple


class CoreParameters(NamedTuple):
    """Which objects a sampler is given to decide. Regrets are in mean prices."""

    #: The share of a core that comes from the cover. The rest are newcomers.
    from_cover: float = 0.45
    #: What half a pair is worth, as a share of the whole.
    half_pair: float = 0.5
    #: How much a core favours objects near one likely newcomer.
    locality: float = 0.1
    #: The length of the random walk that tells what is near.
    walk_steps: int = 4
    #: The regret at which that walk is e times less likely to visit an object.
    walk_reach: float = 0.3
    #: With nothing better read, the cover may get dearer by about so many objects' mean cost.
    uphill: float = 2.0


class PriceParameters(NamedTuple):
    """What a row pays for being short."""

    #: The LP's prices alone serve if its gap to a cover is below this share.
    tight_gap: float = 0.08
    #: They are of no use past this one.
    loose_gap: float = 0.4
    #: The LP prices many rows at nothing, so each gets this share of the mean price besides.
    base_price: float = 0.2
    #: How likely a read is to choose a free object that is in the cover.
    likely: float = 0.8
    #: The same for one that is not.
    unlikely: float = 0.1
    #: Under amounts or limits, a penalty stays as it is if this share of reads is short.
    short_share: float = 0.3
    #: A soft element that lacks k objects is priced with this chance to the power k.
    #: To price them all would reward half-made pairs.
    hope: float = 0.3
    #: How fast the exchange rate moves while the reads pass their bound, or leave room.
    exchange_step: float = 0.15


class PenaltyParameters(NamedTuple):
    """The shape of a row's parabola."""

    #: P / b is this much more than the spare members that a good read would choose.
    beyond_surplus: float = 0.6
    #: P / b is never less than this.
    least_span: float = 4 / 3
    #: The weight of the object that stands for a pair in the squared term.
    pair_in_square: float = 0.5


CORES = CoreParameters()
PRICES = PriceParameters()
PENALTIES = PenaltyParameters()
