"""What an instance's source also said, which reports use and solvers do not."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from dwave_scp.problem.distances import Distances


class Background(NamedTuple):
    """It plays no part in whether two instances are equal, and is not stored in their JSON.

    Attributes:
        nouns: What to call the objects, and the elements.
        unit: That of the distances, if it is known.
        land_costs: Of a reserve with a boundary, each planning unit's own cost.
    """

    nouns: tuple[str, str] = ("objects", "elements")
    distances: Distances | None = None
    unit: str = ""
    land_costs: Mapping[Any, float] | None = None
