"""The calls of ``breadth.py``. Each case takes a scale, and returns our call and its peer's.

A scale of 1 is a small input, and 100 and 1,000 are large ones. The peer is the plainest way to do
the same, or else a floor: work that any way would have to do.
"""

import gzip
import io
import json
import math
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path

import dimod
import dwave.graphs
import highspy
import matplotlib.pyplot as plt
import minorminer
import neal
import networkx as nx
import numpy as np
import pandas as pd
from dimod.serialization import coo
from dwave.system import EmbeddingComposite
from scipy import sparse
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.linalg import eigsh, expm_multiply

import dwave_scp as scp
from dwave_scp.cli import main as run_command

_SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(_SCRATCH.name)
CASES = {}


def case(names, peer, scales=(1, 100, 1000)):
    return lambda make: CASES.setdefault(names, (make, peer, scales))


@cache
def cover(scale):
    """Return a matrix, of 30 by 40 at a scale of 1; its costs; and their instance."""
    rng = np.random.default_rng(scale)
    shape = (30 * scale, 40 * scale)
    ends = (np.repeat(np.arange(shape[0]), 8), rng.integers(shape[1], size=8 * shape[0]))
    matrix = (sparse.csr_array((np.ones(len(ends[0])), ends), shape) > 0).astype(float)
    costs = rng.integers(1, 100, shape[1])
    return matrix, costs, scp.Instance.from_matrix(matrix, costs)


def by_highs(scale):
    matrix, costs, _ = cover(scale)
    rows = LinearConstraint(matrix, 2)
    return lambda: milp(
        costs, constraints=rows, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    )


def squares(scale):
    matrix = cover(scale)[0]

    def build():
        product = sparse.triu(matrix.T @ matrix, 1).tocoo()
        vectors = (matrix.sum(axis=0), (product.row, product.col, product.data), 0)
        return dimod.BQM.from_numpy_vectors(*vectors, "BINARY")

    return build


def plain_cqm(scale):
    matrix = cover(scale)[0]
    cqm = dimod.CQM()
    cqm.add_variables("BINARY", range(matrix.shape[1]))
    cqm.set_objective(enumerate(cover(scale)[1].tolist()))
    for label, row in enumerate(np.split(matrix.indices, matrix.indptr[1:-1])):
        cqm.add_constraint_from_iterable(((k, 1) for k in row.tolist()), ">=", 2, f"c{label}")
    return cqm


def as_lp(scale):
    cqm = plain_cqm(scale)
    return dimod.lp.dumps(cqm.relabel_variables({k: f"x{k}" for k in cqm.variables}))


def written(name, text):
    (FOLDER / name).write_text(text)
    return FOLDER / name


def links(scale):
    rows, columns = cover(scale)[0].nonzero()
    return written(
        f"{scale}.csv", pd.DataFrame({"site": columns, "customer": rows}).to_csv(index=False)
    )


def glass(scale):
    """A model of 8 spins at a scale of 1, 14 at 100 and 17 at 1,000, with no symmetry."""
    spins = 8 + int(math.log2(scale))
    return dimod.generators.gnp_random_bqm(spins, 0.5, "SPIN", random_state=scale)


def hamiltonians(bqm):
    states = np.arange(2 ** len(bqm))
    spins = 2 * (states[:, None] >> np.arange(len(bqm)) & 1) - 1
    partners = (states[:, None] ^ 1 << np.arange(len(bqm))).ravel()
    starts = np.arange(0, len(partners) + 1, len(bqm))
    driver = sparse.csr_array((-np.ones(len(partners)), partners, starts))
    return driver, sparse.diags_array(bqm.energies((spins, list(bqm.variables))))


@cache
def chip():
    return scp.read_topology("pegasus:16")


@cache
def on_chip():
    return dimod.StructureComposite(neal.Neal(), list(chip().nodes), list(chip().edges))


