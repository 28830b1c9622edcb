"""The simulated QPU beside reads of real chips, and beside Ocean's local samplers."""

import argparse
import json
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import dimod
import neal
import numpy as np
from dwave.samplers import SteepestDescentSolver

import dwave_scp as scp
from benchmarks import chain_strength, common
from benchmarks.chip_data import GENERATIONS, chip, embedded_runs, native_runs, reverse_runs, some
from dwave_scp.plotting import canvas
from dwave_scp.simulated.thermal import BATHS
from dwave_scp.studies.path_integral import sample_in_fields

TIMES = (10, 100, 200, 500)
# As D-Wave gives them for Advantage_system6 and Advantage2_system1.
MILLIKELVIN, GHZ_PER_MILLIKELVIN = {"advantage": 16, "advantage2": 20}, 0.020837
TARGETS = {"advantage": 1.2, "advantage2": 1.3}
# The fitted constants, each with the step in its logarithm over which the fit takes slopes.
STEPS = {
    "temperature": 0.12,
    "fluctuation": 0.7,
    "rate": 0.9,
    "barrier": 0.6,
    "error": 0.4,
    "reach": 0.5,
}
# Only Advantage has data on whole chips, so Advantage2 borrows these two.
NATIVE_STEPS = {"sweeps": 0.4, "growth": 0.15}


def miss(predicted, recorded):
    return np.exp(np.abs(np.log(np.divide(predicted, recorded))))


def reads_for(run):
    """Small problems are seldom excited, so their means need more reads."""
    return int(np.clip(12_000 / len(run.ising), 64, 768))


def fit(data, rounds, generation):
    """Return constants from damped Gauss-Newton steps, which start at today's."""
    native, embedded, reverse = (
        [run for run in load(data) if run.is_fitted and run.generation == generation]
        for load in (native_runs, embedded_runs, reverse_runs)
    )
    native, reverse = [run for run in native if run.time < 100], some(reverse, 50)
    counts = {time: 28 if time == 200 else 6 for time in TIMES}
    embedded = [run for t in TIMES for run in some([r for r in embedded if r.time == t], counts[t])]
    bath, steps = BATHS[generation], STEPS | (NATIVE_STEPS if native else {})

    def residuals(bath, seed):
        found = [1.5 * np.log(run.simulate(bath, seed) / run.excess) for run in native]
        for k, run in enumerate(embedded):
            excess, breaks = run.simulate(bath, seed + k, 32 if len(run.ising) > 60 else 128)
            found.append(np.log(excess / run.excess).clip(-1, 1))
            found.append(0.2 * np.log((breaks + 1e-3) / (run.breaks + 1e-3)))
        return np.array(found + [run.simulate(bath, seed, 96) for run in reverse])

    def moved(moves):
        factors = {name: np.exp(steps[name] * move) for name, move in moves.items()}
        return bath._replace(
            **{k: float(f"{getattr(bath, k) * f:.3g}") for k, f in factors.items()}
        )

    for turn in range(rounds):
        here, sign = residuals(bath, 100 * turn), (-1) ** turn
        slopes = sign * np.array([residuals(moved({k: sign}), 100 * turn) - here for k in steps])
        moves = np.linalg.solve(slopes @ slopes.T + 0.1 * np.eye(len(steps)), -slopes @ here)
        bath = moved(dict(zip(steps, moves.clip(-1.5, 1.5), strict=True)))
        print(f"{generation}, from a loss of {here @ here:.2f}: {bath[2:]}", flush=True)
    return bath


def whole_chips(data, ax):
    """Print and draw the excess energy against time; return the worst miss on held-out problems."""
    problems, worst = defaultdict(list), 1
    for run in native_runs(data):
        problems[run.name].append(run)
    times = [run.time for run in next(iter(problems.values()))]
    common.print_header(
        "Whole chips: excess energy, simulated / recorded", "Microseconds", *times, "neal"
    )
    for number, (runs, color) in enumerate(zip(problems.values(), canvas.COLORS, strict=False), 1):
        simulated = [run.simulate(BATHS["advantage"], number, 64) for run in runs]
        recorded, name = [run.excess for run in runs], f"Problem {number}"
        name += ", fitted" if runs[0].is_fitted else ", held out"
        peer = runs[0].measure(neal.Neal().sample(runs[0].ising, num_reads=16, seed=1))
        cells = (f"{a:.0f} / {b:.0f}" for a, b in zip(simulated, recorded, strict=True))
        common.print_row(name, *cells, f"{peer:.0f}")
        worst = worst if runs[0].is_fitted else max(worst, *miss(simulated, recorded))
        ax.plot(times, recorded, "o", color=color, label=name)
        ax.plot(times, simulated, color=color)
    ax.set(xscale="log", ylim=(0, None), xlabel="Microseconds", ylabel="Mean excess energy")
    ax.set_title("A whole Advantage: the chip (dots), the model (lines)", fontsize=10)
    ax.legend()
    return worst


