"""How much work presolve may do. Doing less leaves a larger problem, and never a wrong one."""

from typing import NamedTuple


class PresolveParameters(NamedTuple):
    """Its rounds."""

    most_rounds: int = 30
    #: Another round is worth its time if the last left at most this share of the entries.
    left_of_small: float = 0.999
    #: The same for a large problem.
    left_of_large: float = 0.9
    #: A problem of so many entries is large.
    small_entries: int = 100_000


class DominanceParameters(NamedTuple):
    """The search for objects and elements that others make needless."""

    #: The work allowed for finding rows that contain others.
    least_work: int = 20_000_000
    #: It grows by this for each entry.
    work_per_entry: int = 50
    #: The most pairs of sides that are tried for whether one implies the other.
    implications: int = 2_000_000
    #: The most for any one side.
    implications_per_side: int = 64
    #: An element of more blocks than this hardly ever implies another.
    most_blocks: int = 64
    #: The most objects that are sought to stand in for one.
    most_stand_ins: int = 16


class FoldingParameters(NamedTuple):
    """The folding of a hitting set."""

    most_rounds: int = 12
    #: A round that would fold a smaller share of the objects ends it.
    least_share: float = 0.002
    #: The largest B of ``folding.py``. A larger one would add more entries than the fold saves.
    most_heirs: int = 3


PRESOLVE = PresolveParameters()
DOMINANCE = DominanceParameters()
FOLDING = FoldingParameters()
