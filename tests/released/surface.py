"""What a release promises: its names, their arguments, and the command's flags."""

import argparse
import dataclasses
import inspect

import dwave_scp as scp
from dwave_scp.cli import _parser


def arguments(function):
    """Return those that can be given by position, in order, and the keywords."""
    parameters = inspect.signature(function).parameters.values()
    names = [p.name + "=" * (p.default is not p.empty) for p in parameters]
    kinds = [p.kind for p in parameters]
    return [
        " ".join(name for name, kind in zip(names, kinds, strict=True) if kind == wanted)
        for wanted in (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    ]


def names():
    found = {}
    for name in scp.__all__:
        thing = getattr(scp, name)
        is_built = name.endswith(("Sampler", "Composite", "Schedule", "Curve", "Bath", "Tuner"))
        found[name] = arguments(thing) if inspect.isfunction(thing) or is_built else None
        if not inspect.isclass(thing):
            continue
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member in {*dir(thing), *(field.name for field in fields)} - {
            *dir(Exception),
            *dir(dict),
        }:
            if not member.startswith("_"):
                value = getattr(thing, member, None)
                is_ours = (getattr(value, "__module__", "") or "").startswith("dwave_scp")
                found[f"{name}.{member}"] = (
                    arguments(value) if is_ours and callable(value) else None
                )
    return dict(sorted(found.items()))


def flags(parser=None):
    parser, found = parser or _parser(), {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                found |= flags(command)
        else:
            words = action.option_strings + [f"{action.dest}={c}" for c in action.choices or ()]
            found[parser.prog] = found.get(parser.prog, []) + words
    return found
