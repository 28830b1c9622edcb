"""Simulated annealing as a dimod sampler, with neal's parameters."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

import dimod
import numpy as np
from scipy import sparse

from dwave_scp._support import checks
from dwave_scp._support.jit import require_compiler
from dwave_scp._support.keywords import keywords_of
from dwave_scp._support.resources import available_cores, available_memory, format_bytes
from dwave_scp.classical.betas import SCHEDULE_TYPES, custom_betas, default_range, spaced_betas
from dwave_scp.classical.sweeps import Ising, anneal

_LANES = 32
_FEW_LANES = 8
# A thread is not worth starting for fewer visits of a block.
_WORTH_A_THREAD = 20_000


class FastSASampler(dimod.Sampler, dimod.Initialized):
    """Simulated annealing, of many reads at once in vector instructions and on all cores.

    It has neal's parameters, schedules and order of updates, so its reads have the same
    distribution. A seeded call repeats on any number of cores.

    Examples:
        >>> bqm = dimod.generators.ran_r(1, 12, seed=1)
        >>> reads = FastSASampler().sample(bqm, num_reads=100, seed=1)
        >>> bool(reads.first.energy == dimod.ExactSolver().sample(bqm).first.energy)
        True
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of :meth:`sample`."""
        names = (name for name in keywords_of(self.sample) if name != "bqm")
        return {name: [] for name in names} | {"beta_schedule_type": ["beta_schedule_options"]}

    @property
    def properties(self) -> dict[str, Any]:
        """The kinds of schedule."""
        return {"beta_schedule_options": SCHEDULE_TYPES}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        beta_range: Sequence[float] | None = None,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        num_sweeps_per_beta: int = 1,
        beta_schedule_type: str = "geometric",
        seed: int | None = None,
        interrupt_function: Callable[[], bool] | None = None,
        beta_schedule: Sequence[float] | np.ndarray | None = None,
        initial_states: Any = None,
        initial_states_generator: str = "random",
        randomize_order: bool = False,
        proposal_acceptance_criteria: str = "Metropolis",
        **others: Any,
    ) -> dimod.SampleSet:
        """Anneal a model.

        Args:
            bqm: Any model. Biases that single precision cannot hold get double.
            beta_range: The first and the last inverse temperature; by default neal's.
            num_reads: By default 1, or the number of ``initial_states``.
            num_sweeps: 1,000 by default. A sweep tries to flip each variable once.
            num_sweeps_per_beta: How long the temperature stays at each value.
            beta_schedule_type: ``"geometric"``, ``"linear"`` or ``"custom"``.
            seed: Any non-negative integer.
            interrupt_function: Called after each 32 reads. If it returns true, the call ends.
            beta_schedule: The inverse temperatures of a custom schedule.
            initial_states: Where reads start; by default at random.
            initial_states_generator: For reads past those: ``"random"``, ``"tile"`` or ``"none"``.
            randomize_order: Pick each variable at random. Up to 32 reads share their picks.
            proposal_acceptance_criteria: ``"Metropolis"`` or ``"Gibbs"``.
            **others: Any other keyword gets dimod's warning.

        Returns:
            The reads, with neal's ``info``.
        """
        began = time.perf_counter_ns()
        require_compiler("FastSASampler")
        self.remove_unknown_kwargs(**others)
        rng = checks.generator(seed)
        rule = str(proposal_acceptance_criteria).lower()
        if rule not in ("metropolis", "gibbs"):
            raise ValueError("proposal_acceptance_criteria must be 'Metropolis' or 'Gibbs'")
        variables, fields, couplings = _ising_arrays(bqm)
        repeats = checks.integer("num_sweeps_per_beta", num_sweeps_per_beta, 1)
        if beta_schedule_type == "custom":
            betas = custom_betas(beta_schedule, beta_range, num_sweeps, repeats)
        elif beta_schedule is not None:
            raise ValueError("a beta_schedule needs beta_schedule_type='custom'")
        else:
            beta_range = default_range(fields, couplings) if beta_range is None else beta_range
            betas = spaced_betas(beta_schedule_type, beta_range, num_sweeps, repeats)
        states = self._states(
            bqm, variables, num_reads, initial_states, initial_states_generator, rng
        )
        ising = Ising.of(fields, couplings, betas.max(initial=0))
        run = partial(anneal, ising, betas, is_gibbs=rule == "gibbs", is_shuffled=randomize_order)

        prepared = time.perf_counter_ns()
        is_long = len(betas) * len(variables) > _WORTH_A_THREAD
        bits = _in_blocks(run, states, rng, is_long, interrupt_function or (lambda: False))
        sampled = time.perf_counter_ns()
        samples = bits.astype(np.int8)
        samples = 2 * samples - 1 if bqm.vartype is dimod.SPIN else samples
        info: dict[str, Any] = {"beta_range": beta_range, "beta_schedule_type": beta_schedule_type}
        energies = bqm.energies((samples, variables), dtype=np.float64)
        found = dimod.SampleSet.from_samples(
            (samples, variables), bqm.vartype, energies, info, sort_labels=False
        )
        found.info["timing"] = {
            "preprocessing_ns": prepared - began,
            "sampling_ns": sampled - prepared,
            "postprocessing_ns": time.perf_counter_ns() - sampled,
        }
        return found

    def _states(
        self,
        bqm: dimod.BinaryQuadraticModel,
        variables: list[Any],
        num_reads: int | None,
        given: Any,
        generator: str,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Return a row for each read, which is above 0 where its spin starts up."""
        if num_reads is not None:
            size = 4 * checks.integer("num_reads", num_reads, 1) * (len(variables) + 8)
            if size > 1 << 28 and size > available_memory():
                raise MemoryError(f"{num_reads:,} reads would take {format_bytes(size)}")
        if given is None and generator == "random":
            return rng.integers(2, size=(num_reads or 1, len(variables)), dtype=np.int8)
        seed = checks.child_seed(rng)
        parsed = self.parse_initial_states(bqm, given, generator, num_reads, seed).initial_states
        return parsed.record.sample[:, [parsed.variables.index(label) for label in variables]]


