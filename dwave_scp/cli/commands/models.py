"""``generate``, ``encode`` and ``info``."""

from argparse import Namespace
from typing import Any

import dwave_scp as scp
from dwave_scp._support.io.atomic import write_atomically
from dwave_scp.cli.flags.inputs import add_instance, check_output, encoded, instance_of
from dwave_scp.cli.flags.rules import add_limits
from dwave_scp.cli.parser import add_command, add_encoding, add_json
from dwave_scp.cli.reports.answer import print_problem
from dwave_scp.cli.reports.output import braced, json_text, number, print_table


def add_commands(commands: Any) -> None:
    """Add the three commands."""
    add = add_command(commands, generate, "draw a random instance by Algorithm 1").add_argument
    add("elements", type=int, help="number of elements")
    add("objects", type=int, help="number of objects")
    add("--seed", type=int, help="makes the draw repeat")
    add("--feasible", action="store_true", help="draw again until feasible")
    add("-o", "--out", metavar="FILE", help="by default the JSON is printed")

    parser = add_command(commands, encode, "write an instance's model as a dimod BQM file")
    add_instance(parser)
    add_encoding(parser, priced=True)
    add = parser.add_argument
    add("--max-variables", type=int, metavar="N", help="of a priced model; 250 by default")
    add("--seed", type=int, help="makes a priced model repeat")
    add_limits(parser)
    add("-o", "--out", metavar="FILE", required=True, help="the file to write")
    add_json(parser)

    parser = add_command(commands, info, "describe an instance, and the size of each model")
    add_instance(parser)
    add_json(parser)


def generate(options: Namespace) -> None:
    """Write or print a random instance."""
    from dwave_scp.formats import instance_json

    instance = scp.random_instance(
        options.elements, options.objects, options.seed, feasible=options.feasible
    )
    if options.out is None:
        print(instance_json.to_text(instance), end="")
        return
    scp.write_instance(instance, options.out)
    state = "infeasible; --feasible draws again" if instance.uncoverable else "feasible"
    print_table(
        [(f"wrote {options.out}: {options.elements} elements, {options.objects} objects, {state}",)]
    )


def encode(options: Namespace) -> None:
    """Write an instance's model, and say how to read its samples."""
    from dwave_scp.formats.instance_json import label_to_json

    check_output(options.out, options)
    given = {
        name: getattr(options, name) for name in ("max_variables", "seed", "budget", "coverage")
    }
    given = {name: value for name, value in given.items() if value is not None}
    if given and options.encoding != "priced":
        raise ValueError(f"--{min(given).replace('_', '-')} is for --encoding priced")
    if options.penalty_factor is not None and options.encoding == "priced":
        raise ValueError("--penalty-factor is for an exact encoding, not the priced model")
    instance, origin = instance_of(options)
    model: scp.Model
    if options.encoding == "priced":
        model = priced = scp.priced_model(instance, **given)
        free, fixed = priced.free, [obj for obj in instance.objects if obj in priced.fixed]
    else:
        model, free, fixed = encoded(instance, options), instance.objects, []
    with model.bqm.to_file() as file:
        write_atomically(options.out, file.read())
    if options.json:
        objects = {model.variable(obj): label_to_json(obj) for obj in free}
        fields = {
            "encoding": model.encoding,
            "is_exact": model.is_exact,
            "objects": objects,
            "fixed": list(map(label_to_json, fixed)),
        }
        print(json_text("model", fields | origin.fields))
        return
    size = f"{model.bqm.num_variables:,} variables, {model.bqm.num_interactions:,} couplings"
    print_table([(f"wrote {options.out}: {model.encoding} encoding, {size}",)])
    rows = list(origin.rows)
    if fixed:
        rows.append(("add to each read", braced(fixed)))
    print_table(rows)


def info(options: Namespace) -> None:
    """Describe an instance."""
    from dwave_scp.encodings import model as models
    from dwave_scp.formats import instance_json
    from dwave_scp.problem.arguments import name_some
    from dwave_scp.problem.instance import definition_of

    instance, origin = instance_of(options)
    counts = {
        "elements": len(instance.elements),
        "objects": len(instance.objects),
        "edges": definition_of(instance).blocks.neighbors.nnz,
    }
    if not instance.targets:
        counts["pairs"] = int(definition_of(instance).blocks.pair_counts().sum())
    weights = [pick(instance.weights.values()) for pick in (min, max)] if instance.objects else []
    stuck = instance.uncoverable
    names = () if stuck or definition_of(instance).beyond_plain else models.ENCODINGS
    sizes = {name: models.model_size(instance, name) for name in names}
    auto = models.resolve_encoding(instance, "auto") if names else None
    # Whether limits or capacities leave a cover takes solving.
    is_feasible = None if (instance.limits or instance.capacities) and not stuck else not stuck
    if options.json:
        fields: dict[str, Any] = {"weight_range": weights, "feasible": is_feasible, "auto": auto}
        fields["uncoverable"] = [instance_json.label_to_json(element) for element in stuck]
        fields["models"] = {name: size._asdict() for name, size in sizes.items()}
        print(json_text("info", counts | fields | origin.fields))
        return
    print_problem(origin, options)
    rows = [(name, f"{count:,}") for name, count in counts.items()]
    rows.append(("weights", " to ".join(map(number, dict.fromkeys(weights)))))
    lack = definition_of(instance).lack
    verdict = "yes" if is_feasible else "only solving can tell whether the rules leave a cover"
    rows.append(("feasible", f"no: infeasible, as {lack} {name_some(stuck)}" if stuck else verdict))
    print_table([*rows, ("format", origin.format), *origin.rows[1:]])
    if sizes:
        print()
        lines = [
            (f"{name} (auto)" if name == auto else name, *(f"{n:,}" for n in size))
            for name, size in sizes.items()
        ]
        print_table([("encoding", "variables", "couplings, at most"), *lines])
