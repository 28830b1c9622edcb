"""The answer to a program that is no instance: the values of its variables."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.numerals import int_if_whole
from dwave_scp._support.io.spreadsheets import spreadsheet_text
from dwave_scp.cli.flags.inputs import Origin
from dwave_scp.cli.reports.answer import listing, print_problem
from dwave_scp.cli.reports.output import json_text, number, print_table
from dwave_scp.cli.reports.report import method_rows

if TYPE_CHECKING:
    from dwave_scp.problem.quadratic_programs import QuadraticProgram
    from dwave_scp.solvers.programs import Answer


def report_program(
    program: QuadraticProgram, origin: Origin, answer: Answer, options: Namespace
) -> None:
    """Check the answer against the program, print it, and write it if that is asked for."""
    from dwave_scp.formats.instance_json import label_to_json

    energies, is_satisfied = program.scores(answer.values[:1])
    if not program.are_feasible(is_satisfied)[0]:
        raise RuntimeError("the answer misses a constraint by more than its tolerance")
    cost = float(f"{energies[0]:.15g}")
    numbers = map(int_if_whole, answer.values[0].astype(float).tolist())
    values = dict(zip(program.variables, numbers, strict=True))
    fields = {
        "values": [{"variable": label_to_json(k), "value": value} for k, value in values.items()],
        "cost": cost,
        "lower_bound": cost if answer.is_optimal else answer.lower_bound,
        "is_optimal": answer.is_optimal,
        "solver": options.solver if answer.solution else "highs",
        "info": answer.solution.info if answer.solution else {},
    }
    text = json_text("values", fields | origin.fields)
    if options.json:
        print(text)
    else:
        print_problem(origin, options)
        print_table([*_rows(values, fields), *origin.rows, *_method(answer, options)])
    if options.out:
        is_json = Path(options.out).suffix.lower() == ".json"
        table = [("variable", "value"), *values.items()]
        write_atomically(options.out, text + "\n" if is_json else spreadsheet_text(table))


def _rows(values: dict[Any, float], fields: dict[str, Any]) -> Iterator[tuple[str, str]]:
    others = [f"{label} = {number(value)}" for label, value in values.items() if value]
    yield "not zero", listing(others, "-o FILE")
    yield "cost", number(fields["cost"])
    verdict = "proven optimal" if fields["is_optimal"] else "not proven"
    yield "lower bound", f"{number(fields['lower_bound'])} ({verdict})"
    yield "checked", "every hard constraint holds"


def _method(answer: Answer, options: Namespace) -> Iterator[tuple[str, str]]:
    if answer.solution is None:
        yield "solver", "HiGHS alone, to its own tolerances, since a variable is real or unbounded"
    else:
        yield from method_rows(answer.solution, options)
