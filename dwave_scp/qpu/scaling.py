"""How far an Ising model fills a chip's ranges: D-Wave's formula for ``auto_scale``."""

from collections.abc import Mapping
from typing import Any

import dimod
import numpy as np


def _share(values: np.ndarray, limits: list[float]) -> float:
    return float(max(values.min(initial=0) / limits[0], values.max(initial=0) / limits[1]))


def _groups(qubits: np.ndarray, partners: np.ndarray, shape: list[int]) -> np.ndarray:
    """Return which half of a Zephyr qubit each coupler is on, as ``coupling_groups`` does."""
    m, t = shape[0], shape[1] if len(shape) > 1 else 4
    (u, _, _, j, z), (v, x, _, i, y) = (
        np.unravel_index(linear, (2, 2 * m + 1, t, 2, m)) for linear in (qubits, partners)
    )
    return np.where(u == v, 2 * y + i > 2 * z + j, x > 2 * z + j)


def range_shares(
    ising: dimod.BinaryQuadraticModel, properties: Mapping[str, Any]
) -> dict[str, float]:
    """Return the greatest share of each range that a model takes; 1 is at the limit."""
    labels = list(ising.variables)
    fields, (rows, columns, couplings), _ = ising.to_numpy_vectors(labels)
    j_range = "extended_j_range" if "extended_j_range" in properties else "j_range"
    values = {"h_range": fields, j_range: couplings}
    ends, others = np.append(rows, columns).astype(int), np.append(columns, rows).astype(int)
    both = np.tile(couplings, 2)
    values["per_qubit_coupling_range"] = values["per_group_coupling_range"] = np.bincount(
        ends, both
    )
    topology = properties.get("topology", {})
    if topology.get("type") == "zephyr" and all(isinstance(q, int | np.integer) for q in labels):
        qubits = np.array(labels, dtype=int)
        halves = _groups(qubits[ends], qubits[others], topology["shape"])
        values["per_group_coupling_range"] = np.bincount(2 * ends + halves, both)
    return {name: _share(values[name], properties[name]) for name in values if name in properties}


def auto_scale_factor(ising: dimod.BinaryQuadraticModel, properties: Mapping[str, Any]) -> float:
    """Return the factor that makes a model just fit a chip's ranges."""
    return 1 / (max(range_shares(ising, properties).values()) or 1)


def check_ranges(ising: dimod.BinaryQuadraticModel, properties: Mapping[str, Any]) -> None:
    """Refuse a model that a chip would refuse without ``auto_scale``."""
    for name, share in range_shares(ising, properties).items():
        if not share <= 1 + 1e-9:
            raise ValueError(
                f"the biases take {share:.3g} times the solver's {name} {properties[name]}; "
                "scale them, or leave auto_scale on"
            )
