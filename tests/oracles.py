"""Independent answers, and instances to ask about. Nothing here uses the package's own rules."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise, product

import dimod
import numpy as np
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

import dwave_scp as scp
from dwave_scp.problem.blocks import Blocks, any_one, any_two, one_of_each

WEIGHTS = st.sampled_from([1, 1, 1, 2, 3, 7, 0, 0.5, 0.25])


@dataclass
class Case:
    """An instance, beside a plain list of the pairs that cover each of its elements."""

    instance: scp.Instance
    options: list[list[frozenset]]
    weights: dict

    def covers(self, chosen):
        return all(any(pair <= set(chosen) for pair in pairs) for pairs in self.options)

    def cost(self, chosen):
        return sum(self.weights[obj] for obj in chosen)

    def optimum(self):
        return min(self.cost(chosen) for chosen in subsets(self.weights) if self.covers(chosen))

    def optimal_covers(self):
        best = self.optimum()
        return {c for c in subsets(self.weights) if self.covers(c) and self.cost(c) == best}


def subsets(items):
    return [frozenset(c) for size in range(len(items) + 1) for c in combinations(items, size)]


@st.composite
def cases(draw, max_objects=6, max_elements=4, max_blocks=3, costs=WEIGHTS):
    """Feasible instances with every shape of block."""
    count = draw(st.integers(2, max_objects))
    weights = {obj: draw(costs) for obj in range(count)}
    groups = st.lists(st.integers(0, count - 1), min_size=2, unique=True)
    by_element, options = [], []
    for _ in range(draw(st.integers(1, max_elements))):
        blocks, pairs = [], []
        for _ in range(draw(st.sampled_from([1, 1, *range(1, max_blocks + 1)]))):
            group, shape = draw(groups), draw(st.sampled_from(["two", "two", "each", "one"]))
            cut = draw(st.integers(1, len(group) - 1))
            if shape == "two":
                blocks.append(any_two(group))
                pairs += combinations(group, 2)
            elif shape == "each":
                blocks.append(one_of_each(group[:cut], group[cut:]))
                pairs += product(group[:cut], group[cut:])
            else:
                blocks.append(any_one(group[:cut]))
                pairs += combinations(group[:cut], 1)
        by_element.append(blocks)
        options.append([frozenset(pair) for pair in pairs])
    costs = np.array(list(weights.values()), dtype=float)
    elements = [f"e{index}" for index in range(len(options))]
    instance = scp.Instance(weights, elements, costs, Blocks.from_lists(by_element, count))
    return Case(instance, options, weights)


def dense_model(spins, seed, scale=1.0):
    rng = np.random.default_rng(seed)
    h, j = rng.uniform(-1, 1, spins), np.triu(rng.uniform(-1, 1, (spins, spins)), 1)
    return dimod.BQM(scale * h, scale * j, 0, "SPIN")


def all_states(bqm):
    """Return every state as spins, in the order of the package's indices."""
    count = bqm.num_variables
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1) * 2 - 1


def hamiltonian_parts(bqm):
    """Return dense matrices of sum(X), the fields and the couplings."""
    ising, states = bqm.spin, all_states(bqm)
    fields = states @ np.array([ising.linear[v] for v in bqm.variables])
    total = ising.energies((states, list(bqm.variables))) - ising.offset
    flips = (states[:, None] != states[None]).sum(axis=2) == 1
    return flips.astype(float), np.diag(fields), np.diag(total - fields)


def qutip_state(bqm, corners, driver, problem, gain=lambda t: 1, start=None):
    """Integrate -driver(t) sum(X) + problem(t) H with QuTiP, restarting at each corner."""
    import qutip

    flips, fields, couplings = (qutip.Qobj(part).to("csr") for part in hamiltonian_parts(bqm))
    hamiltonian = qutip.QobjEvo(
        [
            [flips, lambda t: -driver(t)],
            [fields, lambda t: problem(t) * gain(t)],
            [couplings, lambda t: problem(t)],
        ]
    )
    state = hamiltonian(0).groundstate()[1] if start is None else qutip.basis(flips.shape[0], start)
    options = {"method": "vern9", "rtol": 1e-12, "atol": 1e-13, "nsteps": 10**8}
    for span in pairwise(corners):
        state = qutip.sesolve(hamiltonian, state, span, options=options).final_state
    return state.full().ravel()


def bath_spectrum(bath):
    """Return gamma(w), in radians per nanosecond."""
    beta = 1 / (2 * np.pi * 0.020836619 * bath.temperature)

    def gamma(w):
        thermal = 1 / beta if abs(w) < 1e-12 else w / -np.expm1(min(-beta * w, 700))
        return 2 * np.pi * bath.coupling * thermal * np.exp(-abs(w) / (2 * np.pi * bath.cutoff))

    return gamma


