"""``anneal``."""

from __future__ import annotations

import math
import warnings
from argparse import BooleanOptionalAction, Namespace
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import dwave_scp as scp
from dwave_scp.cli.flags.inputs import add_model, check_plot, model_of, save_plot
from dwave_scp.cli.flags.physics import add_physics_flags, bath_of, corners_of, schedule_of
from dwave_scp.cli.parser import add_command, add_json
from dwave_scp.cli.reports.output import json_text, print_table

_SPECTRUM_SPINS = 14
_PLOT_POINTS = 51
_POPULATIONS = 4
_SUMMARY = (
    "annealing_time",
    "time_unit",
    "scale",
    "ground_energy",
    "ground_state_probability",
    "mean_energy",
    "error_estimate",
    "num_steps",
)

_Rows = Iterator[Sequence[object]]


def add_commands(commands: Any) -> None:
    """Add ``anneal``."""
    parser = add_command(commands, anneal, "simulate a quantum anneal exactly")
    add_model(parser)
    add_json(parser)
    add = parser.add_argument
    add("--annealing-time", type=float, metavar="T", help="20 by default")
    add("--anneal-schedule", nargs="+", metavar="TIME,S", help="corners, such as 0,0 5,0.5 9,1")
    add("--h-gain-schedule", nargs="+", metavar="TIME,GAIN", help="corners of a factor on h")
    add("--initial-state", metavar="BITS", help="for a reverse anneal, a 0 or 1 for each variable")
    add_physics_flags(parser)
    add("--sheet", help="the sheet of an xlsx table")
    add("--tolerance", type=float, help="most error of the probabilities; 1e-6, in a bath 1e-4")
    add("--precision", choices=["double", "single"], default="double", help="single halves memory")
    add("--checkpoint", metavar="FILE", help="save the anneal as it goes, and resume from there")
    add("--checkpoint-interval", type=float, default=600, metavar="SECONDS", help="600 by default")
    add("--polynomial", action="store_true", help="anneal an instance with no ancillas")
    add("--catalyst", type=float, metavar="C", help="adds s (1 - s) C X X on every coupling")
    add("--populations", action="store_true", help="in a closed system too, at the --points")
    add("--points", type=int, metavar="N", help="report observables at N times along the anneal")
    add("--spectrum", action=BooleanOptionalAction, help="by default, up to 14 spins")
    add("--levels", type=int, default=4, metavar="N", help="levels in the spectrum; 4 by default")
    add("--plot", metavar="PICTURE", help="draw the observables and the spectrum")


def anneal(options: Namespace) -> None:
    """Anneal a model exactly, and report what a researcher asks next."""
    from dwave_scp.formats.instance_json import label_to_json
    from dwave_scp.plotting import canvas
    from dwave_scp.quantum.states.models import spin_model

    check_plot(options)
    if options.sheet and not options.schedule:
        raise ValueError("--sheet is for --schedule")
    bqm, model, origin = model_of(options, default_encoding="slack")
    if options.polynomial:
        if model is None or options.encoding != "auto":
            raise ValueError("--polynomial is for an instance, and in place of an --encoding")
        bqm = scp.build_polynomial(model.instance, penalty_factor=options.penalty_factor)
    if options.populations and not (options.points or options.plot):
        raise ValueError("--populations needs --points or --plot")
    variables, _, ising, _ = spin_model(bqm)
    schedule, catalyst = schedule_of(options, options.sheet), None
    if options.catalyst is not None:
        ends = zip(ising.rows, ising.columns, strict=True)
        catalyst = {(variables[u], variables[v]): options.catalyst for u, v in ends}
    result = scp.evolve(
        bqm,
        options.annealing_time,
        options.tolerance,
        schedule=schedule,
        bath=bath_of(options),
        anneal_schedule=corners_of(options.anneal_schedule),
        h_gain_schedule=corners_of(options.h_gain_schedule),
        initial_state=_initial_state(options.initial_state, variables),
        catalyst=catalyst,
        times=_PLOT_POINTS if options.plot and options.points is None else options.points,
        precision=options.precision,
        comm=options.comm,
        checkpoint=options.checkpoint,
        checkpoint_interval=options.checkpoint_interval,
    )
    fields: dict[str, Any] = {"spins": len(variables)}
    fields |= {name: getattr(result, name) for name in _SUMMARY}
    if model is not None:
        from dwave_scp.studies.quantum_time import cover_probability
        from dwave_scp.tuning.measures import MAX_ENUMERATED

        fields["encoding"] = "polynomial" if options.polynomial else model.encoding
        if len(model.instance.objects) <= MAX_ENUMERATED:
            fields["success_probability"] = cover_probability(model.instance, result)
    if options.comm and options.comm.rank:
        return
    spectrum = _spectrum(bqm, schedule, catalyst, options)
    has_levels = bool(result.bath or options.populations)
    if options.json:
        fields["variables"] = list(map(label_to_json, result.variables))
        fields["marginals"] = list(result.marginals().values())
        fields["observables"] = {"times": result.times, "s": result.s} | result.observables
        if result.bath:
            fields |= {"bath": asdict(result.bath), "is_weak_coupling": result.is_weak_coupling}
        if has_levels:
            fields["observables"] |= {"levels": result.levels, "populations": result.populations}
        fields["spectrum"] = spectrum and asdict(spectrum)
        print(json_text("anneal", fields | origin.fields))
    else:
        print_table([*_summary(fields, result, spectrum), *origin.rows])
        tables = [_marginals(result, model)]
        tables += [_observables(result)] if options.points else []
        tables += [_populations(result)] if options.points and options.populations else []
        tables += [_levels(spectrum)] if spectrum else []
        for table in tables:
            print()
            print_table(table)
    if options.plot:
        panels: list[tuple[Any, Any]] = [
            (scp.plot_observables, result),
            (scp.plot_marginals, result),
        ]
        panels += [(scp.plot_populations, result)] if has_levels else []
        axes = canvas.subplots(7, 3.4 * (rows := len(panels) + bool(spectrum)), rows)
        for (draw, what), ax in zip(panels, axes, strict=False):
            draw(what, ax)
        if spectrum:
            scp.plot_spectrum(spectrum, axes[-1])
        save_plot(axes[0], options)


