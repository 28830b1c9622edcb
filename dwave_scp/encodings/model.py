"""Choosing an encoding, building its model, and reading samples back."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp.encodings.base import Encoding, ModelSize, least_weight
from dwave_scp.encodings.builder import ONE, Builder, bqm_of
from dwave_scp.encodings.compact import Ladder, Slack, Threshold
from dwave_scp.encodings.labels import object_label
from dwave_scp.encodings.paper import Paper
from dwave_scp.encodings.stamping import stamped
from dwave_scp.problem.arguments import name_some
from dwave_scp.problem.blocks import Blocks
from dwave_scp.problem.instance import Instance, definition_of

_ENCODINGS: dict[str, Encoding] = {
    "paper": Paper(),
    "slack": Slack(),
    "ladder": Ladder(),
    "threshold": Threshold(),
}
ENCODINGS = tuple(_ENCODINGS)
#: The model of ``priced/``, which is not exact and so not among them.
PRICED = "priced"

_LIMIT = ModelSize(5_000_000, 20_000_000)
# The threshold model's couplings grow with the square of an element's degree.
_MAX_COUPLINGS_OVER_LADDER = 16


class ModelTooLargeError(ValueError):
    """The model would be past the limit on variables or couplings."""


@dataclass(frozen=True, eq=False)
class Model:
    """An instance as a binary quadratic model whose ground states are its optimal covers.

    Attributes:
        instance: What was encoded.
        encoding: The name of the encoding; never ``"auto"``.
        bqm: The model, over BINARY variables with string labels.
        cost_scale: The energy of a state that breaks no constraint, per unit of its cost.
        is_exact: False if the penalties were made so weak that a ground state may be no cover.
    """

    instance: Instance
    encoding: str
    bqm: dimod.BinaryQuadraticModel
    cost_scale: float
    is_exact: bool = field(default=True, kw_only=True)

    def variable(self, obj: Hashable) -> str:
        """Return the label of the variable that is 1 when ``obj`` is chosen."""
        return object_label(definition_of(self.instance).index(obj))

    def decode(self, sampleset: dimod.SampleSet) -> list[frozenset[Any]]:
        """Return the objects that each row of ``sampleset.record`` chooses, without repair."""
        return [
            definition_of(self.instance).labels(read)
            for read in chosen_masks(self.instance, sampleset).T
        ]


def bits_of(sampleset: dimod.SampleSet, labels: list[str]) -> np.ndarray:
    """Return some variables' bits with shape (rows, labels), for SPIN or BINARY samples."""
    if not len(sampleset):
        return np.zeros((0, len(labels)), dtype=bool)
    if missing := [label for label in labels if label not in sampleset.variables]:
        raise ValueError(f"the samples lack the variables {name_some(missing)}")
    return sampleset.record.sample[:, [sampleset.variables.index(label) for label in labels]] > 0


def chosen_masks(instance: Instance, sampleset: dimod.SampleSet) -> np.ndarray:
    """Return the objects' bits with shape (objects, rows)."""
    return bits_of(sampleset, list(map(object_label, range(len(instance.objects))))).T


def open_rules(instance: Instance) -> Blocks:
    """Return the rules that the locks leave, among all the instance's objects."""
    definition_of(instance).require_plain("an exact encoding", "use the priced model, or a CQM")
    problem = definition_of(instance).problem
    if len(problem.objects) == len(instance.objects):
        return problem.blocks
    return problem.blocks.renumbered(problem.objects, len(instance.objects))


def _within_limit(size: ModelSize) -> bool:
    return all(count <= limit for count, limit in zip(size, _LIMIT, strict=True))


def resolve_encoding(instance: Instance, encoding: str) -> str:
    """Check the name of an encoding, and replace ``"auto"`` by its choice."""
    if encoding in ENCODINGS:
        return encoding
    if encoding == PRICED:
        raise ValueError("the priced model is not an exact encoding; priced_model builds it")
    if encoding != "auto":
        raise ValueError(f"unknown encoding {encoding!r}; use auto, {', '.join(ENCODINGS)}")
    size, ladder = model_size(instance, "threshold"), model_size(instance, "ladder")
    sparse_enough = size.num_interactions <= _MAX_COUPLINGS_OVER_LADDER * ladder.num_interactions
    return "threshold" if sparse_enough and _within_limit(size) else "ladder"


