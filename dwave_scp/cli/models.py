"""``generate``, ``encode`` and ``info``."""

from argparse import Namespace

from dwave_scp._support.files import write_atomically
from dwave_scp.cli.inputs import check_output, instance_of
from dwave_scp.cli.output import number, print_json, print_table
from dwave_scp.encodings import model as models
from dwave_scp.formats import native
from dwave_scp.formats.instances import write_instance
from dwave_scp.problem.generate import random_instance
from dwave_scp.problem.instance import name_some


def generate(options: Namespace) -> None:
    """Write or print a random instance."""
    instance = random_instance(
        options.elements, options.objects, options.seed, feasible=options.feasible
    )
    if options.out is None:
        print(native.to_text(instance), end="")
        return
    write_instance(instance, options.out)
    state = "infeasible; --feasible draws again" if instance.uncoverable else "feasible"
    print_table(
        [(f"wrote {options.out}: {options.elements} elements, {options.objects} objects, {state}",)]
    )


def encode(options: Namespace) -> None:
    """Write an instance's model."""
    check_output(options.out, options.file)
    model = models.encode(instance_of(options), options.encoding)
    with model.bqm.to_file() as file:
        write_atomically(options.out, file.read())
    size = f"{model.bqm.num_variables:,} variables, {model.bqm.num_interactions:,} couplings"
    print_table([(f"wrote {options.out}: {model.encoding} encoding, {size}",)])


def info(options: Namespace) -> None:
    """Describe an instance."""
    instance = instance_of(options)
    counts = {
        "elements": len(instance.elements),
        "objects": len(instance.objects),
        "edges": instance._blocks.neighbors.nnz,
        "pairs": int(instance._blocks.pair_counts().sum()),
    }
    weights = [instance._costs.min(), instance._costs.max()] if instance.objects else []
    stuck = instance.uncoverable
    sizes = {} if stuck else {name: models.model_size(instance, name) for name in models.ENCODINGS}
    auto = None if stuck else models.resolve_encoding(instance, "auto")
    if options.json:
        fields = {"weight_range": weights, "feasible": not stuck, "auto": auto}
        fields["uncoverable"] = [native.label_to_json(element) for element in stuck]
        print_json("info", counts | fields | {"models": {k: v._asdict() for k, v in sizes.items()}})
        return
    rows = [(name, f"{count:,}") for name, count in counts.items()]
    rows.append(("weights", " to ".join(map(number, dict.fromkeys(weights)))))
    rows.append(
        ("feasible", f"no: infeasible, as no pair covers {name_some(stuck)}" if stuck else "yes")
    )
    print_table(rows)
    if sizes:
        print()
        lines = [
            (name + " (auto)" * (name == auto), *(f"{n:,}" for n in size))
            for name, size in sizes.items()
        ]
        print_table([("encoding", "variables", "couplings, at most"), *lines])
