"""From the solving flags to a solution."""

from __future__ import annotations

from argparse import ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import dwave_scp as scp
from dwave_scp.cli.flags.physics import add_physics_flags, bath_of, schedule_of
from dwave_scp.cli.parser import TOPOLOGY, Parser, add_encoding

if TYPE_CHECKING:
    from dwave_scp._support.clock import Deadline

SAMPLERS = ("sa", "fast-sa", "exact-qa", "simulated-qpu", "qpu", "hybrid")
# The solvers that each flag is for: first those that `solve` takes, then those that make a sampler.
_PASSED_ON = {
    "num_reads": ("sa", "fast-sa", "exact-qa", "simulated-qpu", "qpu"),
    "num_sweeps": ("sa", "fast-sa"),
    "annealing_time": ("exact-qa", "simulated-qpu", "qpu"),
    "chain_strength": ("sa", "fast-sa", "exact-qa", "simulated-qpu", "qpu"),
    "penalty_factor": SAMPLERS,
    "decompose": SAMPLERS,
    "max_variables": SAMPLERS,
    "max_calls": SAMPLERS,
}
_FLAGS = _PASSED_ON | {
    "topology": ("sa", "fast-sa", "exact-qa", "simulated-qpu"),
    "schedule": ("exact-qa",),
    "bath": ("exact-qa",),
    "profile": ("qpu", "hybrid"),
    "leap_solver": ("qpu", "hybrid"),
}
_MAX_COUNT = 10_000_000
_CLOSING_SECONDS = 0.3


def add_solver_flags(parser: Parser) -> None:
    """Add the flags that choose a solver and steer it."""
    add = parser.add_argument_group("solving").add_argument
    add(
        "--solver",
        choices=["auto", "milp", *SAMPLERS],
        default="auto",
        help="auto by default; qpu and hybrid call Leap",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="stop with the best cover so far")
    add("--seed", type=int, help="makes a run repeat")
    add = (group := parser.add_argument_group("samplers")).add_argument
    add_encoding(group, priced=True)
    add("--num-reads", type=int, metavar="N", help="reads in each call; 100 by default")
    add("--num-sweeps", type=int, metavar="N", help="for sa and fast-sa")
    add("--annealing-time", type=float, metavar="T", help="on a QPU, in microseconds")
    add("--chain-strength", type=_strength, metavar="J", help="on a chip: a number, or tuned")
    add("--decompose", action=BooleanOptionalAction, help="by default, if it is large")
    add("--max-variables", type=int, metavar="N", help="the largest model to sample")
    add("--max-calls", type=int, metavar="N", help="most calls to the sampler; 20 on Leap")
    add_sampler_flags(group)


def _strength(text: str) -> float | str:
    try:
        return text if text == "tuned" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a number nor tuned") from None


def add_sampler_flags(group: Any) -> None:
    """Add the flags from which a sampler is made."""
    add = group.add_argument
    add_physics_flags(group)
    add("--topology", help=f"embed, offline, in {TOPOLOGY}")
    add("--profile", help="a profile of your Ocean configuration")
    add("--leap-solver", metavar="NAME", help="a solver on Leap")


def check_flags(options: Namespace) -> None:
    """Refuse a flag that the solver would ignore."""
    for flag, solvers in _FLAGS.items():
        if getattr(options, flag, None) is not None and options.solver not in solvers:
            raise ValueError(f"--{flag.replace('_', '-')} is for --solver {' or '.join(solvers)}")
    if options.chain_strength is not None and not (options.topology or "qpu" in options.solver):
        raise ValueError("--chain-strength is for --solver qpu or simulated-qpu, or --topology")


