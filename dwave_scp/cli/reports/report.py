"""A solution on the screen, and in a file."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import dwave_scp as scp
from dwave_scp.cli.flags.inputs import Origin
from dwave_scp.cli.reports.answer import (
    Fields,
    Words,
    answer_rows,
    in_order,
    print_alternatives,
    print_problem,
    shortfalls_as_json,
)
from dwave_scp.cli.reports.files import write_out
from dwave_scp.cli.reports.output import braced, json_text, number, print_table
from dwave_scp.cli.reports.page import page_text
from dwave_scp.cli.reports.pictures import Pictures
from dwave_scp.cli.reports.service import service_fields, service_of, service_rows

if TYPE_CHECKING:
    from dwave_scp.problem.service import Service

_PAIRS_SHOWN = 20
_FIELDS = (
    "cost",
    "lower_bound",
    "gap",
    "is_optimal",
    "raw_feasibility",
    "raw_best_cost",
    "info",
    "covered_value",
    "value_bound",
    "penalty",
    "total",
)
_STOPS = {
    "time_limit": "at the time limit",
    "max_calls": "at the cap on calls; --max-calls raises it",
    "stalled": "after a long spell of no progress; --time-limit works for longer",
    "tolerance": "where HiGHS's tolerances cannot tell the costs apart",
    "shortlist": "at the best of a shortlist of sites, since the network is too large to prove",
    "interrupted": "by Ctrl-C",
    "error": "when the sampler failed",
}
_STAGES = {"greedy": "greedy", "presolve": "presolve and LP", "search": "search", "milp": "HiGHS"}


def report(
    instance: scp.Instance,
    origin: Origin,
    answer: scp.Solution | scp.Alternatives,
    options: Namespace,
    words: Words,
) -> Pictures:
    """Print an answer, write it if that is asked for, and return its best solution's pictures."""
    others = None if isinstance(answer, scp.Solution) else answer
    solution = answer if isinstance(answer, scp.Solution) else answer.solution
    service = service_of(instance, solution)
    solution = replace(
        solution,
        pairs={words.shown(element): pair for element, pair in solution.pairs.items()},
        uncovered=tuple(map(words.shown, solution.uncovered)),
    )
    text = partial(solution_json, instance, origin, solution, others, options, service)
    if options.json:
        print(text())
    else:
        print_problem(origin, options)
        found = answer_rows(instance, solution, options, words)
        served = service_rows(instance, service, solution.cost)
        print_table([*found, *served, *origin.rows, *method_rows(solution, options)])
        if others:
            print_alternatives(instance, others, options, words)
        is_brief = len(solution.pairs) <= _PAIRS_SHOWN and not instance.targets
        if solution.pairs and (options.pairs or is_brief):
            print_pairs(solution, words)
    pictures = Pictures(instance, solution, options)
    frequencies = None if others is None else others.frequencies
    page = partial(page_text, instance, origin, solution, options, pictures, service, frequencies)
    write_out(instance, service, options, words, text, page, frequencies)
    if "error" in solution.info and not solution.info["calls"]:
        raise RuntimeError(
            "no call to the sampler succeeded, so the cover above is only presolve's"
        )
    return pictures


def print_pairs(solution: scp.Solution, words: Words) -> None:
    """Print a table of what covers each element."""
    print()
    pairs = ((element, braced(pair)) for element, pair in solution.pairs.items())
    print_table([(words.element, "covered by"), *pairs])


def solution_json(
    instance: scp.Instance,
    origin: Origin,
    solution: scp.Solution,
    others: scp.Alternatives | None,
    options: Namespace,
    service: Service | None = None,
) -> str:
    """Return the command's JSON of a solution."""
    from dwave_scp.formats.instance_json import label_to_json

    def listed(chosen: frozenset[Any]) -> Any:
        return label_to_json(tuple(in_order(instance, chosen)))

    fields = {"cover": listed(solution.cover), "solver": options.solver}
    fields["units"] = [solution.units[obj] for obj in in_order(instance, solution.cover)]
    fields |= {name: getattr(solution, name) for name in _FIELDS}
    fields |= {name: label_to_json(getattr(solution, name)) for name in ("uncovered", "capped")}
    fields["shortfalls"] = shortfalls_as_json(solution.shortfalls)
    fields["pairs"] = [
        {"element": label_to_json(element), "pair": label_to_json(pair)}
        for element, pair in solution.pairs.items()
    ]
    fields |= {
        "alternatives": others and list(map(listed, others.covers)),
        "alternatives_complete": others and others.is_complete,
        "essential": others and listed(others.essential),
        "unsettled": others and listed(others.unsettled),
        "frequencies": others
        and [[label_to_json(obj), share] for obj, share in others.frequencies.items()],
    }
    if service is not None:
        fields |= service_fields(service)
    return json_text("solution", fields | origin.fields)