def sparse_graph(scale):
    return nx.gnm_random_graph(5 + scale // 5, 6 + scale // 3, seed=scale)


def command(*arguments):
    def run():
        with redirect_stdout(io.StringIO()):
            assert run_command(list(map(str, arguments))) == 0

    return run


@case("random_instance", "NumPy's random matrix")
def _(scale):
    side = int(30 * scale**0.5)
    rng = np.random.default_rng(1)
    return lambda: scp.random_instance(side, side, 1), lambda: sparse.csr_array(
        rng.random((side, side)) < 0.5
    )


@case("Instance", "Lists into a SciPy matrix")
def _(scale):
    columns = cover(scale)[0].tocsc()
    sets = dict(
        enumerate(each.tolist() for each in np.split(columns.indices, columns.indptr[1:-1]))
    )

    def plain():
        index = {}
        ends = [(index.setdefault(e, len(index)), obj) for obj, own in sets.items() for e in own]
        return sparse.csr_array((np.ones(len(ends)), tuple(np.transpose(ends))))

    return lambda: scp.Instance.from_sets(sets), plain


@case("evaluate", "Python's sets")
def _(scale):
    matrix, _, instance = cover(scale)
    chosen = set(instance.objects[::2])
    rows = [set(row.tolist()) for row in np.split(matrix.indices, matrix.indptr[1:-1])]
    return lambda: scp.evaluate(instance, chosen), lambda: [tuple(row & chosen)[:2] for row in rows]


@case("build_bqm encode model_size", "A sparse product into dimod, with no ancillas")
def _(scale):
    return lambda: scp.build_bqm(cover(scale)[2]), squares(scale)


@case("build_polynomial", "dimod's constructor on the same terms", (1, 2, 20))
def _(scale):
    terms = dict(scp.build_polynomial(cover(scale)[2]))
    return lambda: scp.build_polynomial(cover(scale)[2]), lambda: dimod.BinaryPolynomial(
        terms, "BINARY"
    )


@case("build_cqm", "dimod, row by row")
def _(scale):
    return lambda: scp.build_cqm(cover(scale)[2]), lambda: plain_cqm(scale)


@case("read_instance: a table", "pandas")
def _(scale):
    path = links(scale)
    return lambda: scp.read_instance(path), lambda: pd.read_csv(path, dtype=str)


@case("read_instance: JSON", "json")
def _(scale):
    scp.write_instance(cover(scale)[2], path := FOLDER / f"{scale}.json")
    return lambda: scp.read_instance(path), lambda: json.loads(path.read_text())


@case("read_instance: LP", "HiGHS's reader")
def _(scale):
    path = written(f"{scale}.lp", as_lp(scale))

    def plain():
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))

    return lambda: scp.read_instance(path), plain


@case("read_cqm", "dimod's reader")
def _(scale):
    path = written(f"{scale}.lp", as_lp(scale))
    return lambda: scp.read_cqm(path), lambda: dimod.lp.load(str(path))


@case("write_instance", "json")
def _(scale):
    scp.write_instance(cover(scale)[2], path := FOLDER / f"{scale}.json")
    document = json.loads(path.read_text())
    return lambda: scp.write_instance(cover(scale)[2], path), lambda: path.write_text(
        json.dumps(document)
    )


