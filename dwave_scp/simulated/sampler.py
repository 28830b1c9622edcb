"""The simulated QPU as a structured dimod sampler."""

from collections.abc import Callable
from typing import Any, Literal

import dimod
import dwave.graphs
import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from dwave_scp._support import checks
from dwave_scp.qpu import parameters as rules
from dwave_scp.qpu.inspecting import tell_inspector
from dwave_scp.qpu.properties import properties_of
from dwave_scp.qpu.scaling import auto_scale_factor, check_ranges
from dwave_scp.qpu.standin import AnswerFormat, StandIn, check_config, generation_asked
from dwave_scp.qpu.timing import Waits, modelled_timing
from dwave_scp.simulated import thermal
from dwave_scp.simulated.programming import Programming, Trims

# A chip takes these, and they change nothing that is modelled.
_PASSED_OVER = ("flux_drift_compensation", "warnings")
_OWN_PARAMETERS = ("anneal_offsets", "flux_biases", "reduce_intersample_correlation")
# Each real qubit has a range of its own, of about this size.
_MOST_OFFSET = 0.7
_COUNTS = {"advantage": lambda m: 24 * m * (m - 1), "advantage2": lambda m: 16 * m * (2 * m + 1)}


class SimulatedQPUSampler(StandIn, dimod.Structured):
    """A classical model of a D-Wave QPU, fitted to reads that real chips returned.

    It takes ``DWaveSampler``'s parameters, scales as a chip does and refuses what a chip refuses.
    Its reads are not a QPU's; docs/qpu.md says how near they come, and what is unchecked.

    Args:
        generation: ``"advantage"`` or ``"advantage2"``; by default that which ``solver`` asks for,
            or else the second.
        graph: A working graph of that generation, as from :func:`read_topology`; by default a
            whole Pegasus P16 or Zephyr Z12.
        calibration: Which chip this is. Most of the error in each h and J lasts from call to call,
            so that it can be shimmed, and this number fixes it. With None, all is drawn afresh.
        **config: ``DWaveSampler``'s own, such as ``solver`` and ``token``. Only a generation is
            taken from them.

    Examples:
        >>> qpu = SimulatedQPUSampler("advantage2")
        >>> u, v = qpu.edgelist[0]
        >>> float(qpu.sample_ising({u: 1}, {(u, v): -1}, num_reads=100, seed=1).first.energy)
        -2.0
    """

    def __init__(
        self,
        generation: Literal["advantage", "advantage2"] | None = None,
        graph: nx.Graph | None = None,
        *,
        calibration: int | None = 0,
        **config: Any,
    ) -> None:
        check_config(type(self), config)
        asked = generation_asked(config.get("solver"))
        if asked and generation not in (None, asked):
            raise ValueError(f"solver={config['solver']!r} asks for {asked}, not {generation}")
        name = (asked or "advantage2") if generation is None else generation
        self._calibration = (
            None if calibration is None else checks.integer("calibration", calibration, 0)
        )
        properties, self._generation = properties_of(name), name
        topology, self._bath = properties["topology"], thermal.BATHS[name]
        if graph is not None:
            if not isinstance(graph, nx.Graph):
                raise ValueError(
                    f"graph must be a networkx graph, as read_topology gives, not {graph!r}"
                )
            if (family := graph.graph.get("family", topology["type"])) != topology["type"]:
                raise ValueError(f"{name} is a {topology['type']} chip, but the graph is {family}")
            topology["shape"][0] = graph.graph.get("rows", topology["shape"][0])
        whole = getattr(dwave.graphs, f"{topology['type']}_graph")(*topology["shape"], data=False)
        graph = whole if graph is None else graph
        if not all(map(whole.has_node, graph)) or not all(
            whole.has_edge(*e) for e in graph.edges()
        ):
            raise ValueError(
                f"the graph is not part of a {topology['type']} graph with integer labels"
            )
        properties |= {
            "category": "simulated-qpu",
            "chip_id": f"simulated_{name}",
            "num_qubits": _COUNTS[name](topology["shape"][0]),
            "qubits": sorted(map(int, graph)),
            "couplers": sorted(sorted(map(int, edge)) for edge in graph.edges()),
        }
        properties["anneal_offset_ranges"] = [
            [-_MOST_OFFSET, _MOST_OFFSET] for _ in range(properties["num_qubits"])
        ]
        super().__init__(properties, _PASSED_OVER + _OWN_PARAMETERS)

    def to_networkx_graph(self) -> nx.Graph:
        """Return the working graph, marked with its family and shape as ``DWaveSampler``'s is."""
        from dwave.system.samplers.dwave_sampler import qpu_graph

        topology = self.properties["topology"]
        return qpu_graph(topology["type"], topology["shape"], self.nodelist, self.edgelist)

    @dimod.bqm_structured
    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        num_reads: int = 1,
        annealing_time: float | None = None,
        anneal_schedule: rules.Waveform | None = None,
        h_gain_schedule: rules.Waveform | None = None,
        fast_anneal: bool = False,
        initial_state: Any = None,
        reinitialize_state: bool = True,
        flux_biases: ArrayLike | None = None,
        anneal_offsets: ArrayLike | None = None,
        reduce_intersample_correlation: bool = False,
        auto_scale: bool = True,
        answer_mode: Literal["histogram", "raw"] | None = None,
        max_answers: int | None = None,
        programming_thermalization: float = 1000.0,
        readout_thermalization: float = 0.0,
        label: str | None = None,
        seed: int | None = None,
        interrupt_function: Callable[[], bool] | None = None,
        **others: Any,
    ) -> dimod.SampleSet:
        """Anneal a model that lies on the chip's graph.

        Args:
            bqm: The model.
            num_reads: Up to 10,000, and as many as a chip would do in a second.
            annealing_time: In microseconds; 20 by default.
            anneal_schedule: Corners ``[time, s]``, for pauses, quenches and reverse anneals.
            h_gain_schedule: Corners ``[time, gain]``, of which the last ends the anneal.
            fast_anneal: Anneal from 0.005 microseconds up, with no fields. Each group of up to 8
                coupled qubits is then solved as an open quantum system; a larger one is refused.
            initial_state: Where a reverse anneal starts.
            reinitialize_state: If false, each reverse anneal starts from the read before it.
            flux_biases: For each of the chip's qubits, in flux quanta. They are not scaled.
            anneal_offsets: For each of the chip's qubits; a positive one anneals it earlier.
            reduce_intersample_correlation: Counts only in the timing.
            auto_scale: Scale the biases to fill the chip's ranges.
            answer_mode: ``"histogram"`` merges equal reads and sorts them; ``"raw"`` does not, and
                is the default for a reverse anneal.
            max_answers: The most rows to return.
            programming_thermalization: Counts only in the timing.
            readout_thermalization: Counts only in the timing.
            label: Returned as ``info["problem_label"]``.
            seed: Any non-negative integer.
            interrupt_function: Called often; if it returns true, the finished reads come back.
            **others: ``flux_drift_compensation`` and ``warnings`` are taken, and change nothing.

        Returns:
            The reads. ``info`` holds the ``scale`` and a modelled ``timing``.
        """
        properties, rng = self.properties, checks.generator(seed)
        if unknown := others.keys() - set(_PASSED_OVER):
            raise ValueError(f"{min(unknown)} is not a parameter of this solver")
        answer = AnswerFormat.of(answer_mode, max_answers, label, initial_state)
        path, gain = rules.anneal_corners(annealing_time, anneal_schedule, h_gain_schedule)
        if fast_anneal:
            rules.check_fast_anneal(bqm, path, gain, properties)
        else:
            path, gain = rules.as_played(path), rules.as_played(gain)
            rules.check_path(path, properties)
        rules.check_gain(gain, duration := float(path[-1, 0]), properties)
        rules.check_range("num_reads", checks.integer("num_reads", num_reads), properties)
        rules.check_range("programming_thermalization", programming_thermalization, properties)
        rules.check_range("readout_thermalization", readout_thermalization, properties)
        start = rules.first_bits(path, initial_state, list(bqm.variables))
        afresh, decorrelates = (
            None if start is None else reinitialize_state,
            bool(reduce_intersample_correlation),
        )
        pauses = np.round([programming_thermalization, readout_thermalization], 2).tolist()
        waits = Waits(pauses[0], pauses[1], decorrelates, afresh)
        timing = modelled_timing(properties, bqm.num_variables, num_reads, duration, waits)
        rules.check_range("problem_run_duration", round(timing["qpu_access_time"]), properties)
        trims = self._trims(bqm, flux_biases, anneal_offsets)

        ising = dimod.BinaryQuadraticModel(bqm, dtype=np.float64).change_vartype(dimod.SPIN)
        if not np.isfinite([*ising.linear.values(), *ising.quadratic.values()]).all():
            raise ValueError("every bias must be finite")
        ising.scale(scale := auto_scale_factor(ising, properties) if auto_scale else 1.0)
        check_ranges(ising, properties)
        is_chained = start is not None and not reinitialize_state
        should_stop = interrupt_function or (lambda: False)
        programming = Programming(ising, self._bath.error, self._calibration, rng, trims)
        if not fast_anneal:
            reads = (num_reads, rng, start, is_chained, should_stop)
            bits = thermal.anneal(programming, self._bath, (path, gain), *reads)
        elif trims.offsets.any():
            raise ValueError("anneal_offsets are not modelled in a fast anneal")
        else:
            from dwave_scp.simulated import coherent

            anneal = (programming, self._generation, duration)
            bits = coherent.fast_anneal(*anneal, num_reads, rng, should_stop)
        found = answer.sampleset(bqm, bits, {"timing": timing, "scale": scale}, list(bqm.variables))
        schedules = {"anneal_schedule": anneal_schedule, "h_gain_schedule": h_gain_schedule}
        tell_inspector(self, bqm, found, num_reads=num_reads, auto_scale=auto_scale, **schedules)
        return found

    def _on_the_chip(self, h: list[float]) -> list[float]:
        if len(h) > (count := self.properties["num_qubits"]):
            raise dimod.exceptions.BinaryQuadraticModelStructureError(
                f"h has {len(h):,} values, but the chip has {count:,} qubits; embed the model"
            )
        return [bias if qubit in self.adjacency else 0 for qubit, bias in enumerate(h)]

    def _trims(self, bqm: dimod.BinaryQuadraticModel, fluxes: Any, offsets: Any) -> Trims:
        qubits = np.array(list(bqm.variables), int)
        given = {"flux_biases": fluxes, "anneal_offsets": offsets}
        trims = Trims(*(rules.by_qubit(*item, self.properties)[qubits] for item in given.items()))
        if len(beyond := qubits[np.abs(trims.offsets) > _MOST_OFFSET]):
            raise ValueError(f"the offset of qubit {beyond[0]} is outside its anneal_offset_ranges")
        return trims._replace(fluxes=self._bath.scales.field_per_flux * trims.fluxes)
