"""``study scaling``, ``study speedup`` and ``study embedding``."""

from argparse import Namespace
from typing import Any

import dwave_scp as scp
from dwave_scp.cli.parser import TOPOLOGY, add_command
from dwave_scp.cli.reports.output import print_table


def add_commands(commands: Any) -> None:
    """Add ``study``, with its three."""
    summary = "run or resume an experiment"
    study = commands.add_parser("study", help=summary, description=summary)
    studies = study.add_subparsers(required=True, metavar="STUDY")
    first = add_command(studies, scaling, "time to an optimal cover against size")
    add = first.add_argument
    add("--family", help="paper (default), triples or hamiltonians")
    add("--max-spins", type=int, metavar="M", help="19 by default")
    add("--max-time", type=int, metavar="T", help="cap on the annealing time; 1000 by default")
    second = add_command(studies, embedding, "our embedding against minorminer")
    add = second.add_argument
    add("--topologies", nargs="+", metavar="TOPOLOGY", help=TOPOLOGY)
    add("--encodings", nargs="+", metavar="ENCODING", help="paper, ladder and threshold by default")
    add("--sizes", nargs="+", type=int, metavar="N", help="instances are N by N")
    add("--timeout", type=float, metavar="SECONDS", help="for each embedding; 30 by default")
    third = add_command(studies, speedup, "search for instances that favour quantum annealing")
    add = third.add_argument
    add("--objects", type=int, metavar="N", help="in a mutated instance; 8 by default")
    add("--max-objects", type=int, metavar="N", help="in survivors that are put side by side")
    add("--steps", type=int, metavar="N", help="mutations in each search; 800 by default")
    for parser in (first, second, third):
        add = parser.add_argument
        add("--instances", type=int, metavar="N", help="of each size")
        add("--num-reads", type=int, metavar="N", help="in each run of a classical annealer")
        add("--seed", type=int, help="0 by default")
        add("--out", required=True, metavar="DIR", help="the study's folder")
        add("--workers", type=int, metavar="N", help="by default, as cores and memory allow")
        add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster instead")


def _given(options: Namespace) -> dict[str, Any]:
    return {k: v for k, v in vars(options).items() if v is not None and k != "handler"}


def scaling(options: Namespace) -> None:
    """Run the scaling study, and print its exponents."""
    study = scp.run_scaling_study(**_given(options))
    rows = [
        (
            *fit[:3],
            f"{fit.min_spins} to {fit.max_spins}",
            f"{fit.exponent:.2f}",
            f"{fit.low:.2f} to {fit.high:.2f}",
            fit.censored_medians,
        )
        for fit in study.exponents
    ]
    curve = ("method", "encoding", "instances", "spins")
    print_table([(*curve, "exponent", "95% interval", "censored medians"), *rows])
    print()
    if options.family in (None, "paper"):
        print("The paper has 0.31 (0.33 in its introduction) for quantum, and 0.21 for simulated.")
    print_table([(f"Tables and figures are in {study.folder}",)])


def speedup(options: Namespace) -> None:
    """Run the speed-up study, and print its medians and exponents."""
    study = scp.run_speedup_study(**_given(options))
    print_table([[name, *(row[name] for row in study.summary)] for name in study.summary[0]])
    print()
    rows = [
        (fit["aim"], fit["method"], *(f"{fit[end]:.2f}" for end in ("exponent", "low", "high")))
        for fit in study.exponents
    ]
    print_table([("aim", "method", "power of the objects", "95% from", "to"), *rows])
    print()
    print_table([(f"Tables and a figure are in {study.folder}",)])


def embedding(options: Namespace) -> None:
    """Run the embedding study, and print its medians."""
    study = scp.run_embedding_study(**_given(options))
    print_table([list(study.summary[0]), *(list(row.values()) for row in study.summary)])
    print()
    print_table([(f"Tables and a figure are in {study.folder}",)])
