"""``FastSASampler`` beside neal and OpenJij, at equal sweeps and temperatures."""

import argparse

import dimod
import neal
import numpy as np
import openjij

import dwave_scp as scp
from benchmarks import common
from dwave_scp._support.resources import available_cores


def models():
    instance = scp.random_instance(14, 14, seed=3, feasible=True)
    for encoding in scp.ENCODINGS:
        yield f"The {encoding} encoding", scp.build_bqm(instance, encoding)
    rng = np.random.default_rng(3)
    large = scp.Instance.from_matrix(rng.random((200, 1000)) < 0.02, rng.integers(1, 101, 1000))
    yield "A priced model", scp.priced_model(large, seed=1).bqm
    yield "A spin glass on P16", dimod.generators.ran_r(1, scp.read_topology("pegasus:16"), seed=3)
    yield "A dense spin glass", dimod.generators.ran_r(1, 400, seed=3)
    yield "Dense, with normal biases", dimod.BQM(np.triu(rng.normal(size=(200, 200)), 1), "SPIN")


def by_openjij(bqm, reads, sweeps, beta_range):
    """Its sampler of polynomials is the one that uses several threads, so the quicker counts."""
    spin = bqm.change_vartype("SPIN", inplace=False)
    options = {"num_reads": reads, "num_sweeps": sweeps}
    options |= {"beta_min": beta_range[0], "beta_max": beta_range[1]}
    terms = {(v,): bias for v, bias in spin.linear.items()} | dict(spin.quadratic)
    sampler = openjij.SASampler()
    threads = available_cores()
    return min(
        common.timed(lambda: sampler.sample(spin, **options))[1],
        common.timed(lambda: sampler.sample_hubo(terms, "SPIN", num_threads=threads, **options))[1],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reads", type=int, default=128)
    parser.add_argument("--sweeps", type=int, default=1000)
    parser.add_argument("--no-openjij", action="store_true")
    options = parser.parse_args()
    common.print_setting("numba", "dwave-samplers", "openjij")
    columns = ("Model", "Variables", "Seconds", "neal", "OpenJij", "neal, one read", "Energy")
    title = "Their time over ours; and our mean energy less neal's, in standard errors"
    common.print_header(title, *columns)
    for name, bqm in models():

        def run(sampler, reads, repeats, bqm=bqm):
            keywords = {"num_reads": reads, "num_sweeps": options.sweeps, "seed": 1}
            return common.timed(lambda: sampler.sample(bqm, **keywords), repeats)

        ours, seconds = run(scp.FastSASampler(), options.reads, 3)
        theirs, of_neal = run(neal.Neal(), options.reads, 1)
        one = run(neal.Neal(), 1, 3)[1] / run(scp.FastSASampler(), 1, 3)[1]
        of_openjij = np.nan
        if not options.no_openjij:
            of_openjij = by_openjij(bqm, options.reads, options.sweeps, ours.info["beta_range"])
        first, second = ours.record.energy, theirs.record.energy
        error = np.sqrt((first.var() + second.var()) / options.reads) or 1
        ratios = (f"{ratio:.1f}" for ratio in (of_neal / seconds, of_openjij / seconds, one))
        difference = f"{(first.mean() - second.mean()) / error:+.1f}"
        common.print_row(name, len(bqm), f"{seconds:.3f}", *ratios, difference)


if __name__ == "__main__":
    main()
