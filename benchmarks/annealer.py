"""The exact annealer beside QuTiP and SciPy, and its memory and start-up time."""

import argparse
from itertools import count

import dimod
import numpy as np
import qutip
from scipy import sparse
from scipy.integrate import solve_ivp

import dwave_scp as scp
from benchmarks import common
from dwave_scp._support.resources import available_cores
from dwave_scp.quantum.diagonal import Diagonal, ising_vectors
from dwave_scp.quantum.register import Register

DURATION = 10
ACCURACY = 1e-6
METHODS = ["adams", "tsit5", "dop853", "vern7", "vern9"]


def theorem_1_model(spins):
    for seed in count():
        instance = scp.random_instance(1 + seed % 3, 3 + seed // 3 % 4, seed, feasible=True)
        if scp.model_size(instance, "paper").num_variables == spins:
            return scp.build_bqm(instance, "paper")


def dense_model(spins):
    rng = np.random.default_rng(0)
    couplings = np.triu(rng.uniform(-1, 1, (spins, spins)), 1)
    return dimod.BQM(rng.uniform(-1, 1, spins), couplings, 0, "SPIN")


def operators(bqm):
    """Return the driver as a sparse matrix, and the energies."""
    states = np.arange(2**bqm.num_variables)
    bits = np.arange(bqm.num_variables)
    energies = bqm.spin.energies(((states[:, None] >> bits & 1) * 2 - 1, list(bqm.variables)))
    columns = np.sort(states[:, None] ^ 1 << bits).ravel().astype(np.int32)
    starts = np.arange(0, len(columns) + 1, len(bits), dtype=np.int32)
    return sparse.csr_matrix((-np.ones(len(columns)), columns, starts)), energies


def peers(bqm, shifted=False):
    """Return solvers by name, each a function of its tolerance. Building operators is not timed."""
    driver, energies = operators(bqm)
    start = np.full(len(energies), len(energies) ** -0.5, dtype=complex)
    if shifted:  # Taking each term's lowest level off it slows the global phase.
        driver = driver + bqm.num_variables * sparse.identity(len(start))
        energies = energies - energies.min()
    driver = driver.tocsr().astype(complex)
    ramp = np.array([0.0, DURATION])
    terms = [(driver, [1.0, 0.0]), (sparse.diags(energies), [0.0, 1.0])]
    forms = {
        form: qutip.QobjEvo(
            [
                [qutip.Qobj(m).to(form), qutip.coefficient(np.array(c), tlist=ramp, order=1)]
                for m, c in terms
            ]
        )
        for form in (["csr", "dia"] if bqm.num_variables <= 14 else ["csr"])
    }

    def with_qutip(method, form):
        def run(tolerance):
            options = {
                "method": method,
                "rtol": tolerance,
                "atol": tolerance * abs(start[0]),
                "nsteps": 10**7,
            }
            result = qutip.sesolve(forms[form], qutip.Qobj(start), ramp, options=options)
            return result.final_state.full().ravel()

        return run

    def derivative(t, state):
        return -1j * ((1 - t / DURATION) * (driver @ state) + t / DURATION * energies * state)

    def with_rk45(tolerance):
        bounds = {"rtol": tolerance, "atol": tolerance * abs(start[0])}
        return solve_ivp(derivative, ramp, start, t_eval=[DURATION], **bounds).y[:, 0]

    return {(m, form): with_qutip(m, form) for m in METHODS for form in forms}, with_rk45


def variation(state, exact):
    probabilities = np.abs(state) ** 2
    return np.abs(probabilities / probabilities.sum() - exact).sum() / 2


def loosest_passing(solver, exact, tolerance):
    """Aim a solver's tolerance just inside the accuracy; return its time, error and tolerance."""
    passing = []
    for attempt in count():
        state, seconds = common.timed(lambda t=tolerance: solver(t))
        if (error := variation(state, exact)) <= ACCURACY:
            passing.append((seconds, error, tolerance))
        if passing and (passing[-1][1] > ACCURACY / 3 or attempt >= 2):
            return min(passing)
        tolerance *= np.clip(0.7 * ACCURACY / error, 0.01, 10)


def compare(name, bqm, tolerances):
    """Print a row. ``tolerances`` carries each peer's tolerance on to the next size."""
    exact = scp.evolve(bqm, DURATION, 1e-10).probabilities
    result, ours = common.timed(lambda: scp.evolve(bqm, DURATION), repeats=9)
    cells, ratios = [], []
    for shifted in (False, True):
        in_qutip, with_rk45 = peers(bqm, shifted)
        runs = {}
        for key, solver in in_qutip.items():
            if tolerance := tolerances.get((shifted, key), 1e-6):
                runs[key] = loosest_passing(solver, exact, tolerance)
                tolerances[shifted, key] = runs[key][2]
        best, *others = sorted(runs, key=runs.get)
        # The large sizes take minutes, so the slower methods drop out.
        kept = 0 if bqm.num_variables >= 18 else 1 if bqm.num_variables >= 16 else len(others)
        tolerances |= {(shifted, key): 0 for key in others[kept:]}
        seconds, error, _ = runs[best]
        ratios.append(seconds / ours)
        cells.append(f"{seconds / ours:.1f} ({best[0]}, {error:.0e})")
    rk45, error, tolerances["RK45"] = loosest_passing(
        with_rk45, exact, tolerances.get("RK45", 1e-6)
    )
    own = f"{ours * 1000:.1f} ms ({variation(result.state, exact):.0e})"
    common.print_row(name, bqm.num_variables, own, *cells, f"{rk45 / ours:.1f} ({error:.0e})")
    return ratios


def stage_over_numpy_pass(spins):
    register = Register(Diagonal(*ising_vectors(dense_model(spins))), np.float64, available_cores())
    register.load(None)
    stage = common.timed(lambda: register.advance(*np.full((3, 4), 0.1)), repeats=5)[1] / 4
    state = np.ones(2**spins, dtype=complex)
    return stage / common.timed(lambda: np.multiply(state, 1j, out=state), repeats=5)[1]


def peak_memory(spins, precision):
    """Return the process's whole peak per amplitude, the seconds taken and the error estimate."""
    return common.in_new_process(f"""{common.PEAK_BYTES}
import time, dimod, dwave_scp as scp
ring = {{(k, (k + 1) % {spins}): 0.25 for k in range({spins})}}
start = time.perf_counter()
result = scp.evolve(dimod.BQM({{0: 0.5}}, ring, 0, "SPIN"), 2, precision="{precision}")
assert abs(result.probabilities.sum(dtype=float) - 1) < 1e-5
print(peak_bytes() / 2**{spins}, time.perf_counter() - start, result.error_estimate)""")


def start_up_share():
    code = """
import time
start = time.perf_counter()
import dimod, numba
imported = time.perf_counter()
import dwave_scp as scp
sets = {"f1": ["c1", "c2"], "f2": ["c1"], "f3": ["c2"], "f4": ["c1", "c2"]}
scp.ExactQASampler().sample(scp.build_bqm(scp.Instance.from_sets(sets), "paper"), annealing_time=10)
print((time.perf_counter() - imported) / (imported - start))"""
    return np.median([common.in_new_process(code)[0] for _ in range(7)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spins", type=int, nargs="+", default=range(8, 21, 2))
    parser.add_argument("--largest", type=int, default=28, help="spins of the memory run")
    options = parser.parse_args()
    common.print_setting("numba", "qutip", "scipy")
    columns = ["Ours (error)", "QuTiP / ours", "QuTiP shifted / ours", "RK45 shifted / ours"]
    common.print_header(f"Anneals of T = {DURATION}", "Model", "Spins", *columns)
    tolerances = {}
    ratios = {n: compare("Theorem 1", theorem_1_model(n), tolerances) for n in options.spins}
    compare("Dense", dense_model(14), {})

    common.print_header(
        "A ring at T = 2",
        "Spins",
        "Precision",
        "Peak bytes per amplitude",
        "Seconds",
        "Error estimate",
    )
    peaks = {}
    for spins, precision in ((options.largest, "double"), (options.largest + 1, "single")):
        peaks[precision], seconds, error = peak_memory(spins, precision)
        common.print_row(
            spins, precision, f"{peaks[precision]:.1f}", f"{seconds:.0f}", f"{error:.0e}"
        )
    ratio, shifted = ratios.get(18, (np.nan, np.nan))
    stage, share = stage_over_numpy_pass(26), start_up_share()
    common.print_targets(
        [
            ("QuTiP's time over ours, 18 spins", "at least 150", f"{ratio:.0f}", ratio >= 150),
            (
                "The same, QuTiP's energies shifted",
                "at least 150",
                f"{shifted:.0f}",
                shifted >= 150,
            ),
            ("A stage over a NumPy pass, 26 spins", "at most 4", f"{stage:.1f}", stage <= 4),
            (
                f"Peak bytes per amplitude, {options.largest} spins",
                "at most 28",
                f"{peaks['double']:.1f}",
                peaks["double"] <= 28,
            ),
            (
                "The example's anneal over importing dimod and Numba",
                "at most 0.5",
                f"{share:.2f}",
                share <= 0.5,
            ),
        ]
    )


if __name__ == "__main__":
    main()
