"""From the solving flags to a solution."""

import signal
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dimod

import dwave_scp as scp
from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline

_SAMPLERS = ("sa", "exact-qa", "qpu", "hybrid")
# The solvers that each flag is for.
_FLAGS = {
    "num_reads": ("sa", "exact-qa", "qpu"),
    "num_sweeps": ("sa",),
    "annealing_time": ("exact-qa", "qpu"),
    "chain_strength": ("sa", "exact-qa", "qpu"),
    "decompose": _SAMPLERS,
    "max_variables": _SAMPLERS,
    "max_calls": _SAMPLERS,
    "topology": ("sa", "exact-qa"),
    "profile": ("qpu", "hybrid"),
    "leap_solver": ("qpu", "hybrid"),
}
_MAX_COUNT = 10_000_000


def check_flags(options: Namespace) -> None:
    """Refuse a flag that the chosen solver would ignore."""
    for flag, solvers in _FLAGS.items():
        if getattr(options, flag) is not None and options.solver not in solvers:
            raise ValueError(f"--{flag.replace('_', '-')} is for --solver {' or '.join(solvers)}")
    if options.chain_strength is not None and not (options.topology or options.solver == "qpu"):
        raise ValueError("--chain-strength is for --solver qpu, or --topology")
    for flag in ("num_reads", "num_sweeps"):
        if getattr(options, flag) is not None:
            checks.integer(f"--{flag.replace('_', '-')}", getattr(options, flag), 1, _MAX_COUNT)


def run_solver(instance: scp.Instance, options: Namespace, deadline: Deadline) -> scp.Solution:
    """Solve an instance as the flags ask."""
    scp.model_size(instance, options.encoding)  # Faults of the input come before any connection.
    if options.solver == "milp":
        with _killed_by_ctrl_c():
            return scp.solve_milp(instance, deadline.remaining)
    passed = (flag for flag in _FLAGS if flag not in ("topology", "profile", "leap_solver"))
    given = {flag: value for flag in passed if (value := getattr(options, flag)) is not None}
    with _sampler(options) as sampler:
        limit = deadline.remaining
        return scp.solve(
            instance,
            sampler,
            encoding=options.encoding,
            time_limit=limit,
            seed=options.seed,
            **given,
        )


def _sampler(options: Namespace) -> Any:
    if options.solver in ("qpu", "hybrid"):
        from dwave_scp.solvers.leap import connect

        config = {"profile": options.profile, "solver": options.leap_solver}
        return connect(options.solver, **{key: value for key, value in config.items() if value})
    if options.solver == "exact-qa":
        sampler = scp.ExactQASampler()
    else:
        import neal

        sampler = neal.SimulatedAnnealingSampler()
    if options.topology is None:
        return sampler
    chip = scp.read_topology(options.topology)
    return dimod.StructureComposite(sampler, list(chip.nodes), list(chip.edges))


@contextmanager
def _killed_by_ctrl_c() -> Iterator[None]:
    """HiGHS does not return to Python until it is done, so only the system can stop it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
