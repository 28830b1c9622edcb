"""``study scaling`` and ``study embedding``."""

from argparse import Namespace
from typing import Any

import dwave_scp as scp
from dwave_scp.cli.output import print_table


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
    print_table(
        [
            (
                "method",
                "encoding",
                "instances",
                "spins",
                "exponent",
                "95% interval",
                "censored medians",
            ),
            *rows,
        ]
    )
    print("\nThe paper has 0.31 (0.33 in its introduction) for quantum, and 0.21 for simulated.")
    print_table([(f"Tables and figures are in {study.folder}",)])


def embedding(options: Namespace) -> None:
    """Run the embedding study, and print its medians."""
    study = scp.run_embedding_study(**_given(options))
    print_table([list(study.summary[0]), *(list(row.values()) for row in study.summary)])
    print()
    print_table([(f"Tables and a figure are in {study.folder}",)])
