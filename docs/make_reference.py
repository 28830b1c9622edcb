"""Write reference.md from the docstrings of the public names."""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path

import dwave_scp as scp

PATH = Path(__file__).with_name("reference.md")
HEAD = """# Reference

Every public name with its arguments, as `python docs/make_reference.py` takes them from the
docstrings. [The API page](api.md) groups them by purpose. A class that is marked as a *result* is
returned by a function for you to read; you do not construct it, and its constructor may change.
"""
#: Users call these. Of the other classes, all but ``Instance`` and the errors are results.
BUILT = (
    "ExactQASampler",
    "OhmicBath",
    "Schedule",
    "SimulatedQPUSampler",
    "StructuredEmbeddingComposite",
)


def signature(function: object) -> str:
    """Return a callable's arguments and their defaults."""
    parameters = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(plain)))


def prose(thing: object) -> str:
    """Return a docstring as Markdown, without its examples."""
    text = (inspect.getdoc(thing) or "").partition("Examples:")[0]
    text = re.sub(r":\w+:(?=`)", "", text).replace("``", "`")
    text = re.sub(r"\n {8,}", " ", text)
    text = re.sub(r"^ {4}(\*{0,2}\w+): ", r"- `\1`: ", text, flags=re.M)
    text = re.sub(r"^Args:\n", "", text, flags=re.M)
    text = re.sub(r"^(Attributes|Raises|Returns):\n", r"\1:\n\n", text, flags=re.M)
    return re.sub(r"^ {4}", "", text, flags=re.M).strip()


def members(kind: type) -> list[str]:
    """Return a paragraph for each public method and property that a class has from this package."""
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    owners = [base for base in kind.__mro__ if base.__module__.startswith("dwave_scp")]
    owners = [base for base in owners if base is kind or base.__name__ not in scp.__all__]
    found = {name: value for base in owners[::-1] for name, value in vars(base).items()}
    paragraphs = []
    for name, value in found.items():
        if name.startswith("_") or name in fields:
            continue
        if isinstance(value, property | cached_property):
            paragraphs.append(f"**`.{name}`** {prose(value)}".strip())
        elif inspect.isroutine(method := getattr(kind, name)):
            paragraphs.append(f"**`.{name}{signature(method)}`** {prose(method)}")
    return paragraphs


def page() -> str:
    """Return the whole page."""
    parts = [HEAD.strip()]
    for name in sorted(scp.__all__, key=str.casefold):
        parts.append(f"## {name}")
        if not callable(thing := getattr(scp, name)):
            parts.append(f"`{thing!r}`")
            continue
        if inspect.isfunction(thing) or name in BUILT:
            parts.append(f"`{name}{signature(thing)}`")
        elif name != "Instance":
            parts.append("*An error.*" if issubclass(thing, Exception) else "*A result.*")
        parts += [prose(thing), *(members(thing) if inspect.isclass(thing) else [])]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PATH.write_text(page(), "utf-8")
