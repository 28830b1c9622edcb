"""What every layout is given."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import Chip


class Request(NamedTuple):
    """A model and a chip. ``effort`` is for the router, and ``options`` are minorminer's own."""

    source: Source
    graph: nx.Graph
    chip: Chip
    rng: np.random.Generator
    deadline: Deadline
    effort: float
    options: Mapping[str, Any]
