"""Seeing through the composites that wrap a sampler."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

_OCEAN = ("dimod", "dwave", "dwave_scp", "neal")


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
    arguments = _arguments(sampler)
    if name in arguments:
        return True
    wrapped = children(sampler)
    return _is_open(sampler) and bool(wrapped) and all(takes(child, name) for child in wrapped)


def may_take_any(sampler: Any) -> bool:
    """Return whether a layer from outside Ocean has ``**kwargs``, which it may read unlisted."""
    modules = (
        (getattr(_method(layer), "__module__", None) or "", layer) for layer in stack(sampler)
    )
    return any(_is_open(layer) and name.partition(".")[0] not in _OCEAN for name, layer in modules)


def _method(sampler: Any) -> Any:
    """Return the method that does a sampler's work. dimod supplies ``sample`` from the others."""
    names = ("sample", "sample_ising", "sample_qubo", "sample_cqm", "sample_poly")
    methods = [getattr(sampler, name) for name in names if hasattr(sampler, name)]
    own = (m for m in methods if getattr(m, "__module__", None) != "dimod.core.sampler")
    return next(own, None)


def _arguments(sampler: Any) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(method).parameters if (method := _method(sampler)) else {}


def _is_open(sampler: Any) -> bool:
    return any(argument.kind is argument.VAR_KEYWORD for argument in _arguments(sampler).values())
