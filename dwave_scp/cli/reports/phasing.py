"""A phasing on the screen, and in a file."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING

import dwave_scp as scp
from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.text import counted
from dwave_scp.cli.flags.inputs import Origin
from dwave_scp.cli.reports.answer import Fields, Words, answer_rows, print_problem
from dwave_scp.cli.reports.files import is_vcf, write_out
from dwave_scp.cli.reports.output import number, print_table
from dwave_scp.cli.reports.report import closing_rows, print_pairs, solution_json
from dwave_scp.cli.reports.service import service_of

if TYPE_CHECKING:
    from dwave_scp.formats.genotypes import Genotypes

_MOST_SITES_SHOWN = 25
_STAGES = {"search": "the search", "pool": "choosing from pools", "milp": "HiGHS's proof"}


def report_phasing(
    phasing: scp.Phasing, found: Genotypes, origin: Origin, options: Namespace, words: Words
) -> None:
    """Print a phasing, and write it if that is asked for."""
    instance = _instance_of(phasing)
    solution = _solution_of(phasing, words)
    text = partial(solution_json, instance, origin, solution, None, options)
    if found.vcf is not None and is_vcf(options):
        write_atomically(options.out, found.vcf.phased(phasing.pairs))
    else:
        write_out(instance, service_of(instance, solution), options, words, text)
    if options.json:
        print(text())
    else:
        print_problem(origin, options)
        rows = dict(answer_rows(instance, solution, options, words))
        is_short = origin.counts["sites"] <= _MOST_SITES_SHOWN
        if not is_short:
            where = f"in {options.out}" if options.out else "which -o FILE writes"
            rows["haplotypes"] = f"{len(phasing.haplotypes):,}, {where}"
        rows["checked"] = f"all {len(phasing.pairs):,} distinct genotypes are explained"
        print_table([*rows.items(), *origin.rows, *_method_rows(phasing, options)])
        if is_short:
            print_pairs(solution, words)
    pool = phasing.info["pool"] or {}
    if "error" in pool and not pool["calls"]:
        raise RuntimeError("no call to the sampler succeeded, so it has no part in this answer")


def _instance_of(phasing: scp.Phasing) -> scp.Instance:
    covered: dict[tuple[str, str], list[str]] = {}
    for genotype, pair in phasing.pairs.items():
        covered.setdefault(pair, []).append(genotype)
    return scp.Instance.from_pairs(
        covered, objects=sorted(phasing.haplotypes), elements=phasing.pairs
    )


def _solution_of(phasing: scp.Phasing, words: Words) -> scp.Solution:
    pairs = {words.shown(each): tuple(dict.fromkeys(pair)) for each, pair in phasing.pairs.items()}
    return scp.Solution(
        cover=phasing.haplotypes,
        cost=float(len(phasing.haplotypes)),
        total=float(len(phasing.haplotypes)),
        lower_bound=float(phasing.lower_bound),
        is_optimal=phasing.is_optimal,
        pairs=pairs,
        info=phasing.info,
        covered_value=float(len(pairs)),
        units=dict.fromkeys(phasing.haplotypes, 1),
    )


def _method_rows(phasing: scp.Phasing, options: Namespace) -> Fields:
    info = phasing.info
    sites = counted(info["distinct_sites"], "distinct site")
    yield "merged", f"{sites}; the genotypes fall into {counted(info['parts'], 'part')}"
    savings = [f"{count:,} by {_STAGES[stage]}" for stage, count in info["saved"].items() if count]
    if savings:
        yield "saved", ", ".join(savings)
    pool = info["pool"] or {}
    if pool:
        among = counted(pool["candidates"], "candidate")
        yield "last pool", f"{pool['chosen']:,} of {among} were chosen"
    if pool.get("num_reads") == 0:
        yield "solver", f"{options.solver} gave no reads; the choice is presolve's"
    elif "num_reads" in pool:
        finder = "its reads, after repair" if pool["found_by"] == "sampler" else "presolve"
        yield "solver", f"{options.solver}; the choice comes from {finder}"
        text = f"{pool['raw_feasibility'] or 0:.0%} of {pool['num_reads']:,} were covers of it"
        best = pool["raw_best_cost"]
        yield "raw reads", text if best is None else f"{text}, the best of cost {number(best)}"
    yield from closing_rows(pool | {"stopped": info["stopped"]}, options)
