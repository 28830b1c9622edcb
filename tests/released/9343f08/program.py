"""A user's program, written against 9343f08. It must run unchanged in every later release."""

import tempfile
from pathlib import Path

import dimod
import neal
import networkx as nx

import dwave_scp as scp

sets = {"f1": ["c1", "c2"], "f2": ["c1"], "f3": ["c2"], "f4": ["c1", "c2"]}
instance = scp.Instance.from_sets(sets, {"f1": 1, "f2": 1, "f3": 1, "f4": 1})
with tempfile.TemporaryDirectory() as folder:
    scp.write_instance(instance, path := Path(folder, "example.json"))
    assert scp.read_instance(path, "json").neighbors("c1") == instance.neighbors("c1")

solution = scp.solve(instance, seed=1)
assert (solution.cover, solution.cost, solution.gap) == ({"f1", "f4"}, 2, 0)
assert solution.pairs["c1"] == ("f1", "f4")
assert isinstance(solution.sampleset, dimod.SampleSet)
assert 0 <= solution.raw_feasibility <= 1
assert solution.raw_best_cost == 2
assert {"method", "encoding", "calls", "num_reads", "seconds", "stopped"} <= solution.info.keys()

larger = scp.random_instance(12, 70, seed=1, feasible=True)
options = {"encoding": "threshold", "decompose": True, "max_calls": 2, "num_reads": 10}
parts = scp.solve(larger, neal.SimulatedAnnealingSampler(), seed=1, time_limit=100, **options)
assert parts.info["method"] == "decomposition"
assert parts.lower_bound <= scp.solve_milp(larger, 100).cost <= parts.cost
assert scp.presolve(larger).lower_bound <= parts.cost

model = scp.encode(instance, "paper")
assert tuple(scp.model_size(instance, "paper")) == (14, 24)
assert len(scp.build_cqm(instance).variables) == 4
reads = scp.ExactQASampler().sample(model.bqm, annealing_time=100, num_reads=200, seed=1)
assert round(reads.info["ground_state_probability"], 4) == 0.1579
assert set(model.decode(reads.lowest())[0]) == {"f1", "f4"}

result = scp.evolve(model.bqm, 10, 1e-6, times=3)
assert result.state.shape == result.probabilities.shape == (2**14,)
assert round(result.probability({"s1": 1, "s2": 0, "s3": 0, "s4": 1}), 4) == 0.0637
assert result.observables["marginals"].shape == (3, 14)
assert result.error_estimate <= 1e-6 < result.num_steps
small = scp.build_bqm(instance, "slack")
assert scp.spectrum(small, schedule=scp.Schedule(lambda s: 1 - s, lambda s: s)).degeneracy == 1
assert scp.optimal_annealing_time(instance, "slack").time == 4
assert scp.time_to_solution(scp.guess_probability(instance), 1) == 5

chip = scp.read_topology("chimera:4")
assert sum(map(len, scp.find_embedding(model.bqm, chip, "paper").values())) == 38
child = dimod.StructureComposite(neal.SimulatedAnnealingSampler(), chip.nodes, chip.edges)
embedded = scp.StructuredEmbeddingComposite(child).sample(model.bqm, return_embedding=True, seed=1)
assert embedded.info["embedding_context"]["embedding"].keys() == set(model.bqm.variables)

assert scp.solve(scp.facility_location(nx.cycle_graph(5), "set"), seed=1).cost == 2
assert scp.solve_milp(scp.haplotyping(["22", "00"])).cost == 2
