"""Seeing through the composites that wrap a sampler."""

import inspect
from collections.abc import Iterator
from typing import Any


def children(sampler: Any) -> list[Any]:
    """Return what a sampler wraps. DWaveCliqueSampler has a child without being a composite."""
    if hasattr(sampler, "children"):
        return list(sampler.children or ())
    return [sampler.child] if hasattr(sampler, "child") else []


def stack(sampler: Any) -> Iterator[Any]:
    """Yield a sampler, and all that it wraps."""
    yield sampler
    for child in children(sampler):
        yield from stack(child)


def stack_property(sampler: Any, name: str) -> Any:
    """Return the outermost value of a property among a sampler and all it wraps, or None."""
    values = ((getattr(layer, "properties", None) or {}).get(name) for layer in stack(sampler))
    return next(filter(None, values), None)


def takes(sampler: Any, name: str) -> bool:
    """Return whether a keyword reaches a layer that uses it.

    ``parameters`` alone does not tell: dimod's RandomSampler takes a seed without listing it, and
    so does every composite over it.
    """
    if name in (getattr(sampler, "parameters", None) or ()):
        return True
    if not hasattr(sampler, "sample"):
        return False
    arguments = inspect.signature(sampler.sample).parameters
    if name in arguments:
        return True
    passes_on = any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values())
    wrapped = children(sampler)
    return passes_on and bool(wrapped) and all(takes(child, name) for child in wrapped)
