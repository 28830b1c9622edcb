"""The tuned numbers of the search. ``benchmarks/solving.py`` and ``large.py`` show their effect.

A *slice* is the work that a walker does in one round, and ``walker.py`` defines the episodes.
"""

from typing import NamedTuple

from dwave_scp._support.jit import IS_COMPILED


class EpisodeParameters(NamedTuple):
    """How a walker cuts small problems from the whole, and how long it stays on each."""

    #: The objects that an episode keeps, for each one in the cover. Surveys take these in turn.
    widths: tuple[int, ...] = (7, 4, 12, 7, 25)
    #: An LP whose bound is below this share of the best cost is no guide to what to keep.
    loose_lp: float = 0.45
    #: A duty's first weight for each mean price. A step that leaves the duty short adds 1.
    first_weight: int = 100
    #: That grows by this for each object in the cover.
    first_weight_per_object: int = 3
    #: The share of the mean price that each duty gets beside its own.
    base_price: float = 0.3
    #: The most objects of the cover that a dive or a patch sets free.
    most_reopened: int = 130
    #: A smaller cover gets no dives.
    least_cover_for_dives: int = 20
    #: A smaller cover gets no patches.
    least_cover_for_patches: int = 250
    #: A patch ends after so many slices with no gain, and a dive after twice as many.
    patience: int = 1
    #: The same for the first survey.
    survey_patience: float = 6.0
    #: Each later survey is so many times as patient.
    more_patience: float = 1.3


class SwapParameters(NamedTuple):
    """What each walk on a hitting set draws its settings from."""

    #: The range of the first walk's row weight. Light rows make a quick descent, which is all that
    #: a huge problem has time for.
    first_weights: tuple[int, int] = (15, 40)
    #: The range for later walks.
    later_weights: tuple[int, int] = (10, 2000)
    #: The steps for which a swapped object may have to stay as it is.
    tenures: tuple[int, ...] = (1, 8, 20)
    #: The share of walks that start from the best cover.
    from_best: float = 0.3
    #: A walk ends when it has been idle for so many slices, and for twice as long as it gained.
    patience: int = 60
    #: A cover within this share of the best is handed on, since it may be better in places.
    near: float = 0.005


class AnnealParameters(NamedTuple):
    """The anneals that search under amounts or pair costs. Heat is a share of the melting point."""

    #: The passes over all objects that the series of anneals starts from.
    first_sweeps: int = 300
    #: Each anneal of the whole problem is so many times as long as the last.
    longer: float = 1.5
    #: None is longer than this.
    most_sweeps: int = 100_000
    #: The range of its first temperature.
    hot: tuple[float, float] = (0.15, 1.0)
    #: The range of its last.
    cold: tuple[float, float] = (0.015, 0.1)
    #: The range of the first temperature when only disputed objects are annealed.
    hot_again: tuple[float, float] = (0.05, 0.5)
    #: The range of the last.
    cold_again: tuple[float, float] = (0.005, 0.04)
    #: A walk goes on for so many slices from where an anneal ends.
    polishing_slices: int = 2
    #: An object is disputed if the ends of the last so many anneals differ on it.
    ends: int = 3
    #: Fewer disputed objects are not worth an anneal.
    fewest_disputed: int = 10
    #: How often the objects on which the LP differs from the best are taken instead.
    lp_share: float = 0.5
    #: With those go the objects up to so many pair costs away.
    most_rings: int = 2
    #: Under limits, the kind of episode that gained last gets so many times the others' slices.
    leaders_share: float = 4.0


class ChainAnnealParameters(NamedTuple):
    """The anneals by chains, which search under limits. Heat is a share of a chain's usual rise."""

    #: The slices of the first.
    first_slices: float = 6.0
    #: Each later one is so many times as long.
    longer: float = 1.3
    #: None is longer than this.
    most_slices: int = 400
    #: The range of the first temperature.
    hot: tuple[float, float] = (0.05, 0.5)
    #: The range of the last, as a share of the first.
    cooling: tuple[float, float] = (0.05, 0.3)
    #: The range of a hard rule's weight, in typical costs.
    hardness: tuple[float, float] = (1.0, 10.0)


class TeamParameters(NamedTuple):
    """How work is dealt to the threads. Work is counted in entries touched."""

    #: A walker's work in one round, which takes some 25 ms.
    round_work: int = 15_000_000 if IS_COMPILED else 15_000
    #: A small problem gets only so much for each of its entries.
    work_per_entry: int = 2000
    #: None gets less than this.
    least_work: int = 100_000
    #: A large one gets this for each entry, so that checking a cover is a small part.
    least_work_per_entry: int = 30 if IS_COMPILED else 0
    #: Walkers learn of a cover so many rounds later, and so need not wait for each other.
    lag: int = 4
    #: The share of the time that folding a hitting set may take.
    folding_share: float = 0.15
    #: The share of the time that presolve may take.
    presolve_share: float = 0.4


class FirstCoverParameters(NamedTuple):
    """The search for any cover at all under limits."""

    #: HiGHS's answer waits for so many slices of the walk, so that what is found repeats.
    opening: int = 20
    #: HiGHS starts after those, or after so many seconds.
    seconds_alone: float = 0.15
    #: The work of a slice.
    work: int = 10_000_000 if IS_COMPILED else 10_000
    #: A small problem gets only so much for each of its entries.
    work_per_entry: int = 2000


class ExploringParameters(NamedTuple):
    """The search for alternatives that are far from the known covers."""

    #: It ends after so many searches in a row that found nothing new.
    most_misses: int = 25
    #: The length of each.
    slices: int = 8
    #: On the share of known covers that use an object, which decides whether it is ruled out.
    noise: float = 0.3


class RunnersUpParameters(NamedTuple):
    """The further samples of a CQM."""

    #: The share of the time limit that is kept for them.
    share: float = 0.02
    #: So many are tried for.
    tries: int = 10
    #: None is tried for in a model of more terms, where one alone would pass the time limit.
    most_entries: int = 1_000_000
    #: The work of the walk that mends each.
    work_per_object: int = 5000
    #: It is never more than this.
    most_work: int = 2_000_000


EPISODES = EpisodeParameters()
SWAPS = SwapParameters()
ANNEALS = AnnealParameters()
CHAIN_ANNEALS = ChainAnnealParameters()
TEAM = TeamParameters()
FIRST_COVER = FirstCoverParameters()
EXPLORING = ExploringParameters()
RUNNERS_UP = RunnersUpParameters()
