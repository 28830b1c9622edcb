"""``phase`` on stretches of a phased VCF file, beside CP-SAT on the RPoly model."""

import argparse
import gzip
import resource
from itertools import combinations, product

import numpy as np

import dwave_scp as scp
from benchmarks import common

# The first site, the number of sites, and of people. The design was chosen on the first five.
STRETCHES = [
    *((0, 50, 300), (0, 100, 60), (0, 100, 300), (0, 200, 300), (0, 1000, 300)),
    *((700, 60, 300), (600, 300, 150)),
]


def read_phase(path):
    """Return the alleles by person, haplotype and site."""
    with gzip.open(path, "rt") as file:
        rows = [line.split()[9:] for line in file if not line.startswith("#")]
    return np.array([[(call[0], call[2]) for call in row] for row in rows], int).transpose(1, 2, 0)


def switch_error(truth, genotypes, phasing):
    """Return the share of neighbouring heterozygous sites whose phase is not the file's."""
    switches = steps = 0
    for (first, second), genotype in zip(truth, genotypes, strict=True):
        ours = np.array(list(phasing.pairs[genotype][0]), int)
        agrees = (ours == first)[first != second]
        switches += np.count_nonzero(np.diff(agrees))
        steps += max(len(agrees) - 1, 0)
    return switches / steps


def by_cp_sat(calls, seconds):
    """Solve RPoly (Graça et al. 2007) on merged genotypes and sites, with its symmetry broken."""
    from ortools.sat.python import cp_model

    calls = np.unique(np.unique(calls, axis=0), axis=1)
    model = cp_model.CpModel()
    slots = []
    for row in calls:
        sites = np.flatnonzero(row == 2).tolist()
        alleles = {site: model.new_bool_var("") for site in sites}
        slots.append(
            [alleles, {site: ~allele for site, allele in alleles.items()}][: 1 + bool(sites)]
        )
        if sites:
            model.add(alleles[sites[0]] == 0)
    repeats = {(g, side): [] for g, own in enumerate(slots) for side in range(len(own))}
    for g, h in combinations(range(len(calls)), 2):
        if (calls[g] + calls[h] == 1).any():
            continue
        for (_, first), (side, second) in product(enumerate(slots[g]), enumerate(slots[h])):
            equal = model.new_bool_var("")
            repeats[h, side].append(equal)
            known = [(first[j], calls[h, j]) for j in first if j not in second]
            known += [(second[j], calls[g, j]) for j in second if j not in first]
            literals = [allele if value else ~allele for allele, value in known]
            model.add_bool_and(literals).only_enforce_if(equal)
            for site in first.keys() & second.keys():
                model.add_bool_or([~equal, first[site], ~second[site]])
                model.add_bool_or([~equal, ~first[site], second[site]])
    is_new = [model.new_bool_var("") for _ in repeats]
    for new, equals in zip(is_new, repeats.values(), strict=True):
        model.add_bool_or([new, *equals])
    model.minimize(sum(is_new))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return "Nothing"
    return f"{solver.objective_value:.0f}, bound {solver.best_objective_bound:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vcf", help="phased, with 300 people and 1,000 sites, as .vcf.gz")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peer-seconds", type=float, default=60)
    options = parser.parse_args()
    common.print_setting("ortools", "highspy")
    alleles = read_phase(options.vcf)
    rows = []
    for start, sites, people in STRETCHES:
        truth = alleles[:people, :, start : start + sites]
        calls = np.where(truth[:, 0] == truth[:, 1], truth[:, 0], 2)
        genotypes = list(map("".join, calls.astype(str)))
        ours = scp.phase(genotypes, time_limit=options.seconds, seed=1)
        in_file = len(np.unique(truth.reshape(-1, sites), axis=0))
        found = f"{len(ours.haplotypes)}, bound {ours.lower_bound}"
        error = f"{switch_error(truth, genotypes, ours):.1%}"
        name = f"{start + 1} to {start + sites}"
        rows.append((calls, (name, people, in_file, found, f"{ours.info['seconds']:.1f}", error)))
    print(f"Our peak memory was {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MiB.")
    columns = ("Sites", "People", "In the file", "Ours", "Seconds", "Switch error", "CP-SAT")
    common.print_header("Haplotypes", *columns)
    for calls, cells in rows:
        common.print_row(*cells, by_cp_sat(calls, options.peer_seconds))


if __name__ == "__main__":
    main()
