"""The sampling loop: draw cores of the instance, sample their models, and repair the reads."""

import math
import warnings
from collections import Counter
from collections.abc import Container
from itertools import compress
from typing import Any, NamedTuple

import dimod
import numpy as np

from dwave_scp._support.progress import Progress
from dwave_scp._support.stack import takes
from dwave_scp.embedding.chains.result import EmbeddingError
from dwave_scp.embedding.chains.strength import local_chain_strength
from dwave_scp.encodings.labels import object_label
from dwave_scp.encodings.model import PRICED, bits_of
from dwave_scp.priced.cores import Core, Cores
from dwave_scp.priced.model import core_bqm
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance
from dwave_scp.quantum.errors import NotEnoughMemoryError
from dwave_scp.solvers.samplers.backend import Backend
from dwave_scp.solvers.samplers.parameters import LOOP
from dwave_scp.solvers.samplers.remote import Cancelled

_EXACT_PART_ON_NEAL = {"num_reads": 8, "num_sweeps": 300}


class Tile(NamedTuple):
    """A core, and the labels of its free objects in a model."""

    core: Core
    labels: list[str]

    def reads(self, sampleset: dimod.SampleSet, held: Container[str]) -> np.ndarray:
        """Return the free objects' bits. Those that were held out are as in the core's cover."""
        is_read = np.array([label not in held for label in self.labels], bool)
        bits = np.tile(self.core.cover[self.core.free], (len(sampleset), 1))
        bits[:, is_read] = bits_of(sampleset, list(compress(self.labels, is_read)))
        return bits


