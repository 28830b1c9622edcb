"""The lines of a report that say what was found, as against how."""

from __future__ import annotations

import math
import shutil
import sys
import textwrap
from argparse import Namespace
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import dwave_scp as scp
from dwave_scp._support.io.text import counted, printable
from dwave_scp.cli.flags.inputs import Origin
from dwave_scp.cli.reports.output import braced, number, print_table

# On a terminal, a list of more characters than the first is cut to about the second.
_LONGEST_LIST, _SUMMARY = 240, 40

Fields = Iterator[tuple[str, str]]


class Words(NamedTuple):
    """What a command calls the chosen objects, one of them, and an element; how it shows one."""

    cover: str
    object: str
    element: str
    shown: Callable[[Any], Any] = lambda element: element


def in_order(instance: scp.Instance, chosen: Collection[Any]) -> list[Any]:
    """Return some objects in the order of the input."""
    return [obj for obj in instance.objects if obj in chosen]


def with_counts(instance: scp.Instance, units: Mapping[Any, int]) -> list[Any]:
    """Return the chosen objects in order, with their units if the instance has any."""
    chosen = in_order(instance, units)
    return [f"{obj} x {units[obj]}" for obj in chosen] if instance.units else chosen


def listing(labels: Sequence[Any], flag: str = "-o FILE.json") -> str:
    """Return labels in braces; on a terminal, only the first of a long list."""
    text = braced(labels)
    if len(text) <= _LONGEST_LIST or not sys.stdout.isatty():
        return text
    shown = max(len(labels) * _SUMMARY // len(text), 1)
    return f"{braced([*labels[:shown], f'and {len(labels) - shown:,} more'])}; {flag} writes all"


def share_covered(instance: scp.Instance, value: float) -> str:
    """Return a value beside the whole, with a share that is never rounded up."""
    from dwave_scp.problem.instance import definition_of

    whole = float(definition_of(instance).whole_value)
    share = math.floor(1000 * value / whole + 1e-9) / 10 if whole else 100
    return f"{value:,.15g} of {whole:,.15g} ({share:g}%)"


def print_problem(origin: Origin, options: Namespace) -> None:
    """Print, as a paragraph, which problem was read and what is asked of it."""
    from dwave_scp.problem.decisions import Reading

    text = str(Reading(origin.reading))
    if (budget := vars(options).get("budget")) is not None:
        is_soft = any(each.topic == "penalties" for each in origin.reading)
        aim = "the least penalty" if is_soft else "the most value"
        text += f" The goal is {aim} for a cost of at most {number(budget)}."
    elif (share := vars(options).get("coverage")) is not None:
        text += f" The goal is the least cost that covers {100 * share:g}% of the value."
    text = printable(text)
    print(textwrap.fill(text, shutil.get_terminal_size().columns) if sys.stdout.isatty() else text)
    print()


def penalty_rows(shortfalls: Sequence[Any], penalty: float) -> Fields:
    """Yield the penalty, and what each soft rule lacks and pays."""
    yield "penalty", number(penalty)
    if shortfalls:
        parts = [f"{s.name}: {number(s.amount)} for {number(s.penalty)}" for s in shortfalls]
        yield "short", listing(parts)


def shortfalls_as_json(shortfalls: Sequence[Any]) -> list[dict[str, Any]]:
    """Return them as the command's JSON holds them."""
    from dwave_scp.formats.instance_json import label_to_json

    return [each._asdict() | {"name": label_to_json(each.name)} for each in shortfalls]


def answer_rows(
    instance: scp.Instance, solution: scp.Solution, options: Namespace, words: Words
) -> Fields:
    """Yield the cover, how good it is, and what it leaves out."""
    from dwave_scp.problem.instance import definition_of

    yield words.cover, listing(with_counts(instance, solution.units), "-o FILE")
    gap = f"{solution.gap:.2%}" if solution.gap >= 1e-4 else f"{solution.gap:.1e}"
    verdict = "proven optimal" if solution.is_optimal else f"gap at most {gap}"
    budget = "" if options.budget is None else f" of a budget of {number(options.budget)}"
    yield "cost", number(solution.cost) + budget
    if definition_of(instance).has_penalties:
        yield from penalty_rows(solution.shortfalls, solution.penalty)
        yield "total", number(solution.total)
    if solution.value_bound is None:
        yield "lower bound", f"{number(solution.lower_bound)} ({verdict})"
    if options.budget is not None or options.coverage is not None:
        yield "covered value", share_covered(instance, solution.covered_value)
    if solution.value_bound is not None:
        yield "upper bound", f"{solution.value_bound:,.15g} ({verdict})"
    total, covered = len(instance.elements), len(solution.pairs)
    how_many = f"all {total:,}" if covered == total else f"{covered:,} of {total:,}"
    if instance.skipped:
        how_many += " other"
    chosen = f"{len(solution.cover):,} of {len(instance.objects):,}"
    yield "checked", f"{how_many} {words.element}s are covered, with {chosen} chosen"
    count = len(instance.limits)
    passed = sum(shortfall.is_limit for shortfall in solution.shortfalls)
    if passed:
        yield "limits", f"{count - passed:,} of {count:,} are kept, and the others are paid for"
    elif count:
        yield "limits", "the one limit is kept" if count == 1 else f"all {count:,} are kept"
    lists = {
        "required": (in_order(instance, instance.required), words.object, ""),
        "forbidden": (in_order(instance, instance.forbidden), words.object, ""),
        "capped": (solution.capped, words.element, ", with less than the demand"),
        "skipped": (solution.uncovered[total - covered :], words.element, ", not coverable"),
        "uncovered": (solution.uncovered[: total - covered], words.element, ""),
    }
    for name, (labels, noun, remark) in lists.items():
        if labels:
            yield name, f"{counted(len(labels), noun)}{remark}: {listing(labels)}"


def print_alternatives(
    instance: scp.Instance, found: scp.Alternatives, options: Namespace, words: Words
) -> None:
    """Print the objects that every good cover needs, and what each alternative adds to those."""
    reach = f"within {100 * options.gap:g}% of the best" if options.gap else "as good as the best"
    state = "there are no others" if found.is_complete else "there may be others"
    rows = [("alternatives", f"{counted(len(found.covers), 'cover')} {reach}; {state}")]
    rows.append(("essential", listing(in_order(instance, found.essential))))
    if found.unsettled:
        names = listing(in_order(instance, found.unsettled))
        rows.append(("unsettled", f"in every cover seen, but not proven essential: {names}"))
    shares = [f"{obj}: {share:.0%}" for obj, share in found.frequencies.items() if share < 1]
    if shares:
        rows.append(("in some of these", listing(shares)))
    print()
    print_table(rows)
    print()
    is_partial = options.budget is not None or options.coverage is not None
    heading = f"{words.object}s"
    if found.essential:
        heading += " beside the essential ones"
    columns = {"cost": [number(cost) for cost in found.costs]}
    if is_partial:
        columns["value"] = [f"{value:,.15g}" for value in found.covered_values]
    columns[heading] = [listing(in_order(instance, c - found.essential)) for c in found.covers]
    print_table([tuple(columns), *zip(*columns.values(), strict=True)])
