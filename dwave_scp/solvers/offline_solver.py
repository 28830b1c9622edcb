"""What scripts for Leap read from ``sampler.solver`` and ``sampler.properties``."""

import sys
from typing import Any

import dwave_scp

TIME_LIMIT = 5.0
#: A huge model gets this by default, which is about three times what it takes to convert.
SECONDS_FOR_EACH = {"constraints": 1e-5, "biases": 5e-6}
_UNLIMITED = (
    "biases",
    "constraints",
    "linear_biases_real",
    "quadratic_variables",
    "variables",
)


class OfflineSolver:
    """Describes :class:`CoverSampler` as Ocean's client describes a solver on Leap."""

    name = "dwave_scp_offline_cqm"
    id = name
    online = True
    qpu = False
    hybrid = False
    software = True
    supported_problem_types = frozenset({"cqm"})

    def __init__(self) -> None:
        self.properties: dict[str, Any] = {
            "category": "software",
            "version": dwave_scp.__version__,
            "supported_problem_types": ["cqm"],
            "parameters": {"time_limit": "The most seconds to spend, conversion included."},
            "minimum_time_limit_s": TIME_LIMIT,
            "maximum_time_limit_hrs": sys.maxsize,
            **{f"maximum_number_of_{what}": sys.maxsize for what in _UNLIMITED},
            "maximum_number_of_quadratic_variables_real": 0,
            **{f"num_{what}_multiplier": each for what, each in SECONDS_FOR_EACH.items()},
            "num_variables_multiplier": 0.0,
            "quota_conversion_rate": 1,
        }
        self.parameters = self.properties["parameters"]

    def __repr__(self) -> str:
        return f"OfflineSolver(name={self.name!r})"
