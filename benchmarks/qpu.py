"""The simulated QPU beside reads of real chips, and beside Ocean's local samplers."""

import argparse
import gzip
import json
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import dimod
import neal
import numpy as np
from dwave.embedding import EmbeddedStructure, unembed_sampleset
from dwave.samplers import PathIntegralAnnealingSampler
from dwave.system.testing import MockDWaveSampler
from scipy.optimize import minimize

import dwave_scp as scp
from benchmarks import common
from dwave_scp.plotting import canvas
from dwave_scp.qpu import thermal
from dwave_scp.qpu.parameters import anneal_corners
from dwave_scp.qpu.scaling import auto_scale_factor

FITTED_FAMILIES = ("1", "3")
TIMES = (10, 100, 200, 500)
READS = 64
TARGETS = {"advantage": 1.15, "advantage2": 1.3}


@cache
def chip(generation):
    return scp.SimulatedQPUSampler(generation)


class Run:
    """A recorded run: an embedded problem, and what the chip made of it."""

    def __init__(self, record, problem):
        self.name, self.time = record["problem"], record["annealing_time"]
        self.chip, self.record = record["chip"], record
        self.generation = "advantage2" if self.chip.startswith("Advantage2") else "advantage"
        self.is_fitted = self.name.split("/")[0] in FITTED_FAMILIES
        self.problem, self.lowest = problem["bqm"], problem["lowest_known"]
        energies, counts = np.array(record["energies"]).T
        self.excess = np.average(energies, weights=counts) - self.lowest
        self.breaks = record["chain_break_fraction"]

    def embed(self):
        self.bqm = dimod.BQM.from_serializable(self.problem)
        self.chains = {int(v): chain for v, chain in self.record["embedding"].items()}
        qubits, qpu = {q for chain in self.chains.values() for q in chain}, chip(self.generation)
        edges = [(p, q) for p in qubits for q in qpu.adjacency[p] if p < q and q in qubits]
        structure = EmbeddedStructure(edges, self.chains)
        self.ising = structure.embed_bqm(self.bqm.spin.copy(), self.record["chain_strength"])
        self.ising.scale(auto_scale_factor(self.ising, qpu.properties))
        return self

    def measure(self, reads):
        """Return the mean excess energy and the share of broken chains."""
        reads = reads.change_vartype(self.bqm.vartype, inplace=False)
        record = unembed_sampleset(reads, self.chains, self.bqm, chain_break_fraction=True).record
        means = (
            np.average(record[k], weights=record.num_occurrences)
            for k in ("energy", "chain_break_fraction")
        )
        return max(next(means) - self.lowest, 1e-9), next(means)

    def simulate(self, bath, seed):
        corners, rng = anneal_corners(self.time, None, None), np.random.default_rng(seed)
        spins = 2 * thermal.anneal(self.ising, bath, corners, READS, rng).astype(np.int8) - 1
        samples = (spins, list(self.ising.variables))
        return self.measure(
            dimod.SampleSet.from_samples(samples, "SPIN", np.zeros(READS), sort_labels=False)
        )


def load_runs(data):
    recorded = json.loads(gzip.decompress((data / "qpu/embedded_runs.json.gz").read_bytes()))
    runs = [Run(record, recorded["problems"][record["problem"]]) for record in recorded["runs"]]
    return [run for run in runs if run.excess > 1e-6]


def some(runs, count):
    """Return a fixed random choice of runs, embedded."""
    return [runs[k].embed() for k in np.random.default_rng(0).permutation(len(runs))[:count]]


def miss(predicted, recorded):
    return np.exp(np.abs(np.log(np.divide(predicted, recorded))))


def fitting_runs(runs, generation):
    own = [run for run in runs if run.generation == generation and run.is_fitted]
    counts = {time: 36 if time == 200 else 6 for time in TIMES}
    return [run for time in TIMES for run in some([r for r in own if r.time == time], counts[time])]