@case("read_bqm", "dimod's reader")
def _(scale):
    text = coo.dumps(squares(max(scale // 10, 1))(), vartype_header=True)
    path = written(f"{scale}.coo", text)
    return lambda: scp.read_bqm(path), lambda: coo.loads(path.read_text())


@case("read_network", "networkx's reader")
def _(scale):
    nx.write_graphml(
        nx.gnm_random_graph(10 * scale, 20 * scale, 1), path := FOLDER / f"{scale}.graphml"
    )
    return lambda: scp.read_network(path), lambda: nx.read_graphml(path)


@case("read_genotypes", "Splitting the lines")
def _(scale):
    calls = np.random.default_rng(1).choice(["0|0", "0|1", "1|1"], (2 * scale + 8, 300))
    head = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT " + " ".join(
        map(str, range(300))
    )
    lines = (f"1 {k + 1} . A C . . . GT {' '.join(row)}" for k, row in enumerate(calls))
    (path := FOLDER / f"{scale}.vcf.gz").write_bytes(
        gzip.compress("\n".join([head, *lines]).replace(" ", "\t").encode())
    )
    return lambda: scp.read_genotypes(path), lambda: list(
        map(bytes.split, gzip.decompress(path.read_bytes()).splitlines())
    )


@case("read_schedule", "pandas", (1, 3, 30))
def _(scale):
    s = np.linspace(0, 1, 100 * scale + 1)
    table = pd.DataFrame({"s": s, "A(s) (GHz)": 9 * (1 - s) ** 2, "B(s) (GHz)": 9 * s**2})
    path = written(f"schedule{scale}.csv", table.to_csv(index=False))
    return lambda: scp.read_schedule(path), lambda: pd.read_csv(path)


@case("read_topology", "dwave.graphs", (2, 5, 16))
def _(size):
    return lambda: scp.read_topology(f"pegasus:{size}"), lambda: dwave.graphs.pegasus_graph(size)


@case("solve", "scipy.optimize.milp", (1, 1, 10))
def _(scale):
    return lambda: scp.solve(cover(scale)[2], seed=1), by_highs(scale)


@case("solve_milp", "scipy.optimize.milp", (1, 1, 10))
def _(scale):
    return lambda: scp.solve_milp(cover(scale)[2]), by_highs(scale)


@case("CoverSampler", "scipy.optimize.milp", (1, 1, 10))
def _(scale):
    cqm = plain_cqm(scale)
    return lambda: scp.CoverSampler().sample_cqm(cqm, 60, seed=1), by_highs(scale)


@case("alternatives", "Ten solves by scipy.optimize.milp", (1, 1, 10))
def _(scale):
    solve = by_highs(scale)
    return lambda: scp.alternatives(cover(scale)[2], 10, 0.05, seed=1), lambda: [
        solve() for _ in range(10)
    ]


def relaxed(scale):
    matrix, costs, _ = cover(scale)
    return lambda: milp(costs, constraints=LinearConstraint(matrix, 2), bounds=(0, 1))


@case("presolve", "The LP by SciPy", (1, 10, 100))
def _(scale):
    return lambda: scp.presolve(cover(scale)[2]), relaxed(scale)


@case("priced_model", "The LP by SciPy", (1, 10, 100))
def _(scale):
    return lambda: scp.priced_model(cover(scale)[2], seed=1), relaxed(scale)


@case("smallest_radius", "Bisection by scipy.optimize.milp", (1, 2, 20))
def _(scale):
    points = np.random.default_rng(scale).random((15 * scale, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)

    def plain():
        radii = np.unique(apart)
        while len(radii) > 1:
            middle = (len(radii) - 1) // 2
            rows = LinearConstraint(sparse.csr_array(apart <= radii[middle]), 1)
            fits = milp(np.ones(len(points)), constraints=rows, integrality=1).fun < 5.5
            radii = radii[: middle + 1] if fits else radii[middle + 1 :]

    return lambda: scp.smallest_radius(points, count=5, demand=1, seed=1), plain


@case("facility_location", "networkx's shortest paths", (1, 5, 50))
def _(scale):
    graph = nx.barabasi_albert_graph(20 * scale, 2, 1)
    return (
        lambda: scp.facility_location(graph).is_cover(graph),
        lambda: [nx.predecessor(graph, node) for node in graph],
    )


@case("haplotyping", "Listing the pairs in Python", (1, 20, 200))
def _(scale):
    rng = np.random.default_rng(1)
    genotypes = ["".join(rng.permutation(list("22222" + "01" * 8))) for _ in range(5 * scale)]

    def plain():
        fills = [[f"{k:05b}", f"{31 - k:05b}"] for k in range(16)]
        return [
            [[g.replace("2", "{}").format(*f) for f in pair] for pair in fills] for g in genotypes
        ]

    return lambda: scp.haplotyping(genotypes), plain


@case("spectrum", "SciPy's eigsh at the same points", (1, 32, 320))
def _(scale):
    bqm = glass(scale)
    driver, problem = hamiltonians(bqm)
    points = np.linspace(0, 1, 21)
    return (
        lambda: scp.spectrum(bqm),
        lambda: [eigsh((1 - s) * driver + s * problem, 4, which="SA", tol=1e-8) for s in points],
    )


@case(
    "evolve ExactQASampler success_probability optimal_annealing_time",
    "20 steps of SciPy's expm_multiply",
    (1, 10, 100),
)
def _(scale):
    bqm = glass(scale)
    driver, problem = hamiltonians(bqm)

    def plain():
        state = np.ones(driver.shape[0], complex)
        for s in (np.arange(20) + 0.5) / 20:
            state = expm_multiply(-0.5j * ((1 - s) * driver + s * problem), state)

    return lambda: scp.evolve(bqm, 10), plain


@case("FastSASampler", "neal")
def _(scale):
    bqm = dimod.generators.ran_r(1, sparse_graph(10 * scale), seed=1)
    options = {"num_reads": 32, "num_sweeps": 200}
    return lambda: scp.FastSASampler().sample(bqm, **options), lambda: neal.Neal().sample(
        bqm, **options
    )


@case("SimulatedQPUSampler", "neal, with 10 reads", (2, 5, 16))
def _(size):
    graph = scp.read_topology(f"pegasus:{size}")
    qpu, bqm = scp.SimulatedQPUSampler("advantage", graph), dimod.generators.ran_r(1, graph, seed=1)
    return lambda: qpu.sample(bqm, num_reads=10), lambda: neal.Neal().sample(bqm, num_reads=10)


@case("StructuredEmbeddingComposite", "EmbeddingComposite, both made anew")
def _(scale):
    bqm = dimod.generators.ran_r(1, sparse_graph(scale), seed=1)
    return (
        lambda: scp.StructuredEmbeddingComposite(on_chip()).sample(bqm),
        lambda: EmbeddingComposite(on_chip()).sample(bqm),
    )


@case("StructuredEmbeddingComposite: a chip's own graph", "neal alone, with 10 reads", (2, 5, 16))
def _(size):
    graph = scp.read_topology(f"pegasus:{size}")
    child = dimod.StructureComposite(neal.Neal(), list(graph.nodes), list(graph.edges))
    bqm = dimod.generators.ran_r(1, graph, seed=1)
    return (
        lambda: scp.StructuredEmbeddingComposite(child).sample(bqm, num_reads=10).resolve(),
        lambda: neal.Neal().sample(bqm, num_reads=10),
    )


@case("find_embedding compare_embeddings", "minorminer")
def _(scale):
    graph = sparse_graph(scale)
    return lambda: scp.find_embedding(graph, chip(), seed=1), lambda: minorminer.find_embedding(
        graph, chip()
    )


@case("biclique_embedding or_chain_embedding or_chain_graph", "minorminer", (2, 6, 18))
def _(side):
    chimera, graph = scp.read_topology("chimera:16"), nx.complete_bipartite_graph(side, side)
    return (
        lambda: scp.biclique_embedding(side, side, target_graph=chimera),
        lambda: minorminer.find_embedding(graph, chimera, random_seed=1),
    )


@case("ChainStrengthTuner", "Five calls of neal with 200 reads", (1, 20, 200))
def _(scale):
    bqm = dimod.generators.ran_r(1, 6 + int(scale**0.5), seed=1)
    chains = scp.find_embedding(bqm, chip(), seed=1)
    embedded = dwave.embedding.embed_bqm(bqm, chains, chip())
    return (
        lambda: scp.ChainStrengthTuner("advantage")(bqm, chains),
        lambda: neal.Neal().sample(embedded, num_reads=1000),
    )


@case("tune", "Its reads by neal alone", (1, 10, 100))
def _(scale):
    bqm = dimod.generators.ran_r(1, sparse_graph(10 * scale), seed=1)
    options = {"max_reads": 1000, "target_energy": "best", "num_sweeps": [99, 100]}
    return lambda: scp.tune(neal.Neal(), bqm, **options), lambda: neal.Neal().sample(
        bqm, num_reads=1000, num_sweeps=100
    )


@case("sweep_curve", "Its reads by neal alone", (5, 8, 16))
def _(size):
    instance = scp.random_instance(size, size, 1, feasible=True)
    bqm, sweeps = scp.build_bqm(instance, "paper"), (1, 4, 16, 64)
    return (
        lambda: scp.sweep_curve(instance, sweeps=sweeps, num_reads=200, seed=1),
        lambda: [neal.Neal().sample(bqm, num_reads=200, num_sweeps=k) for k in sweeps],
    )


@case("guess_probability time_to_solution", "Trying every choice in NumPy", (10, 17, 20))
def _(size):
    matrix = np.random.default_rng(1).random((size, size)) < 0.6
    instance = scp.Instance.from_matrix(matrix)
    masks = matrix @ (1 << np.arange(size))
    return (
        lambda: scp.guess_probability(instance),
        lambda: np.all([np.bitwise_count(np.arange(1 << size) & m) > 1 for m in masks], axis=0),
    )


def drawn(draw):
    def run():
        figure = draw().figure
        figure.savefig(io.BytesIO())
        plt.close(figure)

    return run


def dots(count):
    return drawn(
        lambda: plt.subplots()[1].scatter(*np.random.default_rng(1).random((2, count))).axes
    )


@case("plot_map", "A scatter of as many points")
def _(scale):
    points = np.random.default_rng(1).random((20 * scale, 2))
    instance = scp.Instance.from_points(points[::4], points, 0.2 / scale**0.5, demand=1)
    return drawn(lambda: scp.plot_map(instance, instance.objects[::9])), dots(25 * scale)


@case("plot_instance", "A scatter of as many points", (1, 1, 10))
def _(scale):
    return drawn(lambda: scp.plot_instance(cover(scale)[2])), dots(70 * scale)


@case("plot_model plot_network", "networkx's drawing", (1, 100, 1000))
def _(scale):
    graph = sparse_graph(2 * scale)
    return drawn(lambda: scp.plot_network(graph)), drawn(lambda: nx.draw(graph) or plt.gca())


@case("plot_embedding", "A scatter of as many points")
def _(scale):
    chains = scp.find_embedding(sparse_graph(scale), chip(), seed=1)
    return drawn(lambda: scp.plot_embedding(chains, chip())), dots(len(chains))


@case("dwave-scp solve", "Python, importing SciPy's optimize and pandas", (1,))
def _(scale):
    def process(*arguments):
        return lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)

    return process("-m", "dwave_scp", "solve", links(scale)), process(
        "-c", "import scipy.optimize, pandas"
    )


@case("dwave-scp check", "pandas reading its table")
def _(scale):
    path = links(scale)
    return command("check", path, "--plan", cover(scale)[0].indices[0]), lambda: pd.read_csv(
        path, dtype=str
    )


@case("dwave-scp info", "pandas reading its table")
def _(scale):
    path = links(scale)
    return command("info", path), lambda: pd.read_csv(path, dtype=str)


@case("dwave-scp encode", "A sparse product into dimod, with no ancillas")
def _(scale):
    return command("encode", links(scale), "-o", FOLDER / "model.bqm"), squares(scale)