def _ising_arrays(
    bqm: dimod.BinaryQuadraticModel,
) -> tuple[list[Any], np.ndarray, sparse.csr_array]:
    """Return the variables in neal's order, their fields, and both triangles of the couplings."""
    variables = list(bqm.variables)
    with suppress(TypeError):
        variables = sorted(variables)
    linear, (rows, columns, biases), _ = bqm.to_numpy_vectors(variables)
    fields = np.asarray(linear, float)
    triangle = sparse.csr_array((np.asarray(biases, float), (rows, columns)), (len(fields),) * 2)
    couplings = sparse.csr_array(triangle + triangle.T)
    if not (np.isfinite(fields).all() and np.isfinite(couplings.data).all()):
        raise ValueError("every bias must be finite")
    if bqm.vartype is dimod.SPIN:
        return variables, fields, couplings
    return variables, fields / 2 + couplings.sum(axis=1) / 4, couplings / 4


def _in_blocks(
    run: Callable[..., np.ndarray],
    states: np.ndarray,
    rng: np.random.Generator,
    is_long: bool,
    should_stop: Callable[[], bool],
) -> np.ndarray:
    """Anneal the states a block at a time, each with a generator of its own."""
    lanes = _LANES if len(states) > _FEW_LANES else _FEW_LANES
    starts = range(0, len(states), lanes)
    entropy = checks.child_seed(rng)
    ended = threading.Event()

    def block(start: int) -> np.ndarray:
        own = np.random.default_rng([entropy, start])
        return run(states[start : start + lanes], lanes, own, is_cancelled=ended.is_set)

    done = []
    with ThreadPoolExecutor(available_cores()) as threads:
        try:
            for bits in (threads.map if is_long and len(starts) > 1 else map)(block, starts):
                done.append(bits)
                if should_stop():
                    break
        finally:
            ended.set()
            threads.shutdown(cancel_futures=True)
    return np.vstack(done)
