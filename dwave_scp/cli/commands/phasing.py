"""``phase``."""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING, Any

import dwave_scp as scp
from dwave_scp.cli.flags import inputs, rules
from dwave_scp.cli.flags.samplers import SAMPLERS, add_solver_flags, run_solver, settle_solver
from dwave_scp.cli.parser import add_command, add_json
from dwave_scp.cli.reports.answer import Words
from dwave_scp.cli.reports.files import add_out, check_drawable, check_out, is_vcf
from dwave_scp.cli.reports.phasing import report_phasing
from dwave_scp.cli.reports.report import report

if TYPE_CHECKING:
    from dwave_scp._support.clock import Deadline
    from dwave_scp.formats.genotypes import Genotypes

# These speak of particular haplotypes or of their costs, and so need all the candidates listed.
_LISTING_FLAGS = ("budget", "coverage", "alternatives", "cost_file", "conflicts", "by")


def add_commands(commands: Any) -> None:
    """Add the command."""
    parser = add_command(commands, phase, "explain genotypes by the fewest haplotypes")
    inputs.add_genotypes(parser)
    add = parser.add_argument
    add("--all-haplotypes", action="store_true", help="ignore the file's candidates")
    rules.add_rules(parser)
    inputs.add_site_table(add)
    parser.set_defaults(pairs=True)
    rules.add_goals(parser)
    add_json(parser)
    add_out(parser, ".json, .csv, or for a VCF file .vcf")
    add_solver_flags(parser)


def phase(options: Namespace) -> None:
    """Explain genotypes."""
    deadline = settle_solver(options)
    check_out(options, ".vcf")
    document = inputs.document_of(options)
    found, origin = inputs.genotypes_of(document, options)
    deadline.leave_half()
    candidates = None if options.all_haplotypes else found.candidates
    has_rules = any(vars(options)[flag] is not None for flag in _LISTING_FLAGS)
    has_rules |= rules.first_given(options) is not None
    if is_vcf(options) and (found.vcf is None or has_rules):
        raise ValueError("-o FILE.vcf needs a VCF file to phase, and no rules or goals")
    words = Words("haplotypes", "haplotype", "genotype")
    if origin.format == "allele-counts":  # Shown as the file has them.
        from dwave_scp.formats.genotypes import SWAP_CODING

        words = words._replace(shown=lambda genotype: genotype.translate(SWAP_CODING))

    if candidates is None and not has_rules:
        origin = inputs.with_reading(document, origin)
        check_drawable(scp.Instance.from_pairs({}), options)
        report_phasing(_phasing(found, options, deadline), found, origin, options, words)
        return
    instance = scp.haplotyping(found.genotypes, candidates)
    about = {"nouns": ("haplotypes", "genotypes"), "lists_pairs": True}
    instance, origin = inputs.completed(document, instance, origin, options, **about)
    check_drawable(instance, options)
    report(instance, origin, run_solver(instance, options, deadline), options, words)


def _phasing(found: Genotypes, options: Namespace, deadline: Deadline) -> scp.Phasing:
    from dwave_scp._support import checks
    from dwave_scp.phasing.phase import find_phasing

    def choose(pool: scp.Instance, share: Deadline) -> Any:
        return run_solver(pool, options, share)

    rng = checks.generator(0 if options.solver == "milp" else options.seed)
    return find_phasing(found.genotypes, choose, options.solver in SAMPLERS, deadline, rng)
