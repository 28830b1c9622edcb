"""``tune``."""

from __future__ import annotations

import json
from argparse import ArgumentTypeError, Namespace
from typing import Any

import dwave_scp as scp
from dwave_scp.cli.flags import inputs
from dwave_scp.cli.flags.physics import corners_of
from dwave_scp.cli.flags.samplers import SAMPLERS, add_sampler_flags, check_flags, open_sampler
from dwave_scp.cli.parser import add_command, add_json
from dwave_scp.cli.reports.output import json_text, print_table

_SWEPT = (
    "num_sweeps",
    "annealing_time",
    "anneal_schedule",
    "chain_strength",
    "penalty_factor",
    "encoding",
)
_OWN = ("num_embeddings", "max_reads", "max_qpu_time", "run_time", "out", "seed")
_FIELDS = (
    "best",
    "success",
    "interval",
    "time_to_solution",
    "time_interval",
    "time_unit",
    "run_time",
    "num_reads",
    "target",
    "target_basis",
    "table",
    "problems",
    "at_edge",
    "qpu_time",
    "stopped",
    "beats_guessing",
)


def add_commands(commands: Any) -> None:
    """Add ``tune``."""
    parser = add_command(commands, tune, "find a sampler's best parameters, with error bars")
    inputs.add_instance_or_model(parser)
    add_json(parser)
    add = parser.add_argument
    add("more_files", nargs="*", metavar="file", help="further problems, for one setting for all")
    add("--solver", choices=SAMPLERS, default="sa", help="sa by default; qpu and hybrid call Leap")
    add_sampler_flags(parser)
    add(
        "--target", type=_target, help="a success's energy or cost, or best; by default the optimum"
    )
    add("--num-embeddings", type=int, metavar="N", help="for each problem on a chip; 5 by default")
    add("--max-reads", type=int, metavar="N", help="10,000 by default")
    add("--max-qpu-time", type=float, metavar="SECONDS", help="on Leap, 10 by default")
    add("--run-time", choices=["seconds"], help="count measured time, not the anneal's or sweeps")
    add("--out", metavar="DIR", help="keep every read in a folder, and resume from there")
    add("--plot", metavar="PICTURE", help="draw each setting's time to solution")
    add("--seed", type=int, help="makes a run repeat")
    add = parser.add_argument_group("values to try; every combination is a setting").add_argument
    add("--num-sweeps", nargs="+", type=int, metavar="N", help="for sa and fast-sa")
    add("--annealing-time", nargs="+", type=float, metavar="T", help="on a QPU, in microseconds")
    add("--anneal-schedule", nargs="+", type=_schedule, metavar="CORNERS", help="each as '0,0 9,1'")
    add("--chain-strength", nargs="+", type=float, metavar="J", help="on a chip")
    add("--penalty-factor", nargs="+", type=float, metavar="F", help="for an instance")
    add("--encoding", nargs="+", help="for an instance: paper, slack, ladder or threshold")
    add(
        "--values",
        action="append",
        type=_keyword,
        metavar="KEYWORD=JSON",
        help="any other keyword of the sampler, as in readout_thermalization=[0,100]",
    )


def _target(text: str) -> float | str:
    return text if text == "best" else float(text)


def _schedule(text: str) -> Any:
    return corners_of(text.split())


def _keyword(text: str) -> tuple[str, Any]:
    name, _, values = text.partition("=")
    try:
        return name, json.loads(values)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not like readout_thermalization=[0,100]") from None


def tune(options: Namespace) -> None:
    """Tune a sampler on some files' instances or models."""
    check_flags(options)
    inputs.check_plot(options)
    files = [options.file, *options.more_files]
    read = [inputs.instance_or_model_of(Namespace(**vars(options) | {"file": f})) for f in files]
    problem, origin = read[0]
    keywords = {k: v for k in (*_SWEPT, *_OWN) if (v := getattr(options, k)) is not None}
    keywords["target_cost" if isinstance(problem, scp.Instance) else "target_energy"] = (
        options.target
    )
    with open_sampler(options) as sampler:
        tuning = scp.tune(
            sampler, [each for each, _ in read], **dict(options.values or ()) | keywords
        )
    if options.json:
        fields = {name: getattr(tuning, name) for name in _FIELDS}
        print(json_text("tuning", fields | origin.fields))
    else:
        print_table([*_summary(tuning), *origin.rows])
        print()
        print_table(_table(tuning.table, tuning.varied))
        if options.more_files:
            rows = [row | {"file": file} for row, file in zip(tuning.problems, files, strict=True)]
            print()
            print_table(_table(rows, ("file", "size", "target")))
    if options.plot:
        inputs.save_plot(scp.plot_tuning(tuning), options)
    if tuning.stopped == "error":
        raise RuntimeError("a call failed, so the result above is from the reads before it")


def _summary(tuning: scp.Tuning) -> list[tuple[str, str]]:
    best = ", ".join(f"{name}={_cell(value)}" for name, value in tuning.best.items())
    success = "{:.3g} (95%: {:.3g} to {:.3g})".format(tuning.success, *tuning.interval)
    quick, slow = map(_cell, tuning.time_interval)
    time = f"{_cell(tuning.time_to_solution)} {tuning.time_unit} (95%: {quick} to {slow})"
    rows = [
        ("best", best or "the sampler's defaults"),
        ("success", f"{success} in {tuning.num_reads:,} fresh reads"),
        ("time to solution", f"{time}, for a chance of 99%"),
    ]
    if len(tuning.problems) > 1:
        rows.append(("problems", f"those are medians over {len(tuning.problems):,}"))
    else:
        rows.append(("target", f"{tuning.target:.12g} ({tuning.target_basis})"))
    if len(tuning.embeddings[0]) > 1:
        rows.append(
            ("embeddings", f"the intervals include the spread of {len(tuning.embeddings[0])}")
        )
    if tuning.at_edge:
        rows.append(
            ("widen", f"the best is at the end of the list for {', '.join(tuning.at_edge)}")
        )
    if not tuning.beats_guessing:
        rows.append(("guessing", "no setting is shown to do better than random reads"))
    if tuning.qpu_time:
        rows.append(("QPU time", f"{tuning.qpu_time:.3g} s"))
    if tuning.stopped != "done":
        rows.append(("stopped", tuning.stopped))
    return rows


def _table(rows: list[dict[str, Any]], keys: tuple[str, ...]) -> list[list[str]]:
    names = [*keys, "reads", "success", "time_to_solution", "time_low", "time_high"]
    headings = [*keys, "reads", "success", "time to solution", "95% from", "to"]
    return [headings, *([_cell(row[name]) for name in names] for row in rows)]


def _cell(value: Any) -> str:
    from dwave_scp.tuning.result import figure

    return figure(value) if isinstance(value, float) else str(value)
