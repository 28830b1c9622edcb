"""What a tuning's folder records, so that it resumes only with reads that are still true."""

import hashlib
import json
from typing import Any

import dimod
import numpy as np

from dwave_scp._support.io.folder import stored_settings
from dwave_scp._support.io.text import StrPath
from dwave_scp._support.stack import stack
from dwave_scp.quantum.schedules.schedule import Schedule
from dwave_scp.tuning.settings import described

# What our samplers and Ocean's composites are made with, and do not show in their properties.
_CONFIGURATION = ("_schedule", "_calibration", "embedding_parameters", "scale_aware")
# The exact annealer's graph is only as large as the free memory.
_OF_MEMORY = ("num_qubits", "qubits", "couplers", "topology")
_SCHEDULE_POINTS = np.linspace(0, 1, 1001)


def in_stored_order(keywords: dict[str, Any], out: StrPath) -> dict[str, Any]:
    """Return the keywords in the order of a folder's, by which its settings are numbered."""
    stored = stored_settings(out).get("keywords", {})
    return {name: keywords[name] for name in stored if name in keywords} | keywords


def setup_digest(sampler: Any, keywords: dict[str, Any]) -> str:
    """Return a short name for the samplers' graphs, properties, schedules and fixed chains."""
    layers = [_setup(layer) for layer in stack(sampler)]
    schedules = {name: _in_full(value) for name, value in keywords.items()}
    text = json.dumps(described([layers, schedules]), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _setup(layer: Any) -> dict[str, Any]:
    setup = dict(getattr(layer, "properties", None) or {})
    setup.pop("child_properties", None)  # The child has its own turn.
    if setup.get("category") == "simulator":
        setup = {name: value for name, value in setup.items() if name not in _OF_MEMORY}
    if isinstance(layer, dimod.Structured) and layer.nodelist is not None:
        setup["nodelist"] = sorted(map(repr, layer.nodelist))
        setup["edgelist"] = sorted(sorted(map(repr, edge)) for edge in layer.edgelist)
    return setup | {name: _in_full(getattr(layer, name, None)) for name in _CONFIGURATION}


def _in_full(value: Any) -> Any:
    """Return a schedule as its values, and anything else as it is."""
    if isinstance(value, list | tuple):
        return list(map(_in_full, value))
    if not isinstance(value, Schedule):
        return value
    values = [f"{each:.9g}" for each in value._coefficients(_SCHEDULE_POINTS).ravel()]
    return [value.units, value.generation, values]
