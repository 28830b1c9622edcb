"""Binary quadratic models. dimod trusts what a file claims, so it is all checked first."""

from __future__ import annotations

import io
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from dwave_scp._support.io.text import FormatError
from dwave_scp.formats.document import Document
from dwave_scp.formats.instance_json import label_from_json
from dwave_scp.formats.number_stream import NumberStream, numbers_of
from dwave_scp.problem.arguments import MAX_COUNT

if TYPE_CHECKING:
    import dimod

_VARTYPE = re.compile(r"^[ \t]*#.*?vartype[:=][ \t]*(\w+)", re.I | re.M)
_VARTYPES = ("SPIN", "BINARY")
_VARTYPE_FLAGS = {"--vartype SPIN": "-1 and 1", "--vartype BINARY": "0 and 1"}


def _built(
    labels: Any, ends: np.ndarray, biases: np.ndarray, vartype: str, offset: float = 0
) -> Any:
    """Return the model with a term for each row of ``ends``; two equal ends make a linear one."""
    import dimod

    alone = ends[:, 0] == ends[:, 1]
    linear = np.bincount(ends[alone, 0], biases[alone], len(labels)).astype(float)
    quadratic = (ends[~alone, 0], ends[~alone, 1], biases[~alone])
    return dimod.BQM.from_numpy_vectors(linear, quadratic, offset, vartype, variable_order=labels)


def _terms(
    numbers: NumberStream, header: int, first: int, last: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the two 0-based indices and the bias of each line."""
    rows = numbers.triples(header)
    positions = numbers.starts[header:-1, None] + np.arange(2)
    if (wrong := np.flatnonzero(~np.isfinite(rows[:, 2]))).size:
        raise numbers.fault(positions[wrong[0], 0], "a bias must be finite")
    return numbers.indices(positions, last, "variable", first), rows[:, 2]


def _on_used_labels(ends: np.ndarray, biases: np.ndarray, vartype: str) -> Any:
    labels, positions = np.unique(ends, return_inverse=True)
    return _built(labels.tolist(), positions.reshape(-1, 2), biases, vartype)


def binary(document: Document) -> dimod.BinaryQuadraticModel:
    """Read what ``to_file`` writes."""
    import dimod
    from dimod.serialization.fileview import read_header

    try:
        # dimod allocates what the header claims, and each bias takes four bytes at least.
        shape = read_header(io.BytesIO(document.data), b"DIMODBQM").data["shape"]
        if min(shape) < 0 or 4 * sum(shape) > len(document.data):
            raise ValueError("its header counts more than it holds")
        return dimod.BinaryQuadraticModel.from_file(document.data)
    except FormatError:
        raise
    except Exception as error:  # dimod reports damage in many ways.
        raise document.fault(None, f"the model file is damaged or truncated: {error}") from None


def serialized(document: Document) -> dimod.BinaryQuadraticModel:
    """Read what ``to_serializable`` gives, as JSON."""
    fields = document.json
    try:
        labels = list(map(label_from_json, fields["variable_labels"]))
        own = np.arange(len(labels))
        ends = np.array([[*own, *fields[f"quadratic_{end}"]] for end in ("head", "tail")], float).T
        linear, offset = fields["linear_biases"], float(fields["offset"])
        biases = np.array([*linear, *fields["quadratic_biases"]], dtype=float)
        checks = {
            "labels are repeated": len(set(labels)) == len(labels),
            "lists differ in length": len(linear) == len(own) and biases.shape == ends.shape[:1],
            "couplings are out of range": np.isin(ends, own).all(),
            "couplings have equal ends": (ends[len(own) :, 0] != ends[len(own) :, 1]).all(),
            "biases are not finite": np.isfinite([*biases, offset]).all(),
            "variable_type is unknown": fields["variable_type"] in _VARTYPES,
        }
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise document.fault(None, f"the JSON is not a whole model of dimod's: {error!r}") from None
    if reason := next((reason for reason, holds in checks.items() if not holds), None):
        raise document.fault(None, f"the model's {reason}")
    return _built(labels, ends.astype(int), biases, fields["variable_type"], offset)


def qbsolv(document: Document) -> dimod.BinaryQuadraticModel:
    """Read a ``.qubo`` file."""
    numbers = numbers_of(document)
    if numbers.widths[0] != 3:
        raise numbers.fault(0, "the header must be: p qubo topology variables biases couplings")
    size, *counts = (numbers.count(k, what) for k, what in enumerate(("variables", *["terms"] * 2)))
    numbers.require_lines(1, sum(counts), "terms")
    return _on_used_labels(*_terms(numbers, 1, 0, size - 1), "BINARY")


def coo(document: Document) -> dimod.BinaryQuadraticModel:
    """Read lines of two variables and a bias."""
    stated = match[1].upper() if (match := _VARTYPE.search(document.text[: 1 << 16])) else None
    given = document.options.vartype
    given = given and str(getattr(given, "name", given)).upper()
    numbers = numbers_of(document)
    if stated and given and stated != given:
        raise document.fault(None, f"the file says that its vartype is {stated}, not {given}")
    if (vartype := stated or given) not in _VARTYPES:
        raise document.fault(None, "which values do the variables take?", _VARTYPE_FLAGS)
    return _on_used_labels(*_terms(numbers, 0, 0, MAX_COUNT), vartype or "")


def maxcut(document: Document) -> dimod.BinaryQuadraticModel:
    """Read a weighted graph in the manner of Gset, as the Ising model with those couplings."""
    numbers = numbers_of(document)
    if numbers.widths[0] != 2:
        raise numbers.fault(0, "the header must hold two counts: of nodes and of edges")
    size = numbers.count(0, "nodes")
    numbers.require_lines(1, numbers.count(1, "edges"), "edges")
    ends, weights = _terms(numbers, 1, 1, size)
    if (loops := np.flatnonzero(ends[:, 0] == ends[:, 1])).size:
        raise numbers.fault(2 + 3 * loops[0], "an edge joins a node to itself")
    return _built(range(1, size + 1), ends, weights, "SPIN")
