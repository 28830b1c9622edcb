"""A user's program, written against b1dbc40. It must run unchanged in every later release."""

import tempfile
from pathlib import Path

import dimod
import neal

import dwave_scp as scp

instance = scp.Instance.from_matrix([[1, 1, 0, 1], [1, 0, 1, 1]], [1, 2, 2, 1])
solution = scp.solve(instance, seed=1)
assert (solution.cover, solution.cost) == ({0, 3}, 2)
assert isinstance(solution.sampleset, dimod.SampleSet)
assert {"found_by", "stages", "timeline", "stopped"} <= solution.info.keys()
assert scp.solve(scp.Instance.from_sets({"a": [1, 2], "b": [2]}, demand=1)).cover == {"a"}

larger = scp.random_instance(30, 80, seed=1, feasible=True)
model = scp.priced_model(larger, max_variables=40, seed=1)
reads = neal.Neal().sample(model.bqm, num_reads=20, seed=1)
assert len(model.decode(reads)) == 20
assert len(model.free) == model.bqm.num_variables <= 40
assert larger.is_cover(model.after(reads).cover)

bqm = dimod.BQM({"a": 0.5}, {"ab": -1, "bc": 1, "ac": 1}, 0, "SPIN")
with tempfile.TemporaryDirectory() as folder:
    (path := Path(folder, "model.bqm")).write_bytes(bqm.to_file().read())
    assert scp.read_bqm(path) == bqm

qpu = scp.SimulatedQPUSampler("advantage2", scp.read_topology("zephyr:2"))
qpu.validate_anneal_schedule([[0, 0], [10, 1]])
reads = scp.StructuredEmbeddingComposite(qpu).sample(bqm, num_reads=100, seed=1)
assert (reads.first.energy, reads.info["timing_is_modelled"]) == (-3.5, True)
assert scp.evolve(bqm, 5, precision="single").state.shape == (8,)
