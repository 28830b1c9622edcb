"""``check``."""

from __future__ import annotations

from argparse import Namespace
from collections import Counter
from functools import partial
from typing import Any

import dwave_scp as scp
from dwave_scp.cli.flags import inputs, rules
from dwave_scp.cli.parser import add_command, add_json
from dwave_scp.cli.reports.answer import (
    Words,
    in_order,
    listing,
    penalty_rows,
    print_problem,
    share_covered,
    shortfalls_as_json,
    with_counts,
)
from dwave_scp.cli.reports.files import add_out, check_drawable, check_out, write_out
from dwave_scp.cli.reports.output import json_text, number, print_table
from dwave_scp.cli.reports.service import service_fields, service_of, service_rows


def add_commands(commands: Any) -> None:
    """Add ``check``."""
    parser = add_command(commands, check, "score a plan that you have, and say what it leaves out")
    inputs.add_instance(parser)
    plan = parser.add_mutually_exclusive_group(required=True).add_argument
    plan(
        "--plan", nargs="+", action="extend", metavar="NAME", help="the objects, once for each unit"
    )
    plan("--plan-file", metavar="FILE", help="what solve -o wrote, or a name on each line")
    parser.add_argument("--plot", metavar="PICTURE", help="draw the plan")
    add_json(parser)
    add_out(parser)


def check(options: Namespace) -> None:
    """Score a plan. Sites that exist already are part of any."""
    from dwave_scp.problem.instance import definition_of

    check_out(options)
    inputs.check_plot(options)
    instance, origin = inputs.instance_of(options)
    check_drawable(instance, options)
    named = Counter(rules.objects_named(instance, options.plan or ()))
    if not instance.units and max(origin.planned.values(), default=1) > 1:
        raise ValueError("the plan has several units of an object; say by --units how many may be")
    plan = scp.evaluate(instance, {**named, **origin.planned})
    service = service_of(instance, plan)
    text = partial(_json, instance, origin, plan, service_fields(service))
    if options.json:
        print(text())
    else:
        print_problem(origin, options)
        served = service_rows(instance, service, plan.cost)
        print_table([*_rows(instance, plan), *served, *origin.rows])
    write_out(instance, service, options, Words("plan", "object", "element"), text)
    if options.plot:
        draw = scp.plot_map if any(definition_of(instance).places[:2]) else scp.plot_instance
        inputs.save_plot(draw(instance, plan.chosen), options)


def _rows(instance: scp.Instance, plan: scp.Evaluation) -> list[tuple[str, str]]:
    total = len(instance.elements)
    covered = f"{total - len(plan.uncovered):,} of {total:,} elements are covered"
    rows = [
        ("plan", listing(with_counts(instance, plan.units))),
        ("cost", number(plan.cost)),
        ("is a cover", f"{'yes' if plan.is_cover else 'no'}: {covered}"),
        ("covered value", share_covered(instance, plan.covered_value)),
    ]
    if plan.shortfalls:
        rows += penalty_rows(plan.shortfalls, plan.penalty)
    if plan.uncovered:
        rows.append(("uncovered", listing(plan.uncovered)))
    return rows + [("broken", text) for text in plan.broken]


def _json(
    instance: scp.Instance, origin: inputs.Origin, plan: scp.Evaluation, more: dict[str, Any]
) -> str:
    from dwave_scp.formats.instance_json import label_to_json

    fields = {name: getattr(plan, name) for name in ("cost", "is_cover", "covered_value", "broken")}
    fields["plan"] = label_to_json(tuple(in_order(instance, plan.chosen)))
    fields["units"] = [plan.units[obj] for obj in in_order(instance, plan.chosen)]
    fields["uncovered"] = label_to_json(plan.uncovered)
    fields["penalty"] = plan.penalty
    fields["shortfalls"] = shortfalls_as_json(plan.shortfalls)
    return json_text("evaluation", fields | more | origin.fields)
