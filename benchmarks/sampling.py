"""The gap against the number of calls: samplers and their controls in the same loop."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import dimod
import neal
import numpy as np
from dwave.samplers import SteepestDescentSolver

import dwave_scp as scp
from benchmarks import common
from dwave_scp.plotting import canvas

CALLS = (1, 2, 5, 10, 20)
LOCAL = {
    "neal": neal.Neal,
    "Steepest descent": SteepestDescentSolver,
    "Random": dimod.RandomSampler,
}
SETTINGS = {
    "250 variables": list(LOCAL),
    "On the recorded Z12": [*LOCAL, "Simulated QPU"],
    "16 variables": [*LOCAL, "Exact annealer"],
}
COLORS = dict(zip([*LOCAL, "Simulated QPU", "Exact annealer"], canvas.COLORS, strict=False))


def sampler_for(data, setting, name):
    if name == "Exact annealer":
        return scp.ExactQASampler(num_threads=1)
    if "Z12" not in setting:
        return LOCAL[name]()
    chip = scp.read_topology(data / "hardware/Advantage2_system1.5.json")
    if name == "Simulated QPU":
        return scp.SimulatedQPUSampler("advantage2", chip)
    return dimod.StructureComposite(LOCAL[name](), chip.nodes, chip.edges)


def gaps(data, job):
    """Return the gaps after each call: of the best repaired read, and the best raw cover."""
    setting, name, row = job
    options = {"max_variables": 16} if setting == "16 variables" else {}
    sampler, optimum = sampler_for(data, setting, name), float(row["cost"])
    info = scp.solve(
        common.reader(data, row)(), sampler, max_calls=CALLS[-1], seed=1, **options
    ).info
    costs = np.array([(call["read_cost"], call["raw_cost"] or np.inf) for call in info["history"]])
    costs = np.pad(np.minimum.accumulate(costs), ((0, CALLS[-1] - len(costs)), (0, 0)), "edge")
    return costs.T / optimum - 1, np.array([info["start_cost"], info["rounded_cost"]]) / optimum - 1


def against_calls(data, pool, plot):
    rows = [row for row in common.references(data, "optima.csv") if "scp4" in row["file"]]
    columns = (
        *(f"{count} calls" if count > 1 else "1 call" for count in CALLS),
        "Unrepaired, by file",
    )
    common.print_header(
        "Mean gap of repaired reads on five scp4 files", "Models", "Sampler", *columns
    )
    axes, means, raws = canvas.subplots(11, 4.1, ncols=len(SETTINGS), sharey=True), {}, {}
    for ax, (setting, names) in zip(axes, SETTINGS.items(), strict=True):
        for name in names:
            color = COLORS[name]
            curves, starts = zip(
                *pool.map(partial(gaps, data), [(setting, name, row) for row in rows]), strict=True
            )
            mean, raw = np.mean(curves, axis=0)[0], np.array(curves)[:, 1, -1]
            means[setting, name], raws[setting, name] = mean, raw
            unrepaired = ", ".join(f"{gap:.2%}" if gap < np.inf else "none" for gap in raw)
            common.print_row(setting, name, *(f"{mean[k - 1]:.2%}" for k in CALLS), unrepaired)
            ax.plot(np.arange(1, len(mean) + 1), 100 * mean, label=name, color=color, marker=".")
        greedy, rounded = np.mean(starts, axis=0)
        ax.axhline(
            100 * rounded, color="black", linewidth=0.7, linestyle=":", label="The LP, rounded"
        )
        ax.set_yscale("symlog", linthresh=0.1, linscale=0.4)
        ticks = [0, 0.1, 0.3, 1, 3, 10, 30]
        ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set(title=setting, xlabel="Calls", xticks=[1, 5, 10, 15, 20], ylim=(-0.01, 40))
    lines = {line.get_label(): line for ax in axes for line in ax.lines}
    names = [*COLORS, "The LP, rounded"]
    axes[0].figure.legend(
        [lines[name] for name in names], names, loc="outside lower center", ncols=6
    )
    axes[0].set_ylabel("Gap of the best repaired read, %")
    canvas.save(axes[0], plot)
    print(f"\nWithout a sampler: greedy {greedy:.2%}, the LP rounded and repaired {rounded:.2%}")
    first, near = means["250 variables", "neal"][0], (raws["250 variables", "neal"] <= 0.005).sum()
    chip, control = (means["On the recorded Z12", name] for name in ("neal", "Random"))
    yield "neal, one call", "at most 0.3%", f"{first:.2%}", first <= 0.003
    yield "neal, an unrepaired cover within 0.5%", "4 files", near, near >= 4
    for calls, most in ((5, 0.005), (20, 0.002)):
        gap, half = chip[calls - 1], control[calls - 1] / 2
        yield (
            f"On the chip, {calls} calls",
            f"at most {most:.1%}, under {half:.2%}",
            f"{gap:.2%}",
            gap <= most and gap < half,
        )


class TimedNeal(neal.Neal):
    seconds = 0.0

    def sample(self, bqm, **parameters):
        reads, seconds = common.timed(partial(super().sample, bqm, **parameters))
        self.seconds += seconds
        return reads


def overhead(data):
    """Print the time that five calls on the chip spend outside neal, with nothing else running."""
    chip, ratios = scp.read_topology(data / "hardware/Advantage2_system1.5.json"), []
    common.print_header("Seconds for a call on the chip", "File", "In neal", "Outside", "Ratio")
    for number, name in enumerate(("scp41", "scp41", "scp45", "scpa1", "scpd1", "scpe1")):
        instance, inner = scp.read_instance(next(data.glob(f"*/{name}.*"))), TimedNeal()
        sampler = dimod.StructureComposite(inner, chip.nodes, chip.edges)
        info = scp.solve(instance, sampler, max_calls=5 if number else 1, seed=1).info
        if number:  # The first run loads the router.
            inside, outside = (
                np.array([inner.seconds, info["seconds"] - inner.seconds]) / info["calls"]
            )
            ratios.append(outside / inside)
            common.print_row(name, f"{inside:.2f}", f"{outside:.2f}", f"{ratios[-1]:.1f}")
    yield "Time outside neal over its own", "at most 2", f"{max(ratios):.1f}", max(ratios) <= 2


def in_time(data, seconds, job):
    row, name = job
    return scp.solve(common.reader(data, row)(), LOCAL[name](), time_limit=seconds, seed=1)


def on_every_kind(data, pool, seconds):
    """Print what neal reaches on every file, and the controls on those that are not sets."""
    rows = common.references(data, "optima.csv")
    rows += [row for row in common.references(data, "records.csv") if "generated" in row["file"]]
    jobs = [
        (row, name) for row in rows for name in (LOCAL if "generated" in row["file"] else ["neal"])
    ]
    columns = ("Sampler", "Best known", "Greedy", "Answer", "Repaired reads", "Unrepaired", "Calls")
    common.print_header(
        f"Costs in {seconds:g} s, one run on each core", "File", "Problem", *columns
    )
    for (row, name), solution in zip(
        jobs, pool.map(partial(in_time, data, seconds), jobs), strict=True
    ):
        info = solution.info
        costs = (
            info["timeline"][0]["cost"],
            solution.cost,
            info.get("read_cost"),
            solution.raw_best_cost,
        )
        cells = ("" if cost is None else f"{cost:g}" for cost in costs)
        common.print_row(
            Path(row["file"]).name,
            row["problem"].split()[0],
            name,
            row["cost"],
            *cells,
            info["calls"],
        )
        if "pairs300" in row["file"] and name == "neal":
            yield (
                "pairs300, repaired reads",
                "at most 437",
                info["read_cost"],
                info["read_cost"] <= 437,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--plot", default="sampling.png")
    parts = ["overhead", "calls", "kinds"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    common.print_setting("dwave-samplers", "numba")
    targets = list(overhead(options.data)) if "overhead" in options.only else []
    with ProcessPoolExecutor() as pool:
        if "calls" in options.only:
            targets += against_calls(options.data, pool, options.plot)
        if "kinds" in options.only:
            targets += on_every_kind(options.data, pool, options.time_limit)
    common.print_targets(targets)


if __name__ == "__main__":
    main()