def _initial_state(bits: str | None, variables: Sequence[Any]) -> dict[Any, int] | None:
    if bits is not None and (len(bits) != len(variables) or set(bits) - set("01")):
        raise ValueError(f"--initial-state needs a 0 or 1 for each of {len(variables):,} variables")
    return None if bits is None else dict(zip(variables, map(int, bits), strict=True))


def _spectrum(
    bqm: Any, schedule: scp.Schedule | None, catalyst: Any, options: Namespace
) -> scp.Spectrum | None:
    if not (
        len(bqm.variables) <= _SPECTRUM_SPINS if options.spectrum is None else options.spectrum
    ):
        return None
    try:
        return scp.spectrum(
            bqm,
            41 if options.plot else 21,
            num_levels=options.levels,
            schedule=schedule,
            catalyst=catalyst,
        )
    except ValueError as error:  # The anneal is done, and should not be lost.
        warnings.warn(f"no spectrum: {error}", stacklevel=1)
        return None


def _summary(fields: dict[str, Any], result: scp.Evolution, spectrum: scp.Spectrum | None) -> _Rows:
    encoding = f" ({fields['encoding']} encoding)" if "encoding" in fields else ""
    yield "spins", f"{fields['spins']}{encoding}"
    bath, system = result.bath, "closed system"
    if bath:
        system = f"in a bath of {bath.temperature:g} mK with coupling {bath.coupling:g}"
    yield "annealing time", f"{result.annealing_time:g} ({result.time_unit}), {system}"
    yield "ground energy", f"{result.ground_energy:.12g}"
    yield "mean energy", f"{result.mean_energy:.6f}"
    yield "P(ground state)", f"{result.ground_state_probability:.6f}"
    if "success_probability" in fields:
        yield "P(optimal cover)", f"{fields['success_probability']:.6f}"
    if result.scale != 1:
        yield "biases scaled by", f"{result.scale:.6g}"
    yield "error estimate", f"{result.error_estimate:.1e} in {result.num_steps:,} steps"
    if spectrum and not math.isnan(spectrum.minimum_gap):
        where = f"at s = {spectrum.minimum_gap_at:.4f}, in the start's sector: {spectrum.sector}"
        yield "minimum gap", f"{_gap(spectrum.minimum_gap)} ({spectrum.units}) {where}"
        if spectrum.bottleneck_gap < spectrum.minimum_gap:
            where = f"at s = {spectrum.bottleneck_gap_at:.4f}, between levels that tie at the end"
            yield "bottleneck gap", f"{_gap(spectrum.bottleneck_gap)} ({spectrum.units}) {where}"


def _gap(width: float) -> str:
    return f"{width:.6f}" if width >= 1e-3 else f"{width:.2e}"


def _marginals(result: scp.Evolution, model: scp.Model | None) -> _Rows:
    names = {model.variable(obj): obj for obj in model.instance.objects} if model else {}
    yield "variable", "P(1)", "object" if names else ""
    for variable, chance in result.marginals().items():
        yield variable, f"{chance:.6f}", names.get(variable, "")


def _observables(result: scp.Evolution) -> _Rows:
    yield "time", "s", "mean energy", "P(ground state)"
    values = (result.observables[name] for name in ("mean_energy", "ground_state_probability"))
    for row in zip(result.times, result.s, *values, strict=True):
        yield [f"{value:.6g}" for value in row]


def _populations(result: scp.Evolution) -> _Rows:
    assert result.populations is not None
    shown = result.populations[:, :_POPULATIONS]
    yield "time", *(f"P(level {k})" for k in range(shown.shape[1]))
    for time, row in zip(result.times, shown, strict=True):
        yield f"{time:.6g}", *(f"{share:.6f}" for share in row)


def _levels(spectrum: scp.Spectrum) -> _Rows:
    yield "s", *(f"E{k}" for k in range(spectrum.levels.shape[1]))
    every = len(spectrum.s) // 10
    for s, levels in zip(spectrum.s[::every], spectrum.levels[::every], strict=True):
        yield f"{s:.3f}", *(f"{level:.6f}" for level in levels)