class Loop:
    """The state of one run.

    Attributes:
        sampleset: The latest reads.
        raw_best_cost: The least cost of a read that was a cover as it came, with its fixed objects.
        outcomes: Counts of reads, of those that were covers, and of improvements to the best cover
            by whether a read was enough or repair was needed.
        info: Keys for the solution's ``info``.
    """

    def __init__(self, cores: Cores, backend: Backend, *, priced: bool) -> None:
        self._cores, self._backend, self._priced = cores, backend, priced
        self._record = cores.record
        self._capacity = backend.sizes.core if priced else backend.sizes.part
        self._ceiling = min(self._capacity.objects, self._capacity.variables)
        self._size = self._ceiling if priced else min(LOOP.first_exact_size, self._ceiling)
        on_chip = backend.embeds and not (backend.profile.is_exact or backend.profile.clique)
        self._room = LOOP.fill * len(backend.profile.graph or ()) if priced and on_chip else 0.0
        self._kept: list[Core] = []
        self._held: dict[str, bool] = {}
        self._idle = self._failures = 0
        self.sampleset: dimod.SampleSet | None = None
        self.raw_best_cost = math.inf
        self.outcomes = Counter(reads=0, covers=0, raw_improvements=0, repaired_improvements=0)
        self.info: dict[str, Any] = {"encoding": None, "num_variables": None, "history": []}

    def run(self, max_calls: float, progress: bool | None) -> None:
        """Go on until something says to stop, and note why under ``stopped``."""
        deadline = self._record.deadline
        try:
            with Progress("Sampling", progress) as bar:
                while not (stopped := self._reason_to_stop(max_calls)):
                    self._step()
                    timed = deadline.seconds < math.inf
                    share = (
                        deadline.elapsed / deadline.seconds if timed else self._idle / LOOP.stall
                    )
                    share = max(share, self._backend.calls / max_calls)
                    bar.update(share, 1, self._record.status())
        except Cancelled:
            stopped = "time_limit"
        except Exception as error:
            # A local sampler that fails at once has been called wrongly, and nothing is lost.
            if self.sampleset is None and not self._backend.profile.is_remote:
                raise
            warnings.warn(
                f"sampling stopped, and the best cover so far is kept: {error}", stacklevel=4
            )
            stopped, self.info["error"] = "error", str(error)
        self.info["stopped"] = stopped

    def _reason_to_stop(self, max_calls: float) -> str | None:
        record, calls = self._record, self._backend.calls
        reasons = {
            "optimal": record.is_enough or self._cores.is_settled,
            "time_limit": record.deadline.passed,
            "error": self._backend.remote is not None and self._backend.remote.refusal,
            "max_calls": calls >= max_calls,
            "stalled": self._idle >= LOOP.stall and record.deadline.seconds == math.inf,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def _step(self) -> None:
        self._cores.next_prices()
        try:
            tiles, sampleset = self._sample_priced() if self._priced else self._sample_exact()
        except (EmbeddingError, NotEnoughMemoryError):
            self._failures += 1
            if self._failures > LOOP.most_failures and not self._record.deadline.passed:
                raise
            self._kept, self._room = [], self._room * LOOP.shrink**2
            self._size = self._ceiling = max(self._size * LOOP.shrink, LOOP.least_core)
            return
        self.sampleset, self._failures, before = sampleset, 0, self._record.cost
        self.info["num_models"] = len(tiles)
        self._idle += len(tiles)
        least = min(self._absorb(tile, sampleset) for tile in tiles)
        if self._record.cost < before:
            self._kept, self._idle = [], 0
        costs = {
            "cost": float(self._record.cost),
            "read_cost": least,
            "raw_cost": self.raw_best_cost,
        }
        self.info["history"].append({k: v if v < math.inf else None for k, v in costs.items()})

    def _absorb(self, tile: Tile, sampleset: dimod.SampleSet) -> float:
        """Take in one model's reads, and return the least cost that they were repaired to."""
        best, now = self._record.cost, float(self._cores.prepared.problem.total(self._cores.cover))
        outcome = self._cores.absorb(tile.core, tile.reads(sampleset, self._held), "sampler")
        if outcome is None:
            return math.inf
        counts, raw = sampleset.record.num_occurrences[: len(outcome.costs)], outcome.raw_costs
        self.outcomes.update(reads=int(counts.sum()), covers=int(counts[raw < math.inf].sum()))
        self.raw_best_cost = min(self.raw_best_cost, float(raw.min()))
        if self._record.cost < best:
            is_raw = math.isclose(raw.min(), self._record.cost, rel_tol=1e-12)
            self.outcomes["raw_improvements" if is_raw else "repaired_improvements"] += 1
        if not self._priced:
            # Exact models anneal worse as they grow: grow them while they match what they held.
            size = self._size * LOOP.growth ** (
                1 if outcome.costs.min() <= now * (1 + 1e-12) else -1
            )
            self._size = min(
                max(size, 2 * LOOP.least_core), self._ceiling, 2 * len(tile.core.cover)
            )
        return max(float(outcome.costs.min()), float(self._record.cost))

    def _shrink(self) -> None:
        if self._size <= LOOP.least_core:
            raise ValueError("even the smallest part is too large for the sampler")
        self._size = max(self._size * LOOP.shrink, LOOP.least_core)

    def _sample_exact(self) -> tuple[list[Tile], dimod.SampleSet]:
        while True:
            core = self._cores.draw(round(self._size))
            part = core.part()
            instance = Instance(
                part.objects.tolist(), part.elements.tolist(), part.costs, part.blocks
            )
            if self._backend.fits(instance, self._capacity):
                break
            self._shrink()
        name, model = self._backend.exact_model(instance, Goal())
        on_neal = takes(self._backend.profile.innermost, "num_sweeps")
        tile = Tile(core, list(map(object_label, range(len(core.free)))))
        return [tile], self._sample(name, model, _EXACT_PART_ON_NEAL if on_neal else {})

    def _sample_priced(self) -> tuple[list[Tile], dimod.SampleSet]:
        # Cores that gained nothing get one more call, with new penalties on the same embedding.
        cores, self._kept = self._kept, []
        if not cores:
            cores = self._draw_priced()
            self._kept = cores if self._backend.embeds else []
        tiles, bqm = [], dimod.BinaryQuadraticModel(dimod.BINARY)
        for number, core in enumerate(cores, 1):
            model = core_bqm(core, f".{number}" if len(cores) > 1 else "")
            tiles.append(Tile(core, list(model.variables)))
            bqm.update(model)
        prices = cores[0].prices
        suggested: dict[str, Any] = {
            "num_sweeps": LOOP.sweeps_with_chains if self._backend.profile.graph else LOOP.sweeps,
            "beta_range": [1 / (prices.mean * heat) for heat in prices.habits.temperatures],
        }
        if self._backend.embeds:
            suggested["chain_strength"] = local_chain_strength
        self._held = {}
        if self._room and (chains := self._backend.fitted(bqm, self._record.deadline)):
            self._held = {
                label: bit
                for core, labels in tiles
                for label, bit in zip(labels, core.cover[core.free].tolist(), strict=True)
                if label not in chains
            }
            if len(self._held) > LOOP.most_held * len(bqm.variables):
                self._room *= LOOP.shrink
                self._size = self._ceiling = max(self._size * LOOP.shrink, LOOP.least_core)
            bqm.fix_variables(self._held)
            suggested["fixed_chains"] = chains
        if self._backend.profile.is_exact:
            bqm.scale(LOOP.exact_energy / prices.mean)
            suggested["tolerance"] = LOOP.exact_tolerance
        return tiles, self._sample(PRICED, bqm, suggested)

    def _draw_priced(self) -> list[Core]:
        """Return a core that fits, or as many as fill a chip."""
        cores: list[Core] = []
        room, self._size = self._room, min(self._size * LOOP.growth, self._ceiling)
        while not cores or (room > 0 and not self._record.deadline.passed):
            core = self._cores.draw(int(self._size))
            couplings = core_bqm(core).num_interactions
            if couplings > self._capacity.couplings and self._size > LOOP.least_core:
                self._size = min(self._size, len(core.free))
                self._shrink()
                continue
            degree = max(self._backend.profile.degree, 1)
            room -= len(core.free) + couplings * LOOP.qubits_per_coupling / degree
            if room > 0 or not cores:
                cores.append(core)
        return cores

    def _sample(self, name: str, model: Any, suggested: dict[str, Any]) -> dimod.SampleSet:
        deadline = self._record.deadline
        sampleset = self._backend.sample(model, deadline, is_part=True, progress=False, **suggested)
        self.info |= {"encoding": name, "num_variables": len(model.variables)}
        return sampleset