def redfield(bqm, schedule, bath, path, gain=((0, 1),), start=None, **options):
    """Return the probabilities by QuTiP's secular Bloch-Redfield equation, run in nanoseconds."""
    import qutip

    path, gain = (np.array(corners) * (1000, 1) for corners in (path, gain))
    flips, fields, couplings = map(qutip.Qobj, hamiltonian_parts(bqm))

    def half(curve):
        return lambda t: np.pi * float(curve(np.interp(t, *path.T)))

    driver, problem = half(schedule.driver), half(schedule.problem)
    terms = [[-flips, driver], [couplings, problem]]
    hamiltonian = qutip.QobjEvo([*terms, [fields, lambda t: problem(t) * np.interp(t, *gain.T)]])
    spins = [(qutip.Qobj(np.diag(1.0 * z)), bath_spectrum(bath)) for z in all_states(bqm).T]
    state = hamiltonian(0).groundstate()[1] if start is None else qutip.basis(flips.shape[0], start)
    options = {"rtol": 1e-8, "atol": 1e-10, "nsteps": 10**8} | options
    result = qutip.brmesolve(
        hamiltonian, state, path[:, 0], spins, sec_cutoff=1e-4, options=options
    )
    return result.final_state.diag().real


def davies(bqm, schedule, bath, path, steps, start=None):
    """Return the density matrix by the definition: projectors on levels, in many short steps."""
    from scipy.linalg import expm

    flips, fields, couplings = hamiltonian_parts(bqm)
    path, gamma, one = np.array(path) * (1000, 1), bath_spectrum(bath), np.eye(len(flips))

    def eigensystem(t):
        s = np.interp(t, *path.T)
        h = schedule.problem(s) * (fields + couplings) - schedule.driver(s) * flips
        return np.linalg.eigh(np.pi * h)

    first = eigensystem(0)[1][:, 0] if start is None else one[start]
    state, length = np.outer(first, first).astype(complex), path[-1, 0] / steps
    for step in range(steps):
        energies, vectors = eigensystem((step + 0.5) * length)
        gaps = np.round(energies - energies[:, None], 8)
        generator = np.diag(1j * (energies - energies[:, None]).ravel())
        spins = [(vectors.T * z) @ vectors for z in all_states(bqm).T]
        jumps = [gamma(w) ** 0.5 * z * (gaps == w) for z in spins for w in np.unique(gaps)]
        gain = np.einsum("nij,nkl->ikjl", jumps, jumps, optimize=True).reshape(generator.shape)
        loss = sum(jump.T @ jump for jump in jumps)
        generator += gain - (np.kron(loss, one) + np.kron(one, loss)) / 2
        moved = expm(length * generator) @ (vectors.T @ state @ vectors).ravel()
        state = vectors @ moved.reshape(state.shape) @ vectors.T
    return state


def variation(probabilities, state):
    return np.abs(probabilities - np.abs(state) ** 2).sum() / 2


def sparse_instance(num_elements, num_objects, degree, seed):
    """Return a weighted instance in the manner of OR-Library's."""
    rng = np.random.default_rng(seed)
    sets = {obj: [] for obj in range(num_objects)}
    for element in range(num_elements):
        for obj in rng.choice(num_objects, degree, replace=False).tolist():
            sets[obj].append(element)
    return scp.Instance.from_sets(sets, dict(enumerate(rng.integers(1, 101, num_objects).tolist())))


def hard_instance(seed=0):
    """Return an instance whose LP bound is far below its optimum, which takes HiGHS minutes."""
    return scp.Instance.from_matrix(np.random.default_rng(seed).random((300, 150)) < 0.1)


def listed_instance(num_elements, num_objects, pairs_each, seed):
    """Return a weighted instance in which random pairs cover each element."""
    rng, pairs = np.random.default_rng(seed), {}
    for element in np.repeat(range(num_elements), pairs_each).tolist():
        pair = rng.choice(num_objects, 2, replace=False).tolist()
        pairs.setdefault(tuple(pair), []).append(element)
    return scp.Instance.from_pairs(
        pairs, dict(enumerate(rng.integers(1, 101, num_objects).tolist()))
    )


@cache
def optimum_by_scipy(instance, demand=2):
    """Return the optimum of an instance of sets with small whole weights."""
    rows = [[obj in instance.neighbors(e) for obj in instance.objects] for e in instance.elements]
    rules, costs = LinearConstraint(np.array(rows, float), demand), list(instance.weights.values())
    options = {"mip_rel_gap": 0}
    return round(milp(costs, constraints=rules, integrality=1, bounds=(0, 1), options=options).fun)
