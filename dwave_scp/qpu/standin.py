"""All that a script expects of ``DWaveSampler``, apart from the anneal itself."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.keywords import keywords_of, unknown_keyword
from dwave_scp.qpu.parameters import Waveform, anneal_corners, check_path

#: The parameters of a QPU that both samplers take, with the properties that bear on each.
PARAMETERS = {
    "num_reads": ["num_reads_range"],
    "annealing_time": ["default_annealing_time", "annealing_time_range"],
    "anneal_schedule": ["max_anneal_schedule_points", "annealing_time_range"],
    "h_gain_schedule": ["h_gain_schedule_range"],
    "fast_anneal": ["fast_anneal_time_range"],
    "initial_state": [],
    "reinitialize_state": [],
    "auto_scale": ["h_range", "extended_j_range"],
    "answer_mode": [],
    "max_answers": [],
    "programming_thermalization": [],
    "readout_thermalization": [],
    "label": [],
    "seed": [],
    "interrupt_function": [],
}


# What DWaveSampler's constructor takes to reach Leap, which a local sampler has no use for.
_LEAP_KEYWORDS = {
    *("solver", "failover", "retry_interval", "config_file", "profile", "token", "endpoint"),
    *("region", "client", "defaults", "proxy", "headers", "permissive_ssl", "connection_close"),
    *("request_timeout", "polling_timeout", "compress_qpu_problem_data"),
}


def check_config(sampler: type, config: Mapping[str, Any]) -> None:
    """Refuse a constructor's keyword that is not one of ``DWaveSampler``'s."""
    if unknown := config.keys() - _LEAP_KEYWORDS:
        raise unknown_keyword(sampler.__name__, min(unknown), [*keywords_of(sampler), "solver"])


def generation_asked(solver: Any) -> str | None:
    """Return the generation that ``DWaveSampler``'s ``solver`` names or filters for, if any."""
    text = json.dumps(solver, default=str).lower()
    if "chimera" in text or "2000q" in text:
        raise ValueError(f"solver={solver!r} asks for a Chimera chip, which is not modelled")
    if "advantage2" in text or "zephyr" in text:
        return "advantage2"
    return "advantage" if "advantage" in text or "pegasus" in text else None


class StandIn(dimod.Sampler):
    """A local sampler that can take ``DWaveSampler``'s place in a script."""

    warnings_default = "ignore"

    def __init__(self, properties: dict[str, Any], own_parameters: Sequence[str] = ()) -> None:
        self._parameters = {name: list(keys) for name, keys in PARAMETERS.items()}
        self._parameters |= {name: [] for name in own_parameters}
        self._properties: dict[str, Any] = properties | {
            "parameters": dict.fromkeys(self._parameters, "")
        }

    @cached_property
    def solver(self) -> Any:
        """The cloud client's description of a chip, with its ``nodes``, ``edges`` and the rest."""
        from dwave_scp.qpu.solver import Solver  # The cloud client is slow to import.

        return Solver(self._properties)

    def trigger_failover(self) -> None:
        """Do nothing, since a local sampler is never offline."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of ``sample``, each with the properties that bear on it."""
        return self._parameters

    @property
    def properties(self) -> dict[str, Any]:
        """The graph, the units and the limits."""
        return self._properties

    @property
    def nodelist(self) -> list[Any]:
        """The qubits."""
        return self._properties["qubits"]

    @property
    def edgelist(self) -> list[tuple[Any, Any]]:
        """The couplers."""
        if "_edgelist" not in vars(self):
            self._edgelist = list(map(tuple, self._properties["couplers"]))
        return self._edgelist

    def validate_anneal_schedule(self, anneal_schedule: Waveform) -> None:
        """Raise ``ValueError`` unless a chip with these ``properties`` could follow a schedule."""
        if not isinstance(anneal_schedule, list):
            raise TypeError("anneal_schedule should be a list")
        check_path(anneal_corners(None, anneal_schedule, None)[0], self._properties)

    def sample_ising(self, h: Any, J: Mapping[Any, float], **parameters: Any) -> dimod.SampleSet:
        """Sample an Ising model. As on a QPU, a list ``h`` loses its zeros and absent qubits."""
        if not isinstance(h, Mapping):
            h = {qubit: bias for qubit, bias in enumerate(self._on_the_chip(list(h))) if bias}
        return self.sample(dimod.BinaryQuadraticModel.from_ising(h, J), **parameters)

    def _on_the_chip(self, h: list[float]) -> list[float]:
        return h


@dataclass(frozen=True)
class AnswerFormat:
    """How the reads of a call are to be returned."""

    is_merged: bool
    most: int | None
    label: str | None

    @classmethod
    def of(
        cls, mode: str | None, most: int | None, label: str | None, start: Any
    ) -> "AnswerFormat":
        """Check the parameters. As on a QPU, a reverse anneal's reads are raw by default."""
        if mode not in (None, "histogram", "raw"):
            raise ValueError(f"answer_mode must be 'histogram' or 'raw', not {mode!r}")
        most = None if most is None else checks.integer("max_answers", most, 1)
        return cls(start is None if mode is None else mode == "histogram", most, label)

    def sampleset(
        self,
        bqm: dimod.BinaryQuadraticModel | dimod.BinaryPolynomial,
        bits: np.ndarray,
        info: dict[str, Any],
        variables: list[Any],
    ) -> dimod.SampleSet:
        """Return reads of shape (reads, variables) as a sample set."""
        bits, counts = _merged(bits) if self.is_merged else (bits, np.ones(len(bits), np.int64))
        samples = bits.astype(np.int8)
        if bqm.vartype is dimod.SPIN:
            samples = 2 * samples - 1
        if variables:
            energies = bqm.energies((samples, variables))
        else:
            energies = np.full(
                len(bits), bqm.offset if hasattr(bqm, "offset") else bqm.get((), 0.0)
            )
        order = np.argsort(energies, kind="stable") if self.is_merged else np.arange(len(bits))
        order = order[: self.most]
        # From the content, so that seeded calls give equal sample sets.
        digest = hashlib.blake2b(samples.tobytes() + energies.tobytes(), digest_size=16).hexdigest()
        info = info | {"timing_is_modelled": True, "problem_id": f"simulated-{digest}"}
        if self.label is not None:
            info["problem_label"] = self.label
        return dimod.SampleSet.from_samples(
            (samples[order], variables),
            bqm.vartype,
            energies[order],
            info=info,
            num_occurrences=counts[order],
            sort_labels=False,
        )


def _merged(bits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct rows with their counts. Packed, they sort many times as fast."""
    packed = np.packbits(bits, axis=1, bitorder="little")
    keys = np.zeros((len(bits), max(packed.shape[1], 8)), np.uint8)
    keys[:, : packed.shape[1]] = packed
    kind = "<u8" if keys.shape[1] == 8 else f"V{keys.shape[1]}"
    _, firsts, counts = np.unique(keys.view(kind), return_index=True, return_counts=True)
    return bits[firsts], counts
