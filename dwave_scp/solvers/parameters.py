"""How the solvers share out their time. No proof rests on these numbers."""

from typing import NamedTuple


class AutoParameters(NamedTuple):
    """The default solver. ``benchmarks/solving.py`` shows their effect."""

    #: The calls of neal before the search.
    annealing_calls: int = 1
    #: From so many entries, repairing more than one read would take seconds from the search.
    huge_entries: int = 2_000_000
    #: HiGHS starts after so many rounds of search.
    opening: int = 20
    #: Or after so many with no gain, and sooner if the search gained little.
    opening_idle: int = 6
    #: HiGHS will not soon close a gap, in objects, that times the entries comes to this.
    vast_gap: float = 2e7
    #: The search then keeps every core until it has been idle for so many rounds.
    vast_idle: int = 200
    #: Without a time limit, the search ends after so many rounds with no gain.
    idle_rounds: int = 800
    #: HiGHS then ends after so many seconds with no progress.
    idle_seconds: float = 25.0
    #: It is progress if the gap shrinks to this share.
    progress: float = 0.9
    #: HiGHS does less of its own work than this while the search does one round.
    milp_work_per_round: float = 5e4


class MilpParameters(NamedTuple):
    """How HiGHS is given a problem that falls into components."""

    #: Components of fewer objects are solved together, since each call has its overhead.
    least_component: int = 50
    #: They are also put together until there are no more than this.
    most_components: int = 200


class AlternativesParameters(NamedTuple):
    """The listing of good covers. Each share is of the time then left."""

    #: So many more covers than were asked for are gathered, to pick unlike ones from.
    spare: int = 30
    #: And so many for each that was asked for.
    spare_each: int = 3
    #: But no more than this in all.
    most_spare: int = 300
    #: For finding the best cover.
    best_share: float = 0.4
    #: For searching for others.
    search_share: float = 0.5
    #: For listing more.
    listing_share: float = 0.5
    #: For picking unlike ones.
    picking_share: float = 0.3
    #: After the time limit, only so many are still checked.
    always_checked: int = 10


class RadiusParameters(NamedTuple):
    """Each radius that ``smallest_radius`` tries."""

    #: It has this share of the time left.
    share_of_one: float = 0.3
    #: The search has so many rounds.
    rounds: int = 12
    #: HiGHS then has so many seconds, if no limit is given.
    patience: float = 25.0


AUTO = AutoParameters()
MILP = MilpParameters()
ALTERNATIVES = AlternativesParameters()
RADIUS = RadiusParameters()