def model_size(instance: Instance, encoding: str = "auto") -> ModelSize:
    """Return the size of the model that :func:`encode` would build, without building it.

    Args:
        instance: Any feasible instance.
        encoding: One of :data:`ENCODINGS`, or ``"auto"``.
    """
    return _ENCODINGS[resolve_encoding(instance, encoding)].size(open_rules(instance))


def _check_size(instance: Instance, encoding: str) -> None:
    size = model_size(instance, encoding)
    if _within_limit(size):
        return
    fitting = [name for name in ENCODINGS if _within_limit(model_size(instance, name))]
    advice = (
        f"use the {' or '.join(fitting)} encoding"
        if fitting
        else "no encoding fits, so let solve decompose the instance, or use the MILP"
    )
    raise ModelTooLargeError(
        f"the {encoding} encoding needs {size.num_variables:,} variables and "
        f"{size.num_interactions:,} couplings, past the limit of {_LIMIT.num_variables:,} and "
        f"{_LIMIT.num_interactions:,}; {advice}"
    )


def encode(
    instance: Instance, encoding: str = "auto", *, penalty_factor: float | None = None
) -> Model:
    """Encode an instance as a binary quadratic model.

    Args:
        instance: Any feasible instance.
        encoding: One of :data:`ENCODINGS`, or ``"auto"`` for the one that anneals best.
        penalty_factor: The penalties, as a multiple of the cost of mending what they guard. Any
            value above 1 is exact, as each encoding's own default is. One of 1 or less may anneal
            better, but the model is then marked as not exact.

    Raises:
        InfeasibleError: If some element cannot be covered.
        ModelTooLargeError: Past 5 million variables or 20 million couplings.

    Examples:
        >>> instance = Instance.from_sets({"a": [1, 2], "b": [1], "c": [1, 2]})
        >>> model = encode(instance)
        >>> ground = dimod.ExactSolver().sample(model.bqm).lowest()
        >>> sorted(model.decode(ground)[0])
        ['a', 'c']
    """
    name = resolve_encoding(instance, encoding)
    scheme = _ENCODINGS[name]
    if penalty_factor is None:
        penalty_factor = scheme.penalty_factor
    penalty_factor = checks.positive("penalty_factor", penalty_factor)
    _check_size(instance, name)
    blocks, costs = open_rules(instance), definition_of(instance).costs
    cost_scale, penalties = scheme.weigh(blocks, costs, penalty_factor)
    builder = Builder(len(costs))
    builder.add(np.arange(len(costs)), ONE, cost_scale * costs)
    # A locked object is in no rule, so any bias the right way holds it.
    required, forbidden = map(np.flatnonzero, definition_of(instance).locks)
    hold = max(cost_scale * least_weight(costs), penalties.max(initial=0))
    builder.add_implication(ONE, required, cost_scale * costs[required] + hold)
    builder.add(forbidden, ONE, hold)
    numbers = definition_of(instance).problem.elements + 1
    ancillas, terms = stamped(scheme, blocks, numbers, penalties)
    bqm = bqm_of([*map(object_label, range(len(costs))), *ancillas], builder.terms, terms)
    return Model(instance, name, bqm, float(cost_scale), is_exact=penalty_factor > 1)


def build_bqm(
    instance: Instance, encoding: str = "auto", *, penalty_factor: float | None = None
) -> dimod.BinaryQuadraticModel:
    """Return the plain model of :func:`encode`.

    Args:
        instance: Any feasible instance.
        encoding: One of :data:`ENCODINGS`, or ``"auto"``.
        penalty_factor: As for :func:`encode`.
    """
    return encode(instance, encoding, penalty_factor=penalty_factor).bqm
