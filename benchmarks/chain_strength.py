"""Rules for the chain strength, on a real chip's sweeps and on other problems."""

import argparse
import json
from itertools import combinations
from pathlib import Path

import dimod
import minorminer
import neal
import networkx as nx
import numpy as np
from dwave.embedding import EmbeddedStructure
from dwave.embedding.chain_strength import uniform_torque_compensation
from dwave.system import FixedEmbeddingComposite

import dwave_scp as scp
from benchmarks import common
from dwave_scp.embedding.chains.strength import default_chain_strength

# With fewer successes than these, a sweep's best is mostly chance.
LEAST_SUCCESS = 0.028
QPU = scp.SimulatedQPUSampler("advantage", calibration=None)


class Cliques:
    """The search for one graph's largest clique, as a real Advantage ran it."""

    def __init__(self, record):
        graph = nx.empty_graph(record["nodes"])
        graph.add_edges_from(record["edges"])
        apart, clique = nx.complement(graph), max(nx.find_cliques(graph), key=len)
        fields = {node: (degree - 1) / 2 for node, degree in apart.degree}
        self.bqm = dimod.BQM(fields, dict.fromkeys(apart.edges, 0.5), 0, "SPIN")
        self.lowest = self.bqm.energy({node: 1 if node in clique else -1 for node in graph})
        shares, self.success = np.transpose(record["by_strength"])
        self.strengths = shares * max(0.5, *map(abs, fields.values()))
        self.by_time = record["by_time"]

    def kept(self, strength):
        return np.interp(strength, self.strengths, self.success) / self.success.max()


def clique_sweeps(data):
    records = json.loads((data / "qpu/clique_sweeps.json").read_text()).values()
    return [sweep for sweep in map(Cliques, records) if sweep.success.max() >= LEAST_SUCCESS]


def chains_of(bqm, seed):
    """Embed with minorminer, as the recorded runs did. Their own chains were not kept."""
    edges = [*bqm.quadratic, *((v, v) for v in bqm.variables)]
    chains = minorminer.find_embedding(edges, QPU.edgelist, random_seed=seed)
    return EmbeddedStructure(QPU.edgelist, chains)


def simulated_success(bqm, chains, lowest, reads, seed=1, **parameters):
    sampler = FixedEmbeddingComposite(QPU, chains)
    calls = [
        sampler.sample(bqm, num_reads=reads // 4, seed=4 * seed + k, **parameters) for k in range(4)
    ]
    record = dimod.concatenate(calls).record
    return record.num_occurrences[record.energy <= lowest + 1e-7].sum() / reads


def choices(bqm, chains, seed):
    """Return each rule's strength, and the tuner's seconds."""
    tuned, seconds = common.timed(lambda: scp.ChainStrengthTuner("advantage", seed)(bqm, chains))
    usual = [uniform_torque_compensation(bqm.spin), default_chain_strength(bqm.spin, "pegasus")]
    return [*usual, tuned], seconds


def other_problems(rng):
    portfolio = dimod.generators.combinations(12, 6, strength=1)
    portfolio.add_quadratic_from((*e, rng.normal(0, 0.2)) for e in combinations(range(12), 2))
    yield "Choose 6 of 12", portfolio
    yield "Spin glass on K24", dimod.generators.ran_r(1, 24, seed=int(rng.integers(99)))
    edges = nx.gnp_random_graph(36, 0.3, seed=int(rng.integers(99))).edges
    yield "Maximum cut of 36", dimod.BQM({}, dict.fromkeys(edges, 1), 0, "SPIN")
    distances, flows = rng.integers(1, 9, (2, 4, 4)) * (1 - np.eye(4))
    cqm = dimod.generators.quadratic_assignment(distances, flows)
    yield "Assignment of 4", dimod.cqm_to_bqm(cqm, 200)[0]
    for encoding in ("ladder", "threshold"):
        instance = scp.random_instance(8, 8, int(rng.integers(99)), feasible=True)
        yield f"Cover, {encoding}", scp.build_bqm(instance, encoding)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13], help="of embeddings")
    options = parser.parse_args()
    common.print_setting("numba", "dwave-samplers", "minorminer")
    rules, sweeps = ("Ocean's default", "Our default", "The tuner"), clique_sweeps(options.data)
    common.print_header("A real chip's best success that is kept: mean, least", "Seed", *rules)
    kept, costs = [], []
    for seed in options.seeds:
        kept.append([])
        for sweep in sweeps:
            strengths, seconds = choices(sweep.bqm, chains := chains_of(sweep.bqm, seed), seed)
            kept[-1].append(sweep.kept(strengths))
            costs.append((sum(map(len, chains.values())), seconds))
        common.print_row(seed, *(f"{k.mean():.2f}, {k.min():.2f}" for k in np.transpose(kept[-1])))
    print("\nThe largest: {} qubits in {:.1f} s".format(*max(costs)))

    common.print_header("The simulated QPU's best success that is kept", "Problem", "Best", *rules)
    for name, bqm in other_problems(np.random.default_rng(options.seeds[0])):
        strengths, _ = choices(bqm, chains := chains_of(bqm, options.seeds[0]), 1)
        lowest = neal.Neal().sample(bqm, num_reads=500, seed=1).first.energy
        swept = [*strengths, *strengths[0] * 2 ** np.arange(-2, 2.1, 0.25)]
        success = np.array(
            [simulated_success(bqm, chains, lowest, 1024, chain_strength=s) for s in swept]
        )
        common.print_row(
            name, f"{success.max():.3f}", *(f"{s / success.max():.2f}" for s in success[:3])
        )
    tuned = np.array(kept)[..., -1]
    common.print_targets(
        [
            ("Mean share kept", "at least 0.85", f"{tuned.mean():.3f}", tuned.mean() >= 0.85),
            ("Least share kept", "at least 0.4", f"{tuned.min():.2f}", tuned.min() >= 0.4),
            ("Seconds", "at most 10", f"{(most := max(s for _, s in costs)):.1f}", most <= 10),
        ]
    )


if __name__ == "__main__":
    main()
