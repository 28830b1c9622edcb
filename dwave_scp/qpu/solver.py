"""What scripts read from ``sampler.solver``: the cloud client's own class, with no client."""

import hashlib
from collections.abc import Mapping
from typing import Any

from dwave.cloud.solver import StructuredSolver


class Solver(StructuredSolver):
    """Describes a local sampler as Leap would describe a chip."""

    # Its category marks it as no real QPU, but scripts that ask for one should take it.
    qpu, software, hybrid = True, False, False

    def __init__(self, properties: Mapping[str, Any]) -> None:
        graph = repr((properties["qubits"], properties["couplers"]))
        version = {"graph_id": hashlib.blake2b(graph.encode(), digest_size=5).hexdigest()}
        identity = {"name": properties["chip_id"], "version": version}
        description = {"status": "ONLINE", "description": "A local model", "avg_load": 0.0}
        super().__init__(None, description | {"identity": identity, "properties": properties})

    @property
    def id(self) -> str:
        """The name again."""
        return self.name

    def _sample(self, *_: Any, **__: Any) -> None:
        raise RuntimeError("this solver is not on Leap, so only its sampler takes problems")
