"""``solve`` and ``locate``."""

from argparse import Namespace
from collections.abc import Hashable, Iterable
from typing import Any

import dwave_scp as scp
from dwave_scp.cli.flags import inputs, rules
from dwave_scp.cli.flags.samplers import add_solver_flags, run_on_program, run_solver, settle_solver
from dwave_scp.cli.parser import Parser, add_command, add_json
from dwave_scp.cli.reports.answer import Words
from dwave_scp.cli.reports.files import add_out, check_drawable, check_out
from dwave_scp.cli.reports.programs import report_program
from dwave_scp.cli.reports.report import report


def add_commands(commands: Any) -> None:
    """Add the two commands."""
    parser = add_command(commands, solve, "find a checked cover")
    inputs.add_instance(parser)
    parser.add_argument(
        "--pairs", action="store_true", help="list each element's pair, however many"
    )
    parser.add_argument(
        "--plot", metavar="PICTURE", help="draw a map, and the value of other budgets"
    )
    parser.add_argument("--curve", metavar="FILE", help="write the value of other budgets as CSV")
    _add_shared(parser)

    parser = add_command(commands, locate, "place sites that reach each node by two disjoint paths")
    inputs.add_network(parser)
    add = parser.add_argument
    add(
        "--disjoint",
        choices=["set", "path"],
        default="set",
        help="every two shortest paths (default), or some two",
    )
    add("--weight", metavar="ATTRIBUTE", help="the edges' lengths; hops are counted by default")
    add("--customers", nargs="+", metavar="NODE", help="the nodes to serve; all by default")
    add("--sites", nargs="+", metavar="NODE", help="the nodes to choose from; all by default")
    costs = parser.add_mutually_exclusive_group().add_argument
    costs("--cost", metavar="ATTRIBUTE", help="the node attribute that holds a site's cost")
    inputs.add_site_table(costs)
    inputs.add_existing(add)
    add("--value", metavar="ATTRIBUTE", help="the node attribute that holds a customer's value")
    rules.add_rules(parser)
    add("--pairs", action="store_true", help="list each customer's sites, however many")
    add("--plot", metavar="PICTURE", help="draw the sites on the network")
    _add_shared(parser)


def _add_shared(parser: Parser) -> None:
    rules.add_goals(parser)
    add_json(parser)
    add_out(parser, ".json, .csv, .geojson or .html")
    add_solver_flags(parser)


def solve(options: Namespace) -> None:
    """Solve an instance file."""
    deadline = settle_solver(options)
    check_out(options, ".html")
    inputs.check_plot(options)
    if options.curve:
        inputs.check_output(options.curve, options)
    instance, origin = inputs.instance_or_program_of(options)
    deadline.leave_half()
    if not isinstance(instance, scp.Instance):
        report_program(instance, origin, run_on_program(instance, options, deadline), options)
        return
    check_drawable(instance, options)
    answer = run_solver(instance, options, deadline)
    report(instance, origin, answer, options, Words("cover", "object", "element")).save()


def locate(options: Namespace) -> None:
    """Place sites on a network."""
    from dwave_scp.formats.networks.neighborhoods import attribute_called, note_unused

    deadline = settle_solver(options)
    check_out(options, ".html")
    inputs.check_plot(options)
    graph, origin = inputs.network_of(document := inputs.document_of(options), options)
    by_name = {str(node): node for node in graph}

    def nodes(names: Iterable[str] | None) -> list[Hashable] | None:
        return None if names is None else [by_name.get(name, name) for name in names]

    weight = options.weight and attribute_called(graph, options.weight)
    subsets = {"customers": nodes(options.customers), "sites": nodes(options.sites)}
    instance = scp.facility_location(
        graph, options.disjoint, weight, costs=options.cost, values=options.value, **subsets
    )
    note_unused(document, graph, [weight, options.cost, options.value])
    manner = f"on disjoint shortest paths, by {repr(weight) if weight else 'hops'}"
    about = {"nouns": ("sites", "customers"), "manner": manner}
    instance, origin = inputs.completed(document, instance, origin, options, **about)
    check_drawable(instance, options)
    answer = run_solver(instance, options, deadline)
    pictures = report(instance, origin, answer, options, Words("sites", "site", "customer"))
    if options.plot:
        inputs.save_plot(scp.plot_network(graph, pictures.solution.cover), options)
