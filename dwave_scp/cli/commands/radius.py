"""``radius``."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import Any

import dwave_scp as scp
from dwave_scp.cli.flags import inputs
from dwave_scp.cli.parser import add_command, add_json
from dwave_scp.cli.reports.answer import Words, in_order, listing, print_problem
from dwave_scp.cli.reports.files import add_out, check_drawable, check_out, write_out
from dwave_scp.cli.reports.output import json_text, print_table
from dwave_scp.cli.reports.page import page_text
from dwave_scp.cli.reports.pictures import Pictures
from dwave_scp.cli.reports.service import service_fields, service_of, service_rows


def add_commands(commands: Any) -> None:
    """Add the command."""
    parser = add_command(commands, radius, "find the least radius at which so many sites cover all")
    inputs.add_instance(parser)
    add = parser.add_argument
    add("--count", type=int, required=True, metavar="N", help="most sites, with any that exist")
    add("--time-limit", type=float, metavar="SECONDS", help="stop with the best radius so far")
    add("--seed", type=int, help="makes a run repeat")
    add("--plot", metavar="PICTURE", help="draw a map")
    parser.set_defaults(budget=None, coverage=None)
    add_json(parser)
    add_out(parser, ".json, .csv, .geojson or .html")


def radius(options: Namespace) -> None:
    """Solve the p-centre problem."""
    from dwave_scp._support.clock import Deadline
    from dwave_scp.problem.instance import definition_of
    from dwave_scp.solvers.radius import PROBE

    deadline = Deadline(options.time_limit, "--time-limit")
    if options.within is not None or options.uncoverable:
        raise ValueError("the radius is what this command finds; give no --within or --uncoverable")
    check_out(options, ".html")
    inputs.check_plot(options)
    options.within = PROBE
    probe, origin = inputs.instance_of(options)
    check_drawable(probe, options)
    deadline.leave_half()
    found = scp.smallest_radius(
        probe, count=options.count, time_limit=deadline.remaining, seed=options.seed
    )
    instance = found.instance
    solution = found.solution
    origin = origin._replace(reading=_reading(instance, origin, options.count))
    service = service_of(instance, solution)
    unit = definition_of(instance).background.unit
    least, bound = (f"{each:,.7g} {unit}".strip() for each in (found.radius, found.lower_bound))
    text = partial(_json, found, origin, service_fields(service))
    if options.json:
        print(text())
    else:
        print_problem(origin, options)
        rows = [("sites", listing(in_order(instance, solution.cover))), ("radius", least)]
        rows.append(("lower bound", bound + " (proven optimal)" * found.is_optimal))
        print_table([*rows, *service_rows(instance, service, solution.cost), *origin.rows])
    pictures = Pictures(instance, solution, options)
    verdict = f"The radius is {least}. It is proven that none below {bound} will do."
    page = partial(
        page_text, instance, origin, solution, options, pictures, service, verdict=verdict
    )
    write_out(instance, service, options, Words("sites", "site", "customer"), text, page)
    pictures.save()


def _reading(instance: scp.Instance, origin: inputs.Origin, count: int) -> list[scp.Decision]:
    """Return the statements of the files, with this command's question in place of a cover's."""
    from dwave_scp.problem.instance import definition_of

    definition = definition_of(instance)
    sites, customers = definition.background.nouns
    need = " to ".join(
        dict.fromkeys(map(str, (min(definition.blocks.need), max(definition.blocks.need))))
    )
    text = (
        f"Each of {len(instance.elements):,} {customers} needs {need} of {len(instance.objects):,} "
        f"{sites} in reach. With at most {count:,} of those, what is the least radius?"
    )
    first, *others = origin.reading
    return [replace(first, text=text), *(each for each in others if each.topic != "costs")]


def _json(found: scp.SmallestRadius, origin: inputs.Origin, more: dict[str, Any]) -> str:
    from dwave_scp.formats.instance_json import label_to_json

    fields = {name: getattr(found, name) for name in ("radius", "lower_bound", "is_optimal")}
    fields["cover"] = label_to_json(tuple(in_order(found.instance, found.solution.cover)))
    return json_text("radius", fields | more | origin.fields)
