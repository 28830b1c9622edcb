"""``tune`` beside an exhaustive grid that has four times its reads."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import dimod
import neal
import numpy as np

import dwave_scp as scp
from benchmarks import common
from dwave_scp.tuning.settings import grid_of

GRID_READS = 1000


def cases(seed):
    cover = scp.random_instance(14, 14, seed, feasible=True)
    glass = dimod.generators.ran_r(7, 48, seed=seed)
    sweeps = [2, 4, 8, 16, 32, 64, 128, 256]
    factors = [0.8, 1.125, 1.5, 3]
    yield "neal, a cover", neal.Neal(), cover, {"num_sweeps": sweeps, "penalty_factor": factors}
    betas = [(0.001, 1), (0.02, 0.3), (0.05, 0.2)]
    yield "neal, a spin glass", neal.Neal(), glass, {"num_sweeps": sweeps, "beta_range": betas}
    chip = scp.SimulatedQPUSampler("advantage", scp.read_topology("pegasus:4"), calibration=None)
    # The seed fixes one embedding, on which the truth is known.
    qpu = scp.StructuredEmbeddingComposite(chip, embedding_parameters={"seed": seed})
    glass = dimod.generators.ran_r(1, 22, seed=seed)
    grid = {"chain_strength": [1.5, 2, 2.8, 4, 5.6, 8], "annealing_time": [0.5, 2, 8]}
    yield "Simulated QPU, a spin glass", qpu, glass, grid
    cover = scp.random_instance(7, 8, seed, feasible=True)
    grid = {"chain_strength": [0.5, 1, 2, 4], "penalty_factor": [0.8, 1.125, 2]}
    grid |= {"annealing_time": [0.5, 4], "encoding": "threshold"}
    yield "Simulated QPU, a cover", qpu, cover, grid


def measured(sampler, problem, target, reads, seed, setting):
    tuning = scp.tune(sampler, problem, max_reads=reads, seed=seed, **target, **setting)
    return tuning.success, tuning.run_time


def tuned(sampler, problem, target, grid, reads, seed):
    tuning = scp.tune(sampler, problem, max_reads=reads, seed=seed, **target, **grid)
    return tuning.best, tuning.interval


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20, help="seeded tunings of each problem")
    parser.add_argument("--seed", type=int, default=11, help="of the problems")
    options = parser.parse_args()
    common.print_setting("numba", "dwave-samplers")
    columns = ("Problem", "Settings", "The grid", "tune", "tune, at worst", "Intervals that cover")
    common.print_header("True time to solution of the choice, over the best's", *columns)
    ratios, covered = [], []
    with ProcessPoolExecutor() as pool:
        for name, sampler, problem, grid in cases(options.seed):
            settings, rng = grid_of(grid)[0], np.random.default_rng(options.seed)
            best = {"target_cost" if isinstance(problem, scp.Instance) else "target_energy": "best"}
            value = scp.tune(neal.Neal(), problem, max_reads=100, seed=1, **best).target
            target = {
                "target_cost" if isinstance(problem, scp.Instance) else "target_energy": value
            }
            rough = partial(measured, sampler, problem, target, 2 * GRID_READS, 1000)
            truth, lengths = np.transpose(list(pool.map(rough, settings)))
            # Only the settings that might be chosen need their truth to be exact.
            times = scp.time_to_solution(truth, lengths, 0.99)
            near = np.flatnonzero(times <= 1.6 * times.min())
            fine = partial(measured, sampler, problem, target, GRID_READS)
            for k in near:  # In many calls, since a chip's errors change with each.
                found = pool.map(partial(fine, setting=settings[k]), range(1001, 1031))
                truth[k] = np.mean([success for success, _ in found])
            times = scp.time_to_solution(truth, lengths, 0.99)
            # The grid's reads are drawn from the truth, which spares it any drift between calls.
            seen = rng.binomial(GRID_READS, truth, (2000, len(truth))) / GRID_READS
            by_grid = times[scp.time_to_solution(seen, lengths, 0.99).argmin(axis=1)].mean()
            run = partial(tuned, sampler, problem, target, grid, GRID_READS * len(settings) // 4)
            runs = [(settings.index(b), ends) for b, ends in pool.map(run, range(options.runs))]
            ours = times[[k for k, _ in runs]]
            hits = [low <= truth[k] <= high for k, (low, high) in runs]
            ratios.append(ours.mean() / by_grid)
            covered += hits
            cells = (f"{time / times.min():.3f}" for time in (by_grid, ours.mean(), ours.max()))
            common.print_row(name, len(settings), *cells, f"{sum(hits)} of {len(hits)}")
    worst, share = max(ratios), np.mean(covered)
    common.print_targets(
        [
            ("Time over the grid's", "at most 1.1", f"{worst:.3f}", worst <= 1.1),
            ("Intervals that cover", "at least 0.9", f"{share:.2f}", share >= 0.9),
        ]
    )


if __name__ == "__main__":
    main()
