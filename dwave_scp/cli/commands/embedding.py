"""``embed``."""

import time
from argparse import Namespace
from typing import Any

import dwave_scp as scp
from dwave_scp.cli.flags.inputs import add_model, check_plot, model_of, save_plot
from dwave_scp.cli.parser import TOPOLOGY, add_command, add_json
from dwave_scp.cli.reports.output import json_text, print_table

_FIELDS = ("layout", "success", "num_qubits", "longest_chain", "mean_chain", "seconds", "failure")


def add_commands(commands: Any) -> None:
    """Add ``embed``."""
    parser = add_command(commands, embed, "place a model on a chip, offline")
    add_model(parser)
    add_json(parser)
    add = parser.add_argument
    add("--topology", default="chimera:16", help=f"{TOPOLOGY}; chimera:16 by default")
    either = parser.add_mutually_exclusive_group().add_argument
    either(
        "--layout", default="auto", help="auto (default), structured, paper, minorminer or clique"
    )
    either("--compare", action="store_true", help="try all four layouts")
    add("--seed", type=int, help="makes a run repeat")
    add("--timeout", type=float, default=30, metavar="SECONDS", help="for each; 30 by default")
    add("--plot", metavar="PICTURE", help="draw the embedding; with --compare, the smallest")


def embed(options: Namespace) -> None:
    """Embed a model by one layout, or by all."""
    from dwave_scp.embedding.comparison import report
    from dwave_scp.formats.instance_json import label_to_json

    check_plot(options)
    chip = scp.read_topology(options.topology)
    # The paper's layout takes no other encoding, so a comparison starts from that one.
    bqm, model, origin = model_of(
        options, "paper" if options.compare or options.layout == "paper" else "auto"
    )
    if options.compare:
        reports = scp.compare_embeddings(bqm, chip, seed=options.seed, timeout=options.timeout)
    else:
        start = time.perf_counter()
        embedding = scp.find_embedding(bqm, chip, options.layout, options.seed, options.timeout)
        reports = [report(embedding, time.perf_counter() - start)]
    best = min((r for r in reports if r.success), key=lambda r: r.num_qubits or 0, default=None)
    if options.json:
        chains = best.embedding.items() if best and best.embedding else ()
        fields = {"encoding": model and model.encoding, "variables": bqm.num_variables}
        fields["layouts"] = [{name: getattr(r, name) for name in _FIELDS} for r in reports]
        fields["embedding"] = [{"variable": label_to_json(v), "chain": c} for v, c in chains]
        print(json_text("embedding", fields | origin.fields))
    else:
        size = f"{bqm.num_variables:,} variables, {bqm.num_interactions:,} couplings"
        print_table(
            [
                *origin.rows,
                ("model", f"{model.encoding} encoding, {size}" if model else size),
                ("chip", f"{options.topology}, {len(chip):,} qubits"),
            ]
        )
        print()
        rows = [
            (
                r.layout,
                "yes" if r.success else "no",
                r.num_qubits,
                r.longest_chain,
                r.mean_chain and f"{r.mean_chain:.2f}",
                f"{r.seconds:.2f}",
                r.failure or "",
            )
            for r in reports
        ]
        print_table(
            [("layout", "success", "qubits", "longest chain", "mean chain", "seconds", ""), *rows]
        )
    if best is None or best.embedding is None:
        raise RuntimeError("no layout found an embedding; try --encoding slack, or a larger chip")
    if options.plot:
        save_plot(scp.plot_embedding(best.embedding, chip), options)
