"""The exact annealer as a dimod sampler."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from itertools import combinations
from typing import Any, Literal

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.io.text import StrPath
from dwave_scp._support.ranks import ranks_of
from dwave_scp.qpu.parameters import Waveform, anneal_corners, check_fast_anneal
from dwave_scp.qpu.properties import properties_of
from dwave_scp.qpu.standin import AnswerFormat, StandIn, check_config
from dwave_scp.qpu.timing import Waits, modelled_timing
from dwave_scp.quantum import limits
from dwave_scp.quantum.errors import Interrupted
from dwave_scp.quantum.evolution import (
    Evolution,
    Precision,
    checked_bath,
    checked_precision,
    evolve,
)
from dwave_scp.quantum.open.bath import OhmicBath
from dwave_scp.quantum.schedules.coefficients import coefficients_of
from dwave_scp.quantum.schedules.schedule import Schedule, checked_schedule
from dwave_scp.quantum.states.extras import ByVariable, Catalyst
from dwave_scp.quantum.states.models import Given, spin_model

_OWN_PARAMETERS = ["bath", "tolerance", "progress", "checkpoint"]
_OWN_PARAMETERS += ["driver", "catalyst", "anneal_offsets", "flux_biases"]
_MAX_READS = 10_000_000
_MAX_VALUES = 400_000_000


class ExactQASampler(StandIn, dimod.PolySampler):
    """Draws reads from the exact final state of a quantum anneal.

    It takes the parameters of ``DWaveSampler``, and any model whose connected components fit in
    memory. Without a ``bath`` it is a closed system, with none of a QPU's heat. Its ``properties``
    give a chip's limits on schedules, for scripts that ask; only a fast anneal is held to them.

    Args:
        schedule: A(s) and B(s); by default the paper's dimensionless linear schedule.
        bath: Makes it an open system; the schedule must then be in GHz.
        precision: ``"single"`` halves the memory, and the default tolerance becomes 1e-4.
        num_threads: By default all available cores.
        comm: An mpi4py communicator to spread the state over. Every rank then makes the same calls,
            and gets the same reads.
        **config: ``DWaveSampler``'s own, such as ``solver``, which change nothing.

    Examples:
        >>> bqm = dimod.BQM({"a": 1}, {"ab": -1}, 0, "SPIN")
        >>> sampleset = ExactQASampler().sample(bqm, annealing_time=10, num_reads=100, seed=1)
        >>> float(sampleset.first.energy), round(sampleset.info["ground_state_probability"], 2)
        (-2.0, 0.99)
    """

    def __init__(
        self,
        schedule: Schedule | None = None,
        *,
        bath: OhmicBath | None = None,
        precision: Precision = "double",
        num_threads: int | None = None,
        comm: Any = None,
        **config: Any,
    ) -> None:
        check_config(type(self), config)
        self._schedule, self._precision = checked_schedule(schedule), precision
        self._num_threads, self._bath = num_threads, checked_bath(bath, self._schedule)
        footprint = limits.BYTES_PER_AMPLITUDE[checked_precision(precision)]
        self._comm, ranks = comm, ranks_of(comm)
        spins = limits.max_spins(footprint * ranks.on_this_machine) + ranks.bits
        qubits = list(range(min(ranks.gathered(spins))))
        properties = properties_of(self._schedule.generation) | {
            "category": "simulator",
            "chip_id": "exact-qa",
            "num_qubits": len(qubits),
            "qubits": qubits,
            "couplers": list(map(list, combinations(qubits, 2))),
            "topology": {"type": "complete", "shape": [len(qubits)]},
            "precision": precision,
            "bath": bath and asdict(bath),
            "time_unit": self._schedule.time_unit,
            "energy_unit": self._schedule.units,
            "num_reads_range": [1, _MAX_READS],
        }
        super().__init__(properties, _OWN_PARAMETERS)

    # A fully connected chip of as many qubits as fit in memory, for scripts and composites that ask
    # a QPU for its graph. The class is not dimod.Structured, since it takes any labels.
    adjacency = dimod.Structured.adjacency
    structure = dimod.Structured.structure
    valid_bqm_graph = dimod.Structured.valid_bqm_graph
    to_networkx_graph = dimod.Structured.to_networkx_graph

    def sample(
        self,
        bqm: Given,
        *,
        num_reads: int = 1,
        annealing_time: float | None = None,
        anneal_schedule: Waveform | None = None,
        h_gain_schedule: Waveform | None = None,
        fast_anneal: bool = False,
        bath: OhmicBath | None = None,
        initial_state: Any = None,
        driver: ByVariable = None,
        catalyst: Catalyst = None,
        anneal_offsets: ByVariable = None,
        flux_biases: ByVariable = None,
        reinitialize_state: bool = True,
        auto_scale: bool | None = None,
        answer_mode: Literal["histogram", "raw"] | None = None,
        max_answers: int | None = None,
        programming_thermalization: float = 1000.0,
        readout_thermalization: float = 0.0,
        label: str | None = None,
        seed: int | None = None,
        tolerance: float | None = None,
        progress: bool | None = None,
        interrupt_function: Callable[[], bool] | None = None,
        checkpoint: StrPath | None = None,
        **unknown: Any,
    ) -> dimod.SampleSet:
        """Anneal a model and measure it. :func:`evolve` describes the arguments that it shares.

        Args:
            bqm: The model.
            num_reads: Number of measurements. One anneal serves them all.
            annealing_time: In ``properties["time_unit"]``.
            anneal_schedule: Corners ``[time, s]``.
            h_gain_schedule: Corners ``[time, gain]``.
            fast_anneal: Hold the call to D-Wave's rules for a fast anneal. A chip's standard
                schedule is then retimed to its fast one, and the default schedule gives way to
                Advantage's fast one. Any other is used as it is.
            bath: For this call, in place of the sampler's own.
            initial_state: Where a reverse anneal starts, or the first amplitudes of any anneal.
            driver: A factor on each variable's transverse field.
            catalyst: The strengths of XX terms.
            anneal_offsets: By variable, or as a QPU's list.
            flux_biases: The same.
            reinitialize_state: If false, each reverse anneal starts from the read before it.
            auto_scale: Scale the biases to a QPU's ranges.
            answer_mode: ``"histogram"`` merges equal reads and sorts them; ``"raw"`` does not, and
                is the default for a reverse anneal.
            max_answers: The most rows to return.
            programming_thermalization: Counts only in the timing.
            readout_thermalization: Counts only in the timing.
            label: Returned as ``info["problem_label"]``.
            seed: Any non-negative integer.
            tolerance: Bound on the total-variation error of the probabilities.
            progress: Whether to show progress.
            interrupt_function: Called often; if it returns true, no reads come back.
            checkpoint: A file in which the anneal is saved every ten minutes, and resumed from.
            **unknown: Ignored, with a warning.

        Returns:
            The reads. ``info`` holds the exact ``ground_state_probability`` and ``mean_energy``
            of the first read, with ``ground_energy``, ``error_estimate``, ``num_steps``,
            ``annealing_time``, ``time_unit``, ``energy_unit``, ``scale`` and a modelled ``timing``.
            In a bath it has ``is_weak_coupling`` too.
        """
        self.remove_unknown_kwargs(**unknown)
        checks.integer("num_reads", num_reads, 1, _MAX_READS)
        variables = list(spin_model(bqm).variables)
        checks.integer("num_reads times the variables", num_reads * len(variables), 0, _MAX_VALUES)
        answer = AnswerFormat.of(answer_mode, max_answers, label, initial_state)
        rng, schedule = ranks_of(self._comm).gathered(checks.generator(seed))[0], self._schedule
        if fast_anneal:
            if not isinstance(bqm, dimod.BinaryQuadraticModel):
                raise ValueError("fast_anneal is a QPU's, and so is not for a polynomial")
            corners = anneal_corners(annealing_time, anneal_schedule, h_gain_schedule)
            check_fast_anneal(bqm, *corners, self.properties)
            schedule = schedule._fast
        anneal = partial(
            evolve,
            bqm,
            annealing_time,
            tolerance,
            schedule=schedule,
            bath=self._bath if bath is None else bath,
            anneal_schedule=anneal_schedule,
            h_gain_schedule=h_gain_schedule,
            auto_scale=auto_scale,
            driver=driver,
            catalyst=catalyst,
            anneal_offsets=anneal_offsets,
            flux_biases=flux_biases,
            precision=self._precision,
            num_threads=self._num_threads,
            progress=progress,
            interrupt_function=interrupt_function,
            comm=self._comm,
        )
        info: dict[str, Any] = {"time_unit": schedule.time_unit, "energy_unit": schedule.units}
        chained = initial_state is not None and not reinitialize_state
        if (
            chained
            and coefficients_of(schedule, annealing_time, anneal_schedule, None).path[0, 1] < 1
        ):
            raise ValueError(
                "reinitialize_state=False needs an anneal_schedule that starts at s = 1"
            )
        try:
            result = anneal(initial_state=initial_state, checkpoint=checkpoint)
            info |= _summary(result)
            afresh = None if initial_state is None else reinitialize_state
            waits = Waits(programming_thermalization, readout_thermalization, False, afresh)
            info["timing"] = modelled_timing(
                self.properties, len(variables), num_reads, result.annealing_time, waits
            )
            reads = result._draw(1 if chained else num_reads, rng)
            del result  # Its memory may be needed for the next anneal.
            if chained:
                reads = _chain(anneal, variables, reads[0], num_reads, rng)
        except Interrupted:
            reads, info["interrupted"] = np.empty((0, len(variables)), np.uint8), True
        return answer.sampleset(bqm, reads, info, variables)

    def sample_poly(self, polynomial: dimod.BinaryPolynomial, **parameters: Any) -> dimod.SampleSet:
        """Anneal a model with terms of any order, and measure it.

        Args:
            polynomial: The model.
            **parameters: Those of :meth:`sample`.
        """
        return self.sample(polynomial, **parameters)


def _summary(result: Evolution) -> dict[str, Any]:
    names = ["ground_state_probability", "mean_energy", "ground_energy", "error_estimate"]
    names += ["is_weak_coupling"] if result.bath else []
    return {
        name: getattr(result, name) for name in [*names, "num_steps", "annealing_time", "scale"]
    }


def _chain(
    anneal: Callable[..., Evolution],
    variables: list[Any],
    first: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return reads that each start from the last. One anneal serves all visits to a state."""
    reads, drawn = [first], dict[bytes, list[np.ndarray]]()
    while len(reads) < count:
        if not drawn.get(last := reads[-1].tobytes()):
            start = dict(zip(variables, last, strict=True))
            drawn[last] = list(anneal(initial_state=start)._draw(min(count, 4096), rng))
        reads.append(drawn[last].pop())
    return np.array(reads)
