"""``solve``, ``locate`` and ``phase``."""

from argparse import Namespace
from collections.abc import Hashable, Iterable
from typing import Any

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.cli.inputs import check_plot, instance_of
from dwave_scp.cli.output import braced, number, print_json, print_table
from dwave_scp.cli.samplers import check_flags, run_solver
from dwave_scp.formats.native import label_to_json
from dwave_scp.plotting import canvas

_PAIRS_SHOWN = 20
_STOPS = {
    "time_limit": "at the time limit",
    "max_calls": "at the cap on calls; --max-calls raises it",
    "stalled": "when calls no longer improved the cover; --time-limit searches for longer",
    "interrupted": "by Ctrl-C",
    "error": "when the sampler failed",
}


def solve(options: Namespace) -> None:
    """Solve an instance file."""
    deadline = _begin(options)
    instance = instance_of(options)
    _report(
        instance,
        run_solver(instance, options, deadline),
        options,
        "cover",
        "element",
        options.pairs,
    )


def locate(options: Namespace) -> None:
    """Place sites on a network."""
    from dwave_scp.formats.networks import read_site_costs

    deadline = _begin(options)
    check_plot(options)
    graph = scp.read_network(
        options.file, options.format, directed=options.directed, charset=options.charset
    )
    by_name = {str(node): node for node in graph}

    def nodes(names: Iterable[str] | None) -> list[Hashable] | None:
        return None if names is None else [by_name.get(name, name) for name in names]

    # An edge list's headings are read in lower case.
    weight = options.weight
    if weight and not any(weight in attributes for *_, attributes in graph.edges(data=True)):
        weight = weight.casefold()
    costs = options.cost
    if options.cost_file:
        table = read_site_costs(options.cost_file, options.charset)
        costs = {by_name.get(name, name): cost for name, cost in table.items()}
    subsets = {"customers": nodes(options.customers), "sites": nodes(options.sites)}
    instance = scp.facility_location(graph, options.disjoint, weight, costs=costs, **subsets)
    solution = run_solver(instance, options, deadline)
    _report(instance, solution, options, "sites", "customer", options.pairs)
    if options.plot:
        canvas.save(scp.plot_network(graph, solution.cover), options.plot)


def phase(options: Namespace) -> None:
    """Explain genotypes."""
    deadline = _begin(options)
    genotypes, candidates = scp.read_genotypes(options.file, charset=options.charset)
    instance = scp.haplotyping(genotypes, None if options.all_haplotypes else candidates)
    _report(
        instance, run_solver(instance, options, deadline), options, "haplotypes", "genotype", True
    )


def _begin(options: Namespace) -> Deadline:
    check_flags(options)
    return Deadline(options.time_limit, "--time-limit")


def _report(
    instance: scp.Instance,
    solution: scp.Solution,
    options: Namespace,
    chosen: str,
    element: str,
    all_pairs: bool,
) -> None:
    cover = [obj for obj in instance.objects if obj in solution.cover]
    if options.json:
        names = (
            "cost",
            "lower_bound",
            "gap",
            "is_optimal",
            "raw_feasibility",
            "raw_best_cost",
            "info",
        )
        fields: dict[str, Any] = {
            "cover": list(map(label_to_json, cover)),
            "solver": options.solver,
        }
        fields |= {name: getattr(solution, name) for name in names}
        fields["pairs"] = [
            {"element": label_to_json(e), "pair": label_to_json(pair)}
            for e, pair in solution.pairs.items()
        ]
        print_json("solution", fields)
    else:
        share = f"{len(cover):,} of {len(instance.objects):,}"
        verdict = "proven optimal" if solution.is_optimal else f"gap at most {solution.gap:.2%}"
        print_table(
            [
                (chosen, braced(cover)),
                ("cost", number(solution.cost)),
                ("lower bound", f"{number(solution.lower_bound)} ({verdict})"),
                (
                    "checked",
                    f"all {len(instance.elements):,} {element}s are covered, with {share} chosen",
                ),
                *_method(solution, options),
            ]
        )
        if solution.pairs and (all_pairs or len(solution.pairs) <= _PAIRS_SHOWN):
            print()
            print_table(
                [
                    (element, "covered by"),
                    *((e, braced(pair)) for e, pair in solution.pairs.items()),
                ]
            )
    if "error" in solution.info and not solution.info["calls"]:
        raise RuntimeError("no call to the sampler succeeded, so the cover above is only greedy")


def _method(solution: scp.Solution, options: Namespace) -> list[tuple[str, str]]:
    """Say what the sampler did, apart from what presolve and repair did."""
    info, solver = (
        solution.info,
        options.solver + f" on {options.topology}" * bool(options.topology),
    )
    if info["method"] == "milp":
        return [("solver", "milp (HiGHS)")]
    rows, reads = [], f"{solution.raw_feasibility or 0:.0%} of {info['num_reads']:,} were covers"
    if info["method"] == "whole":
        rows.append(
            (
                "solver",
                f"{solver}, {info['encoding']} encoding, {info['num_variables']:,} variables",
            )
        )
        best = (
            ""
            if solution.raw_best_cost is None
            else f", the best of cost {number(solution.raw_best_cost)}"
        )
        rows.append(
            ("raw reads", reads + best if info["num_reads"] else "none, so the cover is greedy")
        )
    else:
        left = f"left {info['open_objects']:,} objects and {info['open_elements']:,} elements"
        rows.append(
            (
                "presolve",
                f"took {info['forced_objects']:,} objects, {left}",
            )
        )
        rows.append(("greedy start", "cost " + number(info["start_cost"])))
        if info["calls"]:
            last = f"the last of {info['num_variables']:,} variables"
            rows.append(
                (
                    "solver",
                    f"{solver} on {info['calls']:,} parts, {info['encoding']} encoding, {last}",
                )
            )
            gains = f"{info['raw_improvements']} as read, {info['repaired_improvements']} by repair"
            rows.append(("raw reads", f"{reads} of their parts"))
            rows.append(("improvements", gains))
        else:
            rows.append(("solver", f"{solver} sampled nothing"))
    if solution.sampleset is not None and (
        context := solution.sampleset.info.get("embedding_context")
    ):
        size = f"{context['num_qubits']:,} qubits, longest chain {context['longest_chain']}"
        rows.append(("embedding", f"{context['layout']}, {size}"))
    if info["stopped"] in _STOPS:
        rows.append(("stopped", _STOPS[info["stopped"]]))
    return rows
