import dimod
import networkx as nx
import numpy as np
import pytest
from dwave.embedding import verify_embedding

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.embedding.fitting import fitted_embedding


@pytest.mark.parametrize(
    ("chip", "edges", "least"),
    [("pegasus:6", 120, 54), ("zephyr:4", 200, 54), ("zephyr:2", 500, 8)],
)
def test_the_variables_that_are_kept_are_embedded_whole(chip, edges, least):
    source, target = nx.gnm_random_graph(60, edges, seed=1), scp.read_topology(chip)
    bqm = dimod.generators.ran_r(1, source, seed=1)
    embedding = fitted_embedding(bqm, target, np.random.default_rng(1), Deadline())
    assert len(embedding) >= least
    assert verify_embedding(embedding, source.subgraph(embedding), target)
