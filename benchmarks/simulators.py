"""Other ways to do an exact anneal, each as a function of its tolerance."""

import io
import pickle
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

import dynamiqs
import numpy as np
import qutip
from scipy import sparse
from scipy.integrate import solve_ivp

QUTIP_METHODS = ["adams", "tsit5", "dop853", "vern7", "vern9"]

_SERVER = """
import pickle, sys, time, dwave_scp as scp
while job := pickle.load(sys.stdin.buffer):
    bqm, duration, table = job
    schedule = table and scp.read_schedule(table)
    start = time.perf_counter()
    scp.evolve(bqm, duration, schedule=schedule)
    print(time.perf_counter() - start, flush=True)
"""


@contextmanager
def at_commit(commit):
    """Yield a function that times an anneal by this package as it was, in a process of its own."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-c", _SERVER], cwd=folder, **pipes) as server:

            def seconds(*job):
                pickle.dump(job, server.stdin)
                server.stdin.flush()
                return float(server.stdout.readline() or "nan")

            yield seconds
            seconds()


def operators(bqm):
    """Return the driver and the energies, each less its lowest level, which slows the phase."""
    states, bits = np.arange(2**bqm.num_variables), np.arange(bqm.num_variables)
    energies = bqm.spin.energies(((states[:, None] >> bits & 1) * 2 - 1, list(bqm.variables)))
    columns = np.sort(states[:, None] ^ 1 << bits).ravel().astype(np.int32)
    starts = np.arange(0, len(columns) + 1, len(bits), dtype=np.int32)
    flips = sparse.csr_matrix((np.ones(len(columns), complex), columns, starts))
    return (len(bits) * sparse.identity(len(states)) - flips).tocsr(), energies - energies.min()


def peers(bqm, duration):
    """Return each package's solvers by name. Building the operators is left out of their time."""
    driver, energies = operators(bqm)
    start, ramp = np.full(len(energies), len(energies) ** -0.5, complex), np.array([0.0, duration])

    def bounds(tolerance):
        return {"rtol": tolerance, "atol": tolerance * abs(start[0])}

    def in_qutip(method, form):
        terms = [(driver, [1.0, 0.0]), (sparse.diags(energies), [0.0, 1.0])]
        hamiltonian = qutip.QobjEvo(
            [
                [qutip.Qobj(m).to(form), qutip.coefficient(np.array(c), tlist=ramp, order=1)]
                for m, c in terms
            ]
        )

        def run(tolerance):
            options = {"method": method, "nsteps": 10**7} | bounds(tolerance)
            result = qutip.sesolve(hamiltonian, qutip.Qobj(start), ramp, options=options)
            return result.final_state.full().ravel()

        return run

    def in_scipy(tolerance):
        def derivative(t, state):
            return -1j * ((1 - t / duration) * (driver @ state) + t / duration * energies * state)

        return solve_ivp(derivative, ramp, start, t_eval=[duration], **bounds(tolerance)).y[:, 0]

    dynamiqs.set_precision("double")
    falling, rising = (
        dynamiqs.sparsedia_from_dict(
            {int(k): m.diagonal(k).astype(complex) for k in sparse.dia_matrix(m).offsets}
        )
        for m in (driver, sparse.diags(energies))
    )
    modulated = dynamiqs.modulated(lambda t: 1 - t / duration, falling)
    modulated += dynamiqs.modulated(lambda t: t / duration, rising)

    def in_dynamiqs(method):
        def run(tolerance):
            options = {"save_states": False, "progress_meter": False}
            solver = getattr(dynamiqs.method, method)(**bounds(tolerance))
            result = dynamiqs.sesolve(modulated, start[:, None], ramp, method=solver, **options)
            return np.asarray(result.final_state.to_jax()).ravel()

        return run

    forms = ["csr", "dia"] if bqm.num_variables <= 14 else ["csr"]
    return {
        "QuTiP": {f"{m}, {form}": in_qutip(m, form) for m in QUTIP_METHODS for form in forms},
        "dynamiqs": {method: in_dynamiqs(method) for method in ("Tsit5", "Dopri8")},
        "SciPy": {"RK45": in_scipy},
    }