def fit(runs, generation, evaluations):
    """Minimise the mean log of the miss, with some weight on the chain breaks."""
    chosen = fitting_runs(runs, generation)
    start, breaks = thermal.BATHS[generation], np.array([run.breaks for run in chosen])

    def bath(logs):
        return thermal.Bath(start.freeze_out, *(float(f"{x:.3g}") for x in np.exp(logs)))

    def loss(logs):
        excess, broken = np.array([run.simulate(bath(logs), k) for k, run in enumerate(chosen)]).T
        energy = np.log(miss(excess, [run.excess for run in chosen])).clip(max=1.5).mean()
        return energy + 0.3 * np.log(miss(broken + 1e-3, breaks + 1e-3)).mean()

    first = np.log(start[1:])
    simplex = np.vstack((first, first + np.diag([0.15, 0.8, 0.4, 0.4, 0.6])))
    options = {"initial_simplex": simplex, "maxfev": evaluations}
    best = minimize(loss, first, method="Nelder-Mead", options=options)
    print(f"{generation}: {bath(best.x)}, loss {best.fun:.3f}", flush=True)
    return bath(best.x)


def peer_measures(run):
    ising, options = run.ising, {"num_reads": READS // 2, "seed": 1}
    mock = MockDWaveSampler(nodelist=list(ising.variables), edgelist=list(ising.quadratic))
    return [
        run.measure(neal.Neal().sample(ising, **options)),
        run.measure(mock.sample(ising, num_reads=READS // 2)),
        run.measure(PathIntegralAnnealingSampler().sample(ising, **options)),
    ]


def compare(runs, generation, bath, count, ax):
    """Yield each model's name, with its median misses in energy and in chain breaks."""
    own = [run for run in runs if run.generation == generation]
    # Only one family has chains that break often enough to measure, and it is in the fit.
    fitted = fitting_runs(runs, generation)
    breaking = [run for run in own if run.breaks > 1e-3 and run not in fitted]
    chosen = some([run for run in own if not run.is_fitted], count) + some(breaking, count // 8)
    recorded = np.array([(run.excess, run.breaks) for run in chosen])
    with ProcessPoolExecutor() as pool:
        peers = np.array(list(pool.map(peer_measures, chosen))).transpose(1, 0, 2)
    groups = defaultdict(list)
    for run in own:
        groups[run.name, run.chip, run.time].append(run)
    others = [
        [(r.excess, r.breaks) for r in groups[run.name, run.chip, run.time] if r is not run]
        for run in chosen
    ]
    models = {
        "Other runs on the chip": np.array(
            [np.mean(o, axis=0) if o else [np.nan] * 2 for o in others]
        ),
        "SimulatedQPUSampler": np.array([run.simulate(bath, k) for k, run in enumerate(chosen)]),
        **dict(zip(("neal", "MockDWaveSampler", "Path-integral annealer"), peers, strict=True)),
    }
    for index, (name, values) in enumerate(models.items()):
        misses = miss(np.maximum(values, 1e-5), np.maximum(recorded, 1e-5))
        yield name, np.nanmedian(misses[:count, 0]), np.nanmedian(misses[count:, 1])
        if index:
            style = {"color": canvas.COLORS[index - 1], "zorder": 9 - index, "s": 16, "alpha": 0.8}
            ax.scatter(
                recorded[:count, 0],
                values[:count, 0].clip(min=recorded[:count, 0].min() / 10),
                label=name,
                marker="os^x"[index - 1],
                **style,
            )
    ax.axline((1, 1), (2, 2), color="black", linewidth=0.7)
    ax.set(
        xscale="log",
        yscale="log",
        title=generation.title(),
        xlabel="Recorded mean excess energy",
        ylabel="Predicted",
    )


def trend(runs, generation, bath):
    """Return recorded and simulated excess at each time over that at 200, on the same problems."""
    groups = defaultdict(lambda: defaultdict(list))
    for run in runs:
        if run.generation == generation:
            groups[run.name, run.chip][run.time].append(run)
    ratios = defaultdict(list)
    for times in (times for times in groups.values() if len(times) > 1 and 200 in times):
        means = {
            time: np.mean(
                [(r.excess, r.simulate(bath, k)[0]) for k, r in enumerate(some(group, 5))], axis=0
            )
            for time, group in times.items()
        }
        for time in times:
            ratios[time].append(means[time] / means[200])
    return np.array([np.median(ratios[time], axis=0) for time in TIMES]).T


def six_variables(data):
    """Return the mean total-variation distance of each sampler's reads from the chip's."""
    distances = defaultdict(list)
    for case in json.loads((data / "qpu/six_variables.json").read_text()):
        bqm, time = dimod.BQM.from_serializable(case["bqm"]), case["annealing_time"]
        qpu = scp.StructuredEmbeddingComposite(chip("advantage"))
        mock = scp.StructuredEmbeddingComposite(
            MockDWaveSampler(topology_type="pegasus", topology_shape=[4])
        )
        results = {
            "SimulatedQPUSampler": [
                qpu.sample(bqm, num_reads=256, annealing_time=time, seed=k) for k in range(10)
            ],
            "neal": [neal.Neal().sample(bqm, num_reads=2560, seed=1)],
            "MockDWaveSampler": [mock.sample(bqm, num_reads=2560)],
            "Path-integral annealer": [
                PathIntegralAnnealingSampler().sample(bqm, num_reads=2560, seed=1)
            ],
        }
        for name, parts in results.items():
            reads = dimod.concatenate(parts)
            states = reads.record.sample @ (1 << np.array(list(reads.variables)))
            shares = np.bincount(states, reads.record.num_occurrences, 64) / 2560
            distances[name].append(
                np.abs(shares - np.array(case["counts"]) / sum(case["counts"])).sum() / 2
            )
    return {name: np.mean(values) for name, values in distances.items()}


def speed():
    qpu = chip("advantage2")
    graph = qpu.to_networkx_graph().subgraph([*range(500), *range(2400, 2900)])
    bqm = dimod.generators.uniform(graph, "SPIN", -1, 1, seed=1)
    qpu.sample(bqm)
    ours, theirs = (
        common.timed(lambda s=s: s.sample(bqm, num_reads=100), 3)[1] for s in (qpu, neal.Neal())
    )
    return ours, theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--fit", type=int, metavar="STEPS", nargs="?", const=60, help="refit first")
    parser.add_argument("--runs", type=int, default=160, help="to check on, for each generation")
    parser.add_argument("--plot", default="qpu.png")
    options = parser.parse_args()
    common.print_setting("numba", "dwave-samplers")
    runs, targets, table = load_runs(options.data), [], defaultdict(list)
    for generation in TARGETS if options.fit else ():
        thermal.BATHS[generation] = fit(runs, generation, options.fit)
    axes = canvas.subplots(10, 4.5, ncols=2)
    for ax, (generation, most) in zip(axes, TARGETS.items(), strict=True):
        bath = thermal.BATHS[generation]
        for name, energy, breaks in compare(runs, generation, bath, options.runs, ax):
            table[name] += [f"{energy:.2f}", f"{breaks:.3g}"]
            if name == "SimulatedQPUSampler":
                targets.append(
                    (
                        f"{generation}: median miss",
                        f"at most {most}",
                        f"{energy:.2f}",
                        energy <= most,
                    )
                )
                targets.append(
                    (
                        f"{generation}: chain breaks",
                        "within 2",
                        f"{breaks:.2f}",
                        breaks <= 2,
                    )
                )
    axes[0].legend()
    canvas.save(axes[0], options.plot)
    distances = six_variables(options.data)
    columns = [f"{g.title()}: {what}" for g in TARGETS for what in ("energy", "breaks")]
    common.print_header(
        "Median miss on families left out of the fit", "Model", *columns, "Six variables"
    )
    for name, cells in table.items():
        common.print_row(name, *cells, f"{distances[name]:.3f}" if name in distances else "")
    common.print_header("Excess energy over that at 200 microseconds", "", *TIMES)
    for generation in TARGETS:
        for who, ratios in zip(
            ("recorded", "simulated"),
            trend(runs, generation, thermal.BATHS[generation]),
            strict=True,
        ):
            common.print_row(f"{generation.title()}, {who}", *(f"{ratio:.2f}" for ratio in ratios))
    distance, (ours, theirs) = distances["SimulatedQPUSampler"], speed()
    targets.append(("Distance on six variables", "at most 0.1", f"{distance:.3f}", distance <= 0.1))
    targets.append(
        ("Time over neal's", "at most 5", f"{ours:.2f} s / {theirs:.2f} s", ours <= 5 * theirs)
    )
    common.print_targets(targets)


if __name__ == "__main__":
    main()
