"""How the solvers share out their time. No proof rests on these numbers."""

from typing import NamedTuple


class AutoParameters(NamedTuple):
    """The default solver. ``benchmarks/solving.py`` shows their effect."""

    #: The calls of neal before the search.
    annealing_calls: int = 1
    #: From so many entries, neal and its repair would take seconds from the search, and stay out.
    huge_entries: int = 2_000_000
    #: The same for so many in limits, which also make the LP of pair costs a poor guide.
    many_limit_entries: int = 1000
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


class KernelParameters(NamedTuple):
    """HiGHS on the objects that the LP is least sure of."""

    #: The LP of more rows is too slow.
    most_rows: int = 3000
    #: The share of the time left that the LP may take.
    lp_share: float = 0.5
    #: On a kernel of more objects, HiGHS's heuristics cost more than they find.
    most_for_heuristics: int = 1000
    #: The first kernel has at least so many objects.
    least: int = 30
    #: And so many for each that the LP takes a fraction of.
    per_fraction: int = 3
    #: Or so many if there are elements too, since equalities leave few covers.
    with_elements: int = 9
    #: The factor by which the size, and the share of the LP's objects that is taken, move.
    growth: float = 1.6
    #: That share, once a kernel has been too hard.
    first_boldness: float = 0.1
    #: Each reduced cost is multiplied by up to this, so that kernels differ.
    noise: float = 1.5
    #: The share of the time left that all may take.
    share: float = 0.85
    #: The share of that which one may take.
    share_of_one: float = 0.5
    #: One that takes more of HiGHS's nodes is too hard as well.
    most_nodes: int = 5000
    #: The proof starts after so many in a row with no gain.
    most_misses: int = 20
    #: One that is too hard counts as so many.
    hard_miss: int = 4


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
KERNELS = KernelParameters()
MILP = MilpParameters()
ALTERNATIVES = AlternativesParameters()
RADIUS = RadiusParameters()