def settle_solver(options: Namespace) -> Deadline:
    """Choose the solver, refuse a flag that it would ignore, and start the clock."""
    from dwave_scp._support import checks
    from dwave_scp._support.clock import Deadline

    deadline = Deadline(options.time_limit, "--time-limit")
    given = [flag for flag in _FLAGS if getattr(options, flag) is not None]
    if options.solver not in SAMPLERS and options.encoding != "auto":
        raise ValueError(f"--encoding is for --solver {' or '.join(SAMPLERS)}")
    if options.solver == "milp" and options.seed is not None:
        raise ValueError("--solver milp draws nothing at random; leave out --seed")
    check_flags(options)
    for flag in {"num_reads", "num_sweeps"}.intersection(given):
        checks.integer(f"--{flag.replace('_', '-')}", getattr(options, flag), 1, _MAX_COUNT)
    if options.alternatives is not None:
        checks.integer("--alternatives", options.alternatives, 1)
        if options.solver == "milp":
            raise ValueError("--alternatives uses HiGHS already; leave out --solver milp")
    elif options.gap is not None:
        raise ValueError("--gap is for --alternatives")
    return deadline


def run_solver(
    instance: scp.Instance, options: Namespace, deadline: Deadline
) -> scp.Solution | scp.Alternatives:
    """Solve an instance as the flags ask."""
    from dwave_scp._support.clock import Deadline
    from dwave_scp.problem.goal import Goal
    from dwave_scp.problem.instance import definition_of
    from dwave_scp.solvers.default import solve_by_default

    given = {"budget": options.budget, "coverage": options.coverage}
    goal = Goal.checked(**given)
    if options.solver == "auto" and not options.alternatives:
        return solve_by_default(instance, goal, deadline.share(1), options.seed)

    from dwave_scp.solvers.samplers.sampling import Plan

    Plan.checked(goal, options.encoding)
    if options.solver == "milp":
        return scp.solve_milp(instance, deadline.remaining, **given)
    run: Any = partial(scp.solve, instance, seed=options.seed, **given)
    if options.alternatives:
        arguments = (instance, options.alternatives, options.gap or 0)
        run = partial(scp.alternatives, *arguments, seed=options.seed, **given)
    if options.solver == "auto":
        return run(time_limit=deadline.remaining)
    # Faults of the input come before any connection.
    if goal.is_whole:
        definition_of(instance).require_cover()
    else:
        goal.shortlisted(definition_of(instance).for_solving(), Deadline(0))
    given = {flag: value for flag in _PASSED_ON if (value := getattr(options, flag)) is not None}
    with open_sampler(options) as sampler:
        return run(sampler, time_limit=deadline.remaining, encoding=options.encoding, **given)


def run_on_program(program: Any, options: Namespace, deadline: Deadline) -> Any:
    """Solve a program that is no instance, as the flags ask."""
    from dwave_scp.solvers.programs import solve_program

    def solver(instance: scp.Instance, share: Deadline) -> Any:
        return run_solver(instance, options, share)

    return solve_program(program, solver, deadline, may_use_highs=options.solver not in SAMPLERS)


@contextmanager
def open_sampler(options: Namespace) -> Iterator[Any]:
    """Yield the sampler that the flags name, and close it afterwards."""
    from dwave_scp.solvers.samplers.leap import within_seconds

    sampler = _sampler(options)
    try:
        yield sampler
    finally:
        # Ocean's client would wait for every problem, even one that is cancelled or given up.
        with suppress(KeyboardInterrupt):
            within_seconds(sampler.close, _CLOSING_SECONDS)


def _sampler(options: Namespace) -> Any:
    import dimod
    import neal

    if options.solver in ("qpu", "hybrid"):
        from dwave_scp.solvers.samplers.leap import connect

        config = {"profile": options.profile, "solver": options.leap_solver}
        return connect(options.solver, **{key: value for key, value in config.items() if value})
    chip = None if options.topology is None else scp.read_topology(options.topology)
    if options.solver == "simulated-qpu":
        is_pegasus = chip is not None and chip.graph.get("family") == "pegasus"
        return scp.SimulatedQPUSampler("advantage" if is_pegasus else "advantage2", chip)
    sampler: Any = scp.FastSASampler() if options.solver == "fast-sa" else neal.Neal()
    if options.solver == "exact-qa":
        sampler = scp.ExactQASampler(schedule_of(options), bath=bath_of(options))
    return sampler if chip is None else dimod.StructureComposite(sampler, chip.nodes, chip.edges)
