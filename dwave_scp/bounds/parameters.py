"""How much work the bounds may take. No proof rests on these numbers."""

from typing import NamedTuple


class RelaxationParameters(NamedTuple):
    """When HiGHS is given the LP, and how."""

    #: An LP of more entries is cut down to its likely columns, for the interior-point method.
    small_entries: int = 20_000
    #: So many columns are then kept for each row.
    columns_per_row: int = 2
    #: An LP with limits is given to HiGHS whole, for this share of the time.
    whole_share: float = 0.8
    #: An LP of more rows is left to the volume algorithm.
    most_rows: int = 20_000
    #: So is one of more products.
    most_products: int = 60_000


class VolumeParameters(NamedTuple):
    """The volume algorithm, which finds near-optimal prices without solving the LP."""

    steps_per_round: int = 25
    #: The entries that all rounds may touch, within the next two limits.
    work: int = 500_000_000
    least_rounds: int = 12
    most_rounds: int = 120
    #: A round that raises the bound by less than this share shortens the memory of past steps.
    slow: float = 2e-3
    #: Four rounds in a row below this share end it.
    still: float = 2e-5


class ConflictParameters(NamedTuple):
    """Narrowing down the rules that cannot all hold."""

    seconds: float = 5.0
    #: The share of the time left that one question to HiGHS may take.
    share_of_one: float = 0.3


RELAXATION = RelaxationParameters()
VOLUME = VolumeParameters()
CONFLICT = ConflictParameters()
