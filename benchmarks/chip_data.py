"""Reads of real chips, each with the problem that lets the model repeat it.

What is fitted and what is held out was fixed before any fit: ``is_fitted`` says which.
"""

import gzip
import json
from functools import cache

import dimod
import minorminer
import numpy as np
from dwave.embedding import EmbeddedStructure, unembed_sampleset
from dwave.embedding.chain_strength import uniform_torque_compensation

import dwave_scp as scp
from dwave_scp.qpu.parameters import anneal_corners
from dwave_scp.qpu.scaling import auto_scale_factor
from dwave_scp.simulated import thermal
from dwave_scp.simulated.programming import Programming

GENERATIONS = ("advantage", "advantage2")


@cache
def chip(generation, size=None):
    family = "pegasus" if generation == "advantage" else "zephyr"
    return scp.SimulatedQPUSampler(generation, size and scp.read_topology(f"{family}:{size}"))


def read(data, name):
    return json.loads(gzip.decompress((data / "qpu" / name).read_bytes()))


def generation_of(name):
    return "advantage2" if name.startswith("Advantage2") else "advantage"


class Run:
    """A recorded run. ``prepare`` gives it an ``ising`` model, as the chip was programmed."""

    start = None

    def prepare(self):
        return self

    def embed(self, bqm, chains, strength, qpu):
        self.bqm, self.chains = bqm, chains
        qubits = {qubit for chain in chains.values() for qubit in chain}
        edges = [(p, q) for p in qubits for q in qpu.adjacency[p] if p < q and q in qubits]
        self.ising = EmbeddedStructure(edges, chains).embed_bqm(bqm.spin.copy(), strength)
        self.ising.scale(auto_scale_factor(self.ising, qpu.properties))
        return self

    def unembed(self, reads):
        reads = reads.change_vartype(self.bqm.vartype, inplace=False)
        return unembed_sampleset(reads, self.chains, self.bqm, chain_break_fraction=True).record

    def simulate(self, bath, seed, reads=32):
        rng, qubits = np.random.default_rng(seed), list(self.ising.variables)
        programming = Programming(self.ising, bath.error, None, rng)
        bits = thermal.anneal(programming, bath, self.corners, reads, rng, self.start)
        samples = (2 * bits.astype(np.int8) - 1, qubits)
        return self.measure(
            dimod.SampleSet.from_samples(samples, "SPIN", np.zeros(reads), sort_labels=False)
        )


class NativeRun(Run):
    """A whole chip with no chains. The first of the three problems is fitted."""

    generation = "advantage"

    def __init__(self, index, problem, time):
        self.name, self.time, self.is_fitted = problem["name"], float(time), index == 0
        self.ising = dimod.BQM(
            dict(problem["h"]), {(u, v): b for u, v, b in problem["J"]}, 0, "SPIN"
        )
        self.lowest, self.corners = problem["lowest_known"], anneal_corners(self.time, None, None)
        self.excess = np.mean(problem["energies"][time]) - self.lowest

    def measure(self, reads):
        return (
            np.average(self.ising.energies(reads), weights=reads.record.num_occurrences)
            - self.lowest
        )


class EmbeddedRun(Run):
    """A problem with chains. Two of the four families are fitted."""

    def __init__(self, record, problem):
        self.name, self.time, self.chip = (
            record["problem"],
            record["annealing_time"],
            record["chip"],
        )
        self.generation, self.record, self.problem = generation_of(self.chip), record, problem
        self.is_fitted = self.name.split("/")[0] in ("1", "3")
        self.corners = anneal_corners(self.time, None, None)
        energies, counts = np.array(record["energies"]).T
        self.excess = np.average(energies, weights=counts) - problem["lowest_known"]
        self.breaks = record["chain_break_fraction"]

    def prepare(self):
        chains = {int(v): chain for v, chain in self.record["embedding"].items()}
        bqm = dimod.BQM.from_serializable(self.problem["bqm"])
        return self.embed(bqm, chains, self.record["chain_strength"], chip(self.generation))

    def measure(self, reads):
        """Return the mean excess energy and the share of broken chains."""
        record = self.unembed(reads)
        energy, breaks = (
            np.average(record[k], weights=record.num_occurrences)
            for k in ("energy", "chain_break_fraction")
        )
        return max(energy - self.problem["lowest_known"], 1e-9), breaks


class ReverseRun(Run):
    """A small reverse anneal, embedded as ``EmbeddingComposite`` would.

    Of Advantage2's two sets the first is fitted, and of Advantage's one set the first half.
    """

    def __init__(self, record, is_fitted):
        self.record, self.name, self.is_fitted = record, record["set"], is_fitted
        self.generation = generation_of(record["chip"])
        self.corners = anneal_corners(None, record["anneal_schedule"], None)

    def prepare(self):
        record, qpu = self.record, chip(self.generation, 4)
        fields = {int(v): bias for v, bias in record["h"].items()}
        bqm = dimod.BQM(fields, {(u, v): bias for u, v, bias in record["J"]}, 0, "SPIN")
        edges = [*bqm.quadratic, *((v, v) for v in bqm.variables)]
        chains = minorminer.find_embedding(edges, qpu.edgelist, random_seed=len(str(record)))
        self.embed(bqm, chains, uniform_torque_compensation(bqm), qpu)
        spins = {q: record["initial_state"][str(v)] for v, chain in chains.items() for q in chain}
        self.start = np.array([spins[qubit] > 0 for qubit in self.ising.variables])
        return self

    def measure(self, reads):
        """Return the total-variation distance from the chip's histogram of energies."""
        record, (energies, counts) = self.unembed(reads), np.array(self.record["energies"]).T
        matches = np.abs(record.energy[:, None] - energies) < 1e-4
        shares = np.bincount(
            matches.argmax(axis=1), record.num_occurrences * matches.any(axis=1), len(counts)
        )
        return 1 - np.minimum(shares / record.num_occurrences.sum(), counts / counts.sum()).sum()


def native_runs(data):
    problems = enumerate(read(data, "native_runs.json.gz"))
    return [NativeRun(k, problem, time) for k, problem in problems for time in problem["energies"]]


def embedded_runs(data):
    recorded = read(data, "embedded_runs.json.gz")
    runs = [EmbeddedRun(run, recorded["problems"][run["problem"]]) for run in recorded["runs"]]
    return [run for run in runs if run.excess > 1e-6]


def reverse_runs(data):
    records = read(data, "reverse_runs.json.gz")
    older = [record for record in records if generation_of(record["chip"]) == "advantage"]
    newer = [record for record in records if generation_of(record["chip"]) == "advantage2"]
    runs = [ReverseRun(record, 2 * k < len(older)) for k, record in enumerate(older)]
    return runs + [ReverseRun(record, record["set"] == newer[0]["set"]) for record in newer]


def some(runs, count):
    """Return a fixed random choice of runs, prepared."""
    return [runs[k].prepare() for k in np.random.default_rng(0).permutation(len(runs))[:count]]
