"""The hard core of an instance as a small model with no ancillas. It is not exact."""

from dataclasses import dataclass, field
from typing import Any

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.encodings.labels import object_label
from dwave_scp.encodings.model import PRICED, Model, ModelTooLargeError, bits_of
from dwave_scp.priced.cores import Core, Cores
from dwave_scp.priced.general import GeneralCores
from dwave_scp.priced.penalties import priced_terms
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.search.record import Record, first_record

DEFAULT_VARIABLES = 250
_MAX_VARIABLES = 5000


def cores_of(record: Record, rng: np.random.Generator, *, solve_lp: bool = True) -> Cores:
    """Return the cores of a record's problem, of whichever kind."""
    kind = Cores if record.known_rules.problem.is_plain else GeneralCores
    return kind(record, rng, solve_lp=solve_lp)


def core_bqm(core: Core, suffix: str = "") -> dimod.BinaryQuadraticModel:
    """Return a core's priced model, whose variables are labelled as the instance's objects are."""
    linear, couplings, offset = priced_terms(core)
    labels = [object_label(index) + suffix for index in core.problem.objects[core.free].tolist()]
    quadratic = (couplings.row, couplings.col, couplings.data)
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, quadratic, offset, dimod.BINARY, variable_order=labels
    )


@dataclass(frozen=True, eq=False)
class PricedModel(Model):
    """The objects most in doubt, with penalties near what the elements are worth.

    Its low states are covers, or nearly so, and cheap; its ground state need not be a cover.

    Attributes:
        fixed: The objects that are chosen outside the model.
        free: The object of each variable of ``bqm``, in order.
        cover: The best cover so far, checked: from presolve, and from earlier models' reads.
    """

    fixed: frozenset[Any] = field(repr=False)
    free: tuple[Any, ...] = field(repr=False)
    cover: frozenset[Any] = field(repr=False)
    _cores: Cores = field(repr=False)
    _core: Core = field(repr=False)
    _size: int = field(repr=False)

    def variable(self, obj: Any) -> str:
        """Return the label of the variable that is 1 when the free object ``obj`` is chosen."""
        if (
            label := object_label(definition_of(self.instance).index(obj))
        ) not in self.bqm.variables:
            raise ValueError(f"{obj!r} is not free in this model")
        return label

    def decode(self, sampleset: dimod.SampleSet) -> list[frozenset[Any]]:
        """Return each row of ``sampleset.record`` with the fixed objects, without repair."""
        reads = bits_of(sampleset, list(self.bqm.variables))
        return [self.fixed.union(self.free[k] for k in np.flatnonzero(read)) for read in reads]

    def after(self, sampleset: dimod.SampleSet) -> "PricedModel":
        """Repair this model's reads, adapt the penalties, and return the model to sample next.

        The models that follow from one call of :func:`priced_model` share their penalties.
        """
        self._cores.absorb(self._core, bits_of(sampleset, list(self.bqm.variables)), "sampler")
        return _drawn(self.instance, self._cores, self._size)


def _drawn(instance: Instance, cores: Cores, size: int) -> PricedModel:
    cores.next_prices()
    core = cores.draw(size)
    fixed = definition_of(instance).labels(core.problem.restore(core.fixed))
    free = tuple(instance.objects[index] for index in core.problem.objects[core.free])
    cover = definition_of(instance).labels(cores.record.cover)
    return PricedModel(
        instance, PRICED, core_bqm(core), 1.0, fixed, free, cover, cores, core, size, is_exact=False
    )


def priced_model(
    instance: Instance,
    max_variables: int = DEFAULT_VARIABLES,
    *,
    seed: int | None = None,
    budget: float | None = None,
    coverage: float | None = None,
) -> PricedModel:
    """Return the model that :func:`solve` gives a sampler, for use in a loop of your own.

    Args:
        instance: Any feasible instance.
        max_variables: The most objects to leave free, up to 5,000.
        seed: Any non-negative integer. The choice of objects is jittered.
        budget: As for :func:`solve`. ``cover`` is then the best choice within it.
        coverage: As for :func:`solve`.

    Examples:
        >>> import neal, dwave_scp as scp
        >>> instance = scp.random_instance(30, 80, seed=1, feasible=True)
        >>> model = priced_model(instance, 40, seed=1)
        >>> for seed in range(1, 4):
        ...     model = model.after(neal.Neal().sample(model.bqm, num_reads=20, seed=seed))
        >>> instance.is_cover(model.cover), model.bqm.num_variables
        (True, 40)
    """
    size, rng = checks.integer("max_variables", max_variables, 2), checks.generator(seed)
    if size > _MAX_VARIABLES:
        raise ModelTooLargeError(f"max_variables is {size:,}, past the limit of {_MAX_VARIABLES:,}")
    record = first_record(instance, Goal.checked(budget, coverage), Deadline())
    return _drawn(instance, cores_of(record, rng), size)