def chip_fields(generation):
    """Return A/2 and B/2 over kT along the chip's schedule, for 100 sweeps: Ocean's default."""
    scales, s = BATHS[generation].scales, np.arange(1, 101) / 100
    heat = 2 * GHZ_PER_MILLIKELVIN * MILLIKELVIN[generation]
    return scales.driver(s) / heat, scales.problem(s) / heat


def measures(job):
    seed, run = job
    options = {"num_reads": 32, "seed": 1}
    return [
        run.simulate(BATHS[run.generation], seed, reads_for(run)),
        run.measure(neal.Neal().sample(run.ising, **options)),
        run.measure(sample_in_fields(run.ising, *chip_fields(run.generation), **options)),
    ]


def with_chains(runs, count, pool, ax):
    """Return each model's median misses, in energy and in chain breaks."""
    # Only one family has chains that break often enough to measure, and it is in the fit.
    breaking = [run for run in runs if run.breaks > 1e-3]
    chosen = some([run for run in runs if not run.is_fitted], count) + some(breaking, count // 8)
    recorded, groups = np.array([(run.excess, run.breaks) for run in chosen]), defaultdict(list)
    for run in runs:
        groups[run.name, run.chip, run.time].append(run)
    others = [
        [(r.excess, r.breaks) for r in groups[x.name, x.chip, x.time] if r is not x] for x in chosen
    ]
    values = np.array(list(pool.map(measures, enumerate(chosen)))).transpose(1, 0, 2)
    models = {"Other runs on the chip": [np.mean(o, axis=0) if o else [np.nan] * 2 for o in others]}
    models |= zip(("SimulatedQPUSampler", "neal", "Path-integral annealer"), values, strict=True)
    for index, name in enumerate(list(models)[1:]):
        style = {
            "color": canvas.COLORS[index],
            "zorder": 9 - index,
            "s": 14,
            "marker": "os^"[index],
        }
        predicted = models[name][:count, 0].clip(min=recorded[:count, 0].min() / 10)
        ax.scatter(recorded[:count, 0], predicted, label=name, alpha=0.8, **style)
    ax.axline((1, 1), (2, 2), color="black", linewidth=0.7)
    ax.set(xscale="log", yscale="log", xlabel="Recorded excess energy", ylabel="Predicted")
    ax.set_title(f"Embedded on {runs[0].generation.title()}, held out", fontsize=10)
    misses = {k: miss(np.maximum(v, 1e-5), np.maximum(recorded, 1e-5)) for k, v in models.items()}
    return {k: (np.nanmedian(m[:count, 0]), np.nanmedian(m[count:, 1])) for k, m in misses.items()}


def trend(runs):
    """Return recorded and simulated excess at each time over that at 200, on the same problems."""
    groups, ratios = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for run in runs:
        groups[run.name, run.chip][run.time].append(run)
    for times in (times for times in groups.values() if len(times) > 1 and 200 in times):
        means = {}
        for time, group in times.items():
            pairs = [
                (r.excess, r.simulate(BATHS[r.generation], k, reads_for(r))[0])
                for k, r in enumerate(some(group, 4))
            ]
            means[time] = np.mean(pairs, axis=0)
        for time in times:
            ratios[time].append(means[time] / means[200])
    return np.array([np.median(ratios[time], axis=0) for time in TIMES]).T


def reverse_distances(job):
    seed, run = job
    run.prepare()
    start = (2 * run.start[None].astype(np.int8) - 1, list(run.ising.variables))
    descent = SteepestDescentSolver().sample(run.ising, initial_states=start)
    return run.simulate(BATHS[run.generation], seed, 256), run.measure(descent)


def six_variables(data):
    """Return the mean total-variation distance from the chip's reads: ours, and neal's."""
    distances, qpu = (
        [],
        scp.StructuredEmbeddingComposite(scp.SimulatedQPUSampler("advantage", calibration=None)),
    )
    for case in json.loads((data / "qpu/six_variables.json").read_text()):
        bqm, time = dimod.BQM.from_serializable(case["bqm"]), case["annealing_time"]
        ours = [qpu.sample(bqm, num_reads=256, annealing_time=time, seed=k) for k in range(10)]
        for reads in (dimod.concatenate(ours), neal.Neal().sample(bqm, num_reads=2560, seed=1)):
            states = reads.record.sample @ (1 << np.array(list(reads.variables)))
            shares = np.bincount(states, reads.record.num_occurrences, 64) / 2560
            distances.append(
                np.abs(shares - np.divide(case["counts"], sum(case["counts"]))).sum() / 2
            )
    return np.reshape(distances, (-1, 2)).mean(axis=0)


def sweep_ratios(sweep):
    """Return simulated over recorded success at the chip's best strength, and gains with time."""
    chains, best = chain_strength.chains_of(sweep.bqm, 1), sweep.success.argmax()
    success = partial(chain_strength.simulated_success, sweep.bqm, chains, sweep.lowest)
    strengths = sweep.strengths[1:15]
    curve = np.array([success(512, chain_strength=strength) for strength in strengths])
    gains = None
    if sweep.by_time:
        times, recorded = np.transpose(sweep.by_time)
        ends = (times > 10) & (times < 31), times > 600
        strength = strengths[curve.argmax()]
        early, late = (
            np.mean([success(128, chain_strength=strength, annealing_time=t) for t in times[end]])
            for end in ends
        )
        gains = recorded[ends[1]].mean() / recorded[ends[0]].mean(), late / early
    return curve.max() / sweep.success[best], sweep.kept(strengths[curve.argmax()]), gains


def clique_sweeps(data, pool):
    ratios, kept, gains = zip(
        *pool.map(sweep_ratios, chain_strength.clique_sweeps(data)), strict=True
    )
    common.print_header("Largest cliques, unfitted", "", "Least", "Median", "Most")
    rows = {"Best success, simulated over recorded": ratios, "Kept by the simulated best": kept}
    for name, values in rows.items():
        common.print_row(name, *(f"{x:.2f}" for x in np.percentile(values, (0, 50, 100))))
    common.print_header("Success past 600 microseconds, over that near 20", "Recorded", "Simulated")
    for pair in filter(None, gains):
        common.print_row(*(f"{gain:.2f}" for gain in pair))


def speed(generation):
    qpu = chip(generation)
    bqm = dimod.generators.uniform(qpu.to_networkx_graph(), "SPIN", -1, 1, seed=1)
    return [common.timed(partial(s.sample, bqm, num_reads=100))[1] for s in (qpu, neal.Neal())]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument(
        "--fit", type=int, metavar="ROUNDS", help="only refit, and print the constants"
    )
    parser.add_argument("--runs", type=int, default=120, help="to check on, for each generation")
    parser.add_argument("--sweeps", action="store_true", help="only the sweeps of largest cliques")
    parser.add_argument("--plot", default="qpu.png")
    options = parser.parse_args()
    common.print_setting("numba", "dwave-samplers")
    with ProcessPoolExecutor() as pool:
        if options.fit:
            list(pool.map(partial(fit, options.data, options.fit), GENERATIONS))
        else:
            clique_sweeps(options.data, pool)
            if not options.sweeps:
                report(options, pool)


def report(options, pool):
    axes, targets = canvas.subplots(13, 4.3, ncols=3), []

    def target(name, value, most):
        targets.append((name, f"at most {most}", f"{value:.2f}", value <= most))

    target("Whole chips, held out: worst miss", whole_chips(options.data, axes[0]), 1.4)
    runs = embedded_runs(options.data)
    runs = {name: [run for run in runs if run.generation == name] for name in GENERATIONS}
    tables = [
        with_chains(runs[g], options.runs, pool, ax) for g, ax in zip(runs, axes[1:], strict=True)
    ]
    axes[1].legend()
    canvas.save(axes[0], options.plot)
    columns = [f"{g.title()}: {what}" for g in GENERATIONS for what in ("energy", "breaks")]
    common.print_header("Embedded runs: the median miss", "Model", *columns)
    for name in tables[0]:
        common.print_row(name, *(f"{value:.2f}" for table in tables for value in table[name]))
    common.print_header("Excess energy over that at 200 microseconds", "", *TIMES)
    for name, table, ratios in zip(runs, tables, pool.map(trend, runs.values()), strict=True):
        for who, row in zip(("recorded", "simulated"), ratios, strict=True):
            common.print_row(f"{name.title()}, {who}", *(f"{ratio:.2f}" for ratio in row))
        target(f"{name}, embedded: median miss", table["SimulatedQPUSampler"][0], TARGETS[name])
        target(f"{name}: worst miss of the trend", miss(*ratios).max(), 1.5)
    common.print_header(
        "Reverse anneals, held out: mean distance", "Chip", "Runs", "Ours", "Descent"
    )
    for name in GENERATIONS:
        held = [r for r in reverse_runs(options.data) if r.generation == name and not r.is_fitted]
        ours, descent = np.mean(
            list(pool.map(reverse_distances, enumerate(held), chunksize=8)), axis=0
        )
        common.print_row(name.title(), len(held), f"{ours:.2f}", f"{descent:.2f}")
        target(f"{name}, reverse: distance", ours, 0.2)
    print(
        "\nSix variables, held out: ours {:.3f}, neal {:.3f}".format(*six_variables(options.data))
    )
    for name in GENERATIONS:
        ours, theirs = speed(name)
        target(
            f"{name}: {ours:.1f} s for a whole chip, over neal's {theirs:.1f} s", ours / theirs, 1
        )
    common.print_targets(targets)


if __name__ == "__main__":
    main()
