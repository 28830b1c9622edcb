"""What each rank runs in test_machines.py: ``ranks_program.py CASE FOLDER``."""

import os
import pickle
import signal
import sys
from pathlib import Path

import dimod
import numpy as np

import dwave_scp as scp


def glass(spins, *, fields=True):
    rng = np.random.default_rng(spins)
    couplings = np.triu(rng.uniform(-0.4, 0.4, (spins, spins)), 1)
    return dimod.BQM(fields * rng.uniform(-1, 1, spins), couplings, 0, "SPIN")


def anneals():
    """Both parities of spins, with and without the mirror, and each kind of first state."""
    mixed = scp.Schedule(lambda s: 1 - s, lambda s: 0.2 + s)
    reverse = {"anneal_schedule": [[0, 1], [0.4, 0.3], [0.8, 1]], "times": 2}
    apart = glass(16)
    apart.add_quadratic("a", "b", 1)
    return [
        (glass(16), {"annealing_time": 1, "times": 3}),
        (glass(17, fields=False), {"annealing_time": 1}),
        (glass(18, fields=False), {"annealing_time": 0.6, "schedule": mixed}),
        (glass(17), reverse | {"initial_state": dict.fromkeys(range(17), 1) | {3: -1, 15: -1}}),
        (apart, {"annealing_time": 1, "precision": "single"}),
    ]


def figures(comm, checkpoint):
    found = []
    for bqm, options in anneals():
        result = scp.evolve(bqm, **options, comm=comm)
        asked = [
            {0: 1, 15: -1},
            {14: 1, len(bqm) - 1: 1} if "a" not in bqm.variables else 0,
            [5, 2**15],
        ]
        found.append(
            [
                result.ground_energy,
                result.ground_state_probability,
                result.mean_energy / 10,
                result.error_estimate,
                *result.marginals().values(),
                *map(result.probability, asked),
                *np.ravel(result.observables.get("marginals", [])),
            ]
        )
    sampler, options = scp.ExactQASampler(comm=comm), {"annealing_time": 1, "answer_mode": "raw"}
    seeded = sampler.sample(glass(17, fields=False), num_reads=200, seed=1, **options)
    unseeded = sampler.sample(glass(16), num_reads=20, **options)
    resumed = scp.evolve(glass(17, fields=False), 2, times=5, comm=comm, checkpoint=checkpoint)
    return found, seeded.record.sample, unseeded.record.sample, resumed.observables["mean_energy"]


def fail(case, comm):
    def strike():
        calls.append(None)
        if comm.rank == 1 and len(calls) == 3:
            if case == "ctrl-c":
                os.kill(os.getpid(), signal.SIGINT)
            raise MemoryError("rank one is full")

    calls = []
    bqm = glass(16 + (case == "differ") * comm.rank)
    scp.evolve(bqm, 5000, comm=comm, interrupt_function=strike)


if __name__ == "__main__":
    from mpi4py import MPI

    case, folder, world = sys.argv[1], Path(sys.argv[2]), MPI.COMM_WORLD
    if case == "figures":
        found = figures(world, folder / "anneal.ckpt")
        (folder / f"{world.rank}.pickle").write_bytes(pickle.dumps(found))
    else:
        fail(case, world)