def method_rows(solution: scp.Solution, options: Namespace) -> Fields:
    """Say what the sampler did, apart from what everything else did."""
    info = solution.info
    if info["method"] == "milp":
        yield "solver", "milp (HiGHS)"
    elif info["method"] == "exhaustive":
        yield "solver", "auto, which tried every choice of these few objects"
    elif "stages" in info:
        yield "solver", "auto, in these stages"
        yield from (_stage(stage, solution) for stage in info["stages"])
    else:
        chip = f" on {options.topology}" if options.topology else ""
        yield from _sampling(solution, options.solver + chip)
        if "capacity_rounds" in info:
            limits = f"{info['capacity_limits']:,} limits stood for the capacities"
            yield (
                "rounds",
                f"{info['capacity_rounds']}; the above is of the last, in which {limits}",
            )
    yield from closing_rows(info, options)


def closing_rows(info: dict[str, Any], options: Namespace) -> Fields:
    """Say what Leap charged, and why the run ended."""
    if usage := info.get("leap"):
        times = {"QPU access": usage["qpu_access_time"], "charged": usage.get("charge_time")}
        spent = (
            f"{time / 1000:,.1f} ms {name}" for name, time in times.items() if time is not None
        )
        yield "Leap", f"{usage['problems']:,} problems answered, {', '.join(spent)}"
    if options.solver == "simulated-qpu":
        yield "note", "the reads come from a classical model of a QPU"
    if info["stopped"] in _STOPS:
        yield "stopped", _STOPS[info["stopped"]]


def _total(solution: scp.Solution) -> str:
    """Return what the solver's figures are of."""
    if solution.value_bound is not None:
        return "loss"
    return "cost" if solution.total == solution.cost else "total"


def _stage(stage: dict[str, Any], solution: scp.Solution) -> tuple[str, str]:
    figures = ((_total(solution), stage["cost"]), ("bound", stage["lower_bound"]))
    text = ", ".join(f"{name} {number(value)}" for name, value in figures if value is not None)
    if stage["name"] != "sampler":
        return f"  {_STAGES[stage['name']]}", text or "added nothing"
    return "  annealing", f"{text} after repair; {_raw_reads(solution)}" if text else "no reads"


def _raw_reads(solution: scp.Solution) -> str:
    kind = "covers" if solution.value_bound is None else "affordable"
    text = f"{solution.raw_feasibility or 0:.0%} of {solution.info['num_reads']:,} were {kind}"
    best = solution.raw_best_cost
    return text if best is None else f"{text}, the best of {_total(solution)} {number(best)}"


def _sampling(solution: scp.Solution, solver: str) -> Fields:
    info, total = solution.info, _total(solution)
    if "start_cost" in info:
        left = f"left {info['open_objects']:,} objects and {info['open_elements']:,} elements"
        yield "presolve", f"took {info['forced_objects']:,} objects, {left}"
        ways = {"start_cost": "by greedy", "rounded_cost": "with the LP rounded"}
        costs = (f"{number(info[key])} {way}" for key, way in ways.items() if key in info)
        yield "unsampled", f"{total} {', '.join(costs)}"
    if not info["num_reads"]:
        yield "solver", f"{solver} gave no reads"
        return
    size = f"{info['encoding']} encoding, {info['num_variables']:,} variables"
    if info["method"] == "whole":
        yield "solver", f"{solver}, {size}"
        yield "raw reads", _raw_reads(solution)
    else:
        models = f" in {info['num_models']} models" if info["num_models"] > 1 else ""
        yield "solver", f"{solver}, {info['calls']:,} calls; the last: {size}{models}"
        yield "raw reads", _raw_reads(solution)
        gains = f"{info['raw_improvements']} as read, {info['repaired_improvements']} by repair"
        yield "after repair", f"the best of {total} {number(info['read_cost'])}"
        yield "improvements", gains
    if solution.sampleset is not None and "layout" in (
        context := solution.sampleset.info.get("embedding_context", {})
    ):
        size = f"{context['num_qubits']:,} qubits, longest chain {context['longest_chain']}"
        yield "embedding", f"{context['layout']}, {size}"
