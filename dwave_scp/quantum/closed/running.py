"""A closed anneal from its first state to its last, one component after another."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dwave_scp._support.io.text import StrPath
from dwave_scp._support.ranks import Ranks
from dwave_scp.quantum.closed.checkpoint import Checkpoint, lock_of
from dwave_scp.quantum.closed.integrator import START_SHARE, Integrator
from dwave_scp.quantum.closed.register import Start
from dwave_scp.quantum.eigen.ground import ground_state
from dwave_scp.quantum.limits import BYTES_PER_AMPLITUDE, require_bytes, require_memory
from dwave_scp.quantum.schedules.coefficients import Coefficients
from dwave_scp.quantum.states.anneal import Anneal
from dwave_scp.quantum.states.components import Component
from dwave_scp.quantum.states.corrections import Corrections
from dwave_scp.quantum.states.part import Outcome
from dwave_scp.quantum.states.watching import Watcher

_DTYPES = {"double": np.float64, "single": np.float32}
# Beside a larger component, single precision would save nothing on one of fewer spins.
_SINGLE_FROM = 14
# Bytes for each state: a list of energies and the search for a first state; and a given vector.
_BYTES_FOR_EXTRAS, _BYTES_FOR_A_VECTOR = 24, 16


class Machine(NamedTuple):
    """Where a closed anneal runs, and where it is saved."""

    ranks: Ranks
    precision: str
    num_threads: int | None
    checkpoint: StrPath | None = None
    checkpoint_interval: float = 0.0


def check(anneal: Anneal, machine: Machine) -> None:
    """Refuse what cannot run on these ranks, or in their memory."""
    ranks, precision, stops = machine.ranks, machine.precision, len(anneal.stops)
    if ranks.count & ranks.count - 1:
        raise ValueError(f"the ranks must number a power of two, not {ranks.count}")
    if ranks.count > 1 and anneal.unusual:
        raise ValueError(f"an anneal over MPI ranks cannot have {' or '.join(anneal.unusual)}")
    *others, largest = anneal.components
    # A watched state is a second copy, and finding a first state takes three real vectors.
    footprint = BYTES_PER_AMPLITUDE[precision] * (2 if stops else 1)
    if precision == "single" and _starts_mixed(anneal.coefficients):
        footprint += 12
    if largest.extras:
        footprint += _BYTES_FOR_EXTRAS
    if anneal.vector is not None:
        footprint += _BYTES_FOR_A_VECTOR
    kept = BYTES_PER_AMPLITUDE[precision] * (1 + stops) * sum(1 << c.held_spins for c in others)
    needed, spins = (footprint << largest.held_spins) + kept, len(largest.positions)
    task = f"annealing {len(others) + 1:,} components of up to" if others else "annealing"
    if (neighbors := ranks.on_this_machine) == largest.ranks.count == 1:
        require_memory(spins, -(-needed >> spins), task)
    else:
        here = f"{task} {spins:,} spins, for the {neighbors} of its ranks on this machine,"
        require_bytes(needed * neighbors // largest.ranks.count, here)


def run(
    anneal: Anneal, machine: Machine, watcher: Watcher, announce: Callable[[float, float], None]
) -> list[Outcome]:
    """Return each component's outcome."""
    ranks, largest, outcomes = machine.ranks, anneal.components[-1], []
    cores = ranks.cores()
    with ExitStack() as held:
        saver = None
        if ranks.count > 1 or machine.checkpoint is not None:
            digests = anneal.digests(machine.precision)
            if machine.checkpoint is not None and not ranks.index:
                held.enter_context(lock_of(machine.checkpoint))
            _require_agreement(ranks, digests)
            if machine.checkpoint is not None:
                place = machine.checkpoint, machine.checkpoint_interval
                saver = Checkpoint(*place, digests, watcher, largest.ranks)
        for number, component in enumerate(anneal.components):
            coefficients = _coefficients_for(component, anneal.coefficients)
            start = _start(anneal, component, coefficients)
            watch = partial(watcher.see, number)
            integrator = Integrator(component, coefficients, start, anneal.stops, watch, announce)
            integrator.holds_amplitudes = watcher.levels_of is not None
            if component is largest and (component.ranks is ranks or not ranks.index):
                integrator.checkpoint = saver
            is_minor = component is not largest and component.held_spins < _SINGLE_FROM
            dtype = np.float64 if is_minor else _DTYPES[machine.precision]
            threads = machine.num_threads or cores
            outcomes.append(integrator.converge(anneal.share(component), dtype, threads))
    return outcomes


def _coefficients_for(component: Component, shared: Coefficients) -> Coefficients:
    if component.is_mirrored:  # Its only fields are couplings to its last spin.
        return shared.without_gain()
    if component.extras:
        return replace(shared, knots=Corrections(component, shared).knots())
    return shared


def _start(anneal: Anneal, component: Component, coefficients: Coefficients) -> Start:
    if anneal.vector is not None:
        return anneal.vector
    if anneal.bits is not None:
        return anneal.first_index(component)
    if _starts_mixed(coefficients) or component.extras:
        return ground_state(component, coefficients, START_SHARE * anneal.share(component))
    return None


def _starts_mixed(coefficients: Coefficients) -> bool:
    """Return whether the problem is already on at the start of a forward anneal."""
    return not coefficients.is_reverse and coefficients.first_rates[2] != 0


def _require_agreement(ranks: Ranks, digests: dict[str, str]) -> None:
    for other in ranks.gathered(digests):
        if differing := [name for name in digests if other[name] != digests[name]]:
            raise ValueError(
                f"the ranks differ in their {differing[0]}; each must make the same call, with the "
                "variables in the same order"
            )
