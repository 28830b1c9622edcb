"""A solution on the screen, and in a file."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import dwave_scp as scp
from dwave_scp._support.files import write_atomically
from dwave_scp._support.table import spreadsheet_text
from dwave_scp.cli.inputs import Origin, check_output
from dwave_scp.cli.output import braced, json_text, number, print_table

_PAIRS_SHOWN = 20
# On a terminal, a cover of more characters than the first is cut to about the second.
_LONGEST_COVER, _SUMMARY = 240, 40
_FIELDS = ("cost", "lower_bound", "gap", "is_optimal", "raw_feasibility", "raw_best_cost", "info")
_STOPS = {
    "time_limit": "at the time limit",
    "max_calls": "at the cap on calls; --max-calls raises it",
    "stalled": "after a long spell of no progress; --time-limit works for longer",
    "tolerance": "where HiGHS's tolerances cannot tell the costs apart",
    "interrupted": "by Ctrl-C",
    "error": "when the sampler failed",
}
_STAGES = {"greedy": "greedy", "presolve": "presolve and LP", "search": "search", "milp": "HiGHS"}

Rows = Iterator[tuple[str, str]]


class Words(NamedTuple):
    """What a command calls the chosen objects, one of them, and an element."""

    cover: str
    object: str
    element: str


def check_out(options: Namespace) -> None:
    """Refuse, before any work, an ``--out`` that could not be written."""
    if options.out:
        check_output(options.out, options)
        if Path(options.out).suffix.lower() not in (".json", ".csv"):
            raise ValueError(f"a solution is written as .json or .csv, not as {options.out}")


def report(
    instance: scp.Instance, origin: Origin, solution: scp.Solution, options: Namespace, words: Words
) -> None:
    """Print a solution, and then write it if that is asked for."""
    cover = [obj for obj in instance.objects if obj in solution.cover]
    if options.json:
        print(_json(cover, origin, solution, options))
    else:
        print_table(
            [*_answer(cover, instance, solution, words), origin.row, *_method(solution, options)]
        )
        if solution.pairs and (options.pairs or len(solution.pairs) <= _PAIRS_SHOWN):
            print()
            pairs = ((element, braced(pair)) for element, pair in solution.pairs.items())
            print_table([(words.element, "covered by"), *pairs])
    if options.out and options.out.lower().endswith(".json"):
        write_atomically(options.out, _json(cover, origin, solution, options) + "\n")
    elif options.out:
        weights = instance.weights
        rows = [(obj, int(w) if (w := weights[obj]).is_integer() else w) for obj in cover]
        write_atomically(options.out, spreadsheet_text([(words.object, "weight"), *rows]))
    if "error" in solution.info and not solution.info["calls"]:
        raise RuntimeError(
            "no call to the sampler succeeded, so the cover above is only presolve's"
        )


def _json(cover: list[Any], origin: Origin, solution: scp.Solution, options: Namespace) -> str:
    from dwave_scp.formats.native import label_to_json

    fields = {"cover": list(map(label_to_json, cover)), "solver": options.solver}
    fields |= {name: getattr(solution, name) for name in _FIELDS}
    fields["pairs"] = [
        {"element": label_to_json(element), "pair": label_to_json(pair)}
        for element, pair in solution.pairs.items()
    ]
    return json_text("solution", fields | origin.fields)


def _answer(cover: list[Any], instance: scp.Instance, solution: scp.Solution, words: Words) -> Rows:
    text = braced(cover)
    if len(text) > _LONGEST_COVER and sys.stdout.isatty():
        shown = max(len(cover) * _SUMMARY // len(text), 1)
        rest = f"and {len(cover) - shown:,} more"
        text = f"{braced([*cover[:shown], rest])}; -o FILE writes all"
    yield words.cover, text
    yield "cost", number(solution.cost)
    gap = f"{solution.gap:.2%}" if solution.gap >= 1e-4 else f"{solution.gap:.1e}"
    verdict = "proven optimal" if solution.is_optimal else f"gap at most {gap}"
    yield "lower bound", f"{number(solution.lower_bound)} ({verdict})"
    share = f"{len(cover):,} of {len(instance.objects):,}"
    yield (
        "checked",
        f"all {len(instance.elements):,} {words.element}s are covered, with {share} chosen",
    )


def _method(solution: scp.Solution, options: Namespace) -> Rows:
    """Say what the sampler did, apart from what everything else did."""
    info = solution.info
    if info["method"] == "milp":
        yield "solver", "milp (HiGHS)"
    elif "stages" in info:
        yield "solver", "auto, in these stages"
        yield from (_stage(stage, solution) for stage in info["stages"])
    else:
        yield from _sampling(
            solution, options.solver + f" on {options.topology}" * bool(options.topology)
        )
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


def _stage(stage: dict[str, Any], solution: scp.Solution) -> tuple[str, str]:
    figures = (("cost", stage["cost"]), ("bound", stage["lower_bound"]))
    text = ", ".join(f"{name} {number(value)}" for name, value in figures if value is not None)
    if stage["name"] != "sampler":
        return f"  {_STAGES[stage['name']]}", text or "added nothing"
    return "  annealing", f"{text} after repair; {_raw_reads(solution)}" if text else "no reads"


def _raw_reads(solution: scp.Solution) -> str:
    text = f"{solution.raw_feasibility or 0:.0%} of {solution.info['num_reads']:,} were covers"
    best = solution.raw_best_cost
    return text if best is None else f"{text}, the best of cost {number(best)}"


def _sampling(solution: scp.Solution, solver: str) -> Rows:
    info = solution.info
    if "start_cost" in info:
        left = f"left {info['open_objects']:,} objects and {info['open_elements']:,} elements"
        yield "presolve", f"took {info['forced_objects']:,} objects, {left}"
        ways = {"start_cost": "by greedy", "rounded_cost": "with the LP rounded"}
        costs = (f"{number(info[key])} {way}" for key, way in ways.items() if key in info)
        yield "unsampled", f"cost {', '.join(costs)}"
    if not info["num_reads"]:
        yield "solver", f"{solver} gave no reads"
        return
    size = f"{info['encoding']} encoding, {info['num_variables']:,} variables"
    if info["method"] == "whole":
        yield "solver", f"{solver}, {size}"
        yield "raw reads", _raw_reads(solution)
    else:
        models = f" in {info['num_models']} models" * (info["num_models"] > 1)
        yield "solver", f"{solver}, {info['calls']:,} calls; the last: {size}{models}"
        yield "raw reads", _raw_reads(solution)
        gains = f"{info['raw_improvements']} as read, {info['repaired_improvements']} by repair"
        yield "after repair", f"the best of cost {number(info['read_cost'])}"
        yield "improvements", gains
    if solution.sampleset is not None and "layout" in (
        context := solution.sampleset.info.get("embedding_context", {})
    ):
        size = f"{context['num_qubits']:,} qubits, longest chain {context['longest_chain']}"
        yield "embedding", f"{context['layout']}, {size}"
