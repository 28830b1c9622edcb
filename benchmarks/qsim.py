"""The exact annealer beside Google's qsim, which is given our own splitting."""

import argparse
import time
from functools import partial

import cirq
import dimod
import networkx as nx
import numpy as np
import qsimcirq
from qsimcirq import qsim_circuit

import dwave_scp as scp
from benchmarks import common
from dwave_scp._support.resources import available_cores
from dwave_scp.quantum.closed.register import Register
from dwave_scp.quantum.closed.splitting import stage_angles
from dwave_scp.quantum.closed.step_sizes import StepSizes
from dwave_scp.quantum.schedules.coefficients import coefficients_of
from dwave_scp.quantum.schedules.schedule import LINEAR
from dwave_scp.quantum.states.components import components_of
from dwave_scp.quantum.states.models import ising_of

DURATION, ACCURACY = 10, 1e-6


def spin_glass(spins, seed):
    rng, edges = np.random.default_rng(seed), nx.random_regular_graph(4, spins, seed).edges
    couplings = {edge: rng.choice([-1, 1]) for edge in edges}
    return dimod.BQM(dict(enumerate(rng.uniform(-1, 1, spins))), couplings, 0, "SPIN")


def variation(state, exact):
    chances = np.abs(state).astype(float) ** 2
    return np.abs(chances / chances.sum() - exact).sum() / 2


def fewest_steps(component, exact, most):
    """Return the angles of the fewest steps that reach the accuracy in double precision."""
    coefficients = coefficients_of(LINEAR, DURATION, None, None)
    sizes, passing = StepSizes(component, coefficients, np.empty(0), ACCURACY), None
    register = Register(component, np.float64, available_cores())
    low, high = most // 2, most + 2
    while high - low > 1:
        steps = (low + high) // 2
        angles = stage_angles(coefficients, sizes.edges(np.array([0.0, steps]), 0, steps))
        register.load(None)
        register.advance(angles)
        if variation(register.amplitudes(), exact) <= ACCURACY:
            high, passing = steps, angles
        else:
            low = steps
    return high, passing


def circuit_of(ising, angles):
    """Return qsim's own form of the circuit, which is built outside the timing."""
    qubits = cirq.LineQubit.range(len(ising.h))[::-1]  # Cirq's first qubit is the highest bit.
    gates = [cirq.H(qubit) for qubit in qubits]
    edges = list(zip(ising.rows, ising.columns, ising.couplings, strict=True))
    for rotation, field, coupling in angles[:-1]:
        if coupling:
            gates += [
                cirq.ZZ(qubits[u], qubits[v]) ** (2 * coupling * j / np.pi) for u, v, j in edges
            ]
        for qubit, h in zip(qubits, ising.h, strict=True):
            # A set bit is spin up for us, and down for Cirq.
            turn = cirq.unitary(cirq.rx(-2 * rotation)) @ cirq.unitary(cirq.rz(-2 * field * h))
            gates.append(cirq.MatrixGate(turn)(qubit))
    return qsim_circuit.QSimCircuit(cirq.Circuit(gates)).translate_cirq_to_qsim()[0]


def in_qsim(circuit, fusion):
    """Call the compiled module as ``QSimSimulator.simulate`` does, without Cirq's Python."""
    options = qsimcirq.QSimOptions(max_fused_gate_size=fusion, cpu_threads=available_cores())
    given = options.as_dict() | {"c": circuit, "s": 0}
    return qsimcirq.qsim.qsim_simulate_fullstate(given, 0).view(np.complex64)


def stage_and_pass(component):
    """Return the seconds of one stage, and of scaling the same memory in place on one core."""
    register, count = Register(component, np.float64, available_cores()), 40
    register.load(None)
    stage = common.timed(partial(register.advance, np.full((count, 3), 0.1)), 3)[1] / count
    reals = np.ones(2 * register.size)
    return stage, common.timed(partial(np.multiply, reals, 1.0, out=reals), 9)[1]


def compare(spins, seed):
    bqm = spin_glass(spins, seed)
    (component,) = components_of(ising := ising_of(bqm), may_mirror=False)
    exact, ours = scp.evolve(bqm, DURATION, 2e-8).probabilities, scp.evolve(bqm, DURATION)
    steps, angles = fewest_steps(component, exact, ours.num_steps)
    start = circuit_of(ising, angles[:12])
    fusion = min(range(2, 7), key=lambda size: common.timed(partial(in_qsim, start, size), 3)[1])
    circuit, times = circuit_of(ising, angles), []
    for _ in range(9 if spins < 21 else 3 if spins < 23 else 1):
        state, theirs = common.timed(partial(in_qsim, circuit, fusion))
        time.sleep(0.1)  # Its threads spin for a moment after the work.
        times.append((common.timed(partial(scp.evolve, bqm, DURATION))[1], theirs))
    own, theirs = np.median(times, axis=0)
    stage, plain = stage_and_pass(component)
    common.print_row(
        spins,
        f"{own:.2f} s ({ours.num_steps}, {variation(ours.state, exact):.0e})",
        f"{theirs:.2f} s ({steps}, {variation(state, exact):.0e}, {fusion})",
        f"{theirs / own:.1f}",
        f"{1000 * stage:.2f} ms",
        f"{1000 * plain:.2f} ms",
    )
    return theirs / own


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spins", type=int, nargs="+", default=[18, 20, 21, 22, 23, 24])
    parser.add_argument("--seed", type=int, default=11)
    options = parser.parse_args()
    common.print_setting("numba", "qsimcirq")
    columns = ("Spins", "Ours (steps, error)", "qsim (steps, error, fusion)", "qsim / ours")
    common.print_header(f"At T = {DURATION}", *columns, "Our stage", "A plain pass")
    ratios = {spins: compare(spins, options.seed) for spins in options.spins}
    least = {spins: 6 if spins <= 18 else 3 for spins in ratios}
    common.print_targets(
        (f"{spins} spins", f"at least {least[spins]}", f"{ratio:.1f}", ratio >= least[spins])
        for spins, ratio in ratios.items()
    )


if __name__ == "__main__":
    main()
