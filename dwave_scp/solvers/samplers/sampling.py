"""Putting one sampler to work on an instance, whole or through its cores."""

import math
from typing import Any, NamedTuple, Self

import dimod
import numpy as np

from dwave_scp._support import checks
from dwave_scp.embedding.chains.result import EmbeddingError
from dwave_scp.encodings.model import ENCODINGS, PRICED, chosen_masks
from dwave_scp.priced.model import cores_of
from dwave_scp.problem.goal import Goal
from dwave_scp.problem.instance import Instance, definition_of
from dwave_scp.quantum.errors import NotEnoughMemoryError
from dwave_scp.repair.covers import repairer_for
from dwave_scp.repair.known_rules import KnownRules
from dwave_scp.search.record import Record
from dwave_scp.solvers.samplers.backend import Backend
from dwave_scp.solvers.samplers.decomposition import Loop
from dwave_scp.solvers.samplers.parameters import LOOP
from dwave_scp.solvers.samplers.remote import Cancelled

# The simulated QPU gets as many calls as the real one would.
_MAX_REMOTE_CALLS, _CAPPED = 20, ("qpu", "hybrid", "simulated-qpu")


class Plan(NamedTuple):
    """What the user said about a sampler's models and calls."""

    goal: Goal
    encoding: str
    decompose: bool | None
    max_calls: int | None
    #: Whether the user named an exact encoding or its penalties, and so ruled out priced models.
    is_encoded: bool

    @classmethod
    def checked(
        cls,
        goal: Goal,
        encoding: str = "auto",
        decompose: bool | None = None,
        max_calls: int | None = None,
        penalty_factor: float | None = None,
    ) -> Self:
        """Return the plan, or raise ``ValueError`` if its parts do not go together."""
        if encoding not in (names := ("auto", *ENCODINGS, PRICED)):
            raise ValueError(f"unknown encoding {encoding!r}; use {', '.join(names)}")
        if encoding == PRICED and decompose is False:
            raise ValueError(
                "a priced model holds only a part, so it cannot go with decompose=False"
            )
        if not goal.is_whole and encoding in ENCODINGS:
            raise ValueError(f"the {encoding} encoding cannot hold a {goal}; use the priced one")
        if penalty_factor is not None:
            checks.positive("penalty_factor", penalty_factor)
            if encoding == PRICED or not goal.is_whole:
                raise ValueError("penalty_factor is for an exact encoding, not the priced model")
        is_encoded = encoding in ENCODINGS or penalty_factor is not None
        calls = None if max_calls is None else checks.integer("max_calls", max_calls, 1)
        return cls(goal, encoding, decompose, calls, is_encoded)

    @property
    def exact_encoding(self) -> str:
        """The encoding for an exact model, if one is built."""
        return "auto" if self.encoding == PRICED else self.encoding


class Sampling:
    """A sampler's work on an instance. What it has done stays here if Ctrl-C ends it.

    Attributes:
        own_cover: After sampling a whole instance, the best of the repaired reads.
    """

    def __init__(
        self, instance: Instance, record: Record, backend: Backend, rng: np.random.Generator
    ) -> None:
        self._instance, self._record, self._backend, self._rng = instance, record, backend, rng
        backend.suit_costs(definition_of(instance).costs)
        self._loop: Loop | None = None
        self._fields: dict[str, Any] = {}
        self._info: dict[str, Any] = {"method": "decomposition", "num_reads": 0}
        self._info |= {"encoding": None, "num_variables": None, "read_cost": None}
        self.own_cover: np.ndarray | None = None

    def run(self, plan: Plan, progress: bool | None = False, *, brief: bool = False) -> None:
        """Sample the instance whole if it is small, and otherwise run the loop.

        A ``brief`` run leaves the LP unfinished, and gives a whole model under a tenth of a second.
        """
        backend, record, solve_lp = self._backend, self._record, not brief
        goal, encoding, decompose, max_calls, is_encoded = plan
        takes_cqm = backend.profile.method == "sample_cqm"
        definition = definition_of(self._instance)
        if is_encoded:
            what = f"the {encoding} encoding" if encoding in ENCODINGS else "penalty_factor"
            definition.require_plain(what, "use the priced one")
        beyond = " or ".join(definition.beyond_plain) if goal.is_whole else f"a {goal}"
        if beyond:  # Only a CQM holds a limit exactly, and only a priced model a part.
            if decompose is takes_cqm:
                model = "one whole CQM" if takes_cqm else "priced models of its parts"
                raise ValueError(f"with {beyond} this sampler gets {model}; leave out decompose")
            decompose = not takes_cqm
        record.prepared(solve_lp=solve_lp)
        if decompose is None:
            # A network's rules are not written out just to find that they are too many.
            cells = len(self._instance.objects) * len(self._instance.elements)
            is_listed = (
                type(record.known_rules) is KnownRules or cells < 4 * backend.sizes.whole.variables
            )
            is_whole = (
                encoding != PRICED
                and is_listed
                and backend.fits(self._instance, backend.sizes.whole)
            )
        else:
            is_whole = not decompose
        if is_whole and (self._instance.elements or definition.beyond_plain):
            try:
                self._sample_whole(goal, progress, brief)
                return
            except Cancelled:
                self._info["stopped"] = "time_limit"
                return
            except (EmbeddingError, NotEnoughMemoryError):
                if decompose is not None and not record.deadline.passed:
                    raise
                self._info["method"] = "decomposition"
        prepared = record.prepared(solve_lp=solve_lp)
        problem = prepared.problem
        self._info |= {
            "forced_objects": int(problem.taken.sum()),
            "open_objects": len(problem.objects),
            "open_elements": len(problem.elements),
            "lp_solved": prepared.relaxation.is_solved,
            "start_cost": float(record.cost),
        }
        if record.deadline.passed:
            self._info["stopped"] = "time_limit"
            self._info |= {"raw_improvements": 0, "repaired_improvements": 0}
            return
        cores = cores_of(record, self._rng, solve_lp=solve_lp)
        self._info["rounded_cost"] = float(cores.prepared.problem.total(cores.cover))
        priced = not is_encoded and not takes_cqm
        self._loop = Loop(cores, backend, priced=priced)
        cap = _MAX_REMOTE_CALLS if backend.profile.category in _CAPPED else math.inf
        self._loop.run(max_calls or cap, progress)

    def _sample_whole(self, goal: Goal, progress: bool | None, brief: bool) -> None:
        record, deadline = self._record, self._record.deadline
        problem = (
            definition_of(self._instance).problem if goal.is_whole else record.known_rules.problem
        )
        name, model = self._backend.exact_model(self._instance, goal)
        self._info |= {"method": "whole", "encoding": name, "num_variables": len(model.variables)}
        suggested: dict[str, Any] = {"progress": progress}
        if brief:
            sweeps = LOOP.brief_updates // (model.num_variables + model.num_interactions // 8)
            suggested["num_reads"] = count = int(np.clip(sweeps // 200, 2, 100))
            suggested["num_sweeps"] = int(np.clip(sweeps // count, 20, 1000))
            suggested["beta_range"] = _beta_range(model)
        sampleset = self._backend.sample(model, deadline, is_part=False, **suggested)
        self._fields["sampleset"], reads = sampleset, chosen_masks(self._instance, sampleset).T
        counts = sampleset.record.num_occurrences
        self._info |= {"num_reads": int(counts.sum()), "stopped": "done"}
        if deadline.passed:
            self._info["stopped"] = "time_limit"
        if not len(reads):
            return
        is_allowed, reads = (
            definition_of(self._instance).permits(reads.T),
            reads[:, problem.objects],
        )
        covers = is_allowed & problem.are_covers(reads)
        self._fields["raw_feasibility"] = float(counts[covers].sum() / counts.sum())
        if covers.any():
            self._fields["raw_best_cost"] = float(problem.total(problem.best_of(reads[covers])))
        everything, repairer = np.arange(len(problem.costs)), repairer_for(problem)
        outcome = repairer.reads(problem.nothing, everything, reads, deadline)
        if outcome.costs.min() == math.inf:
            return
        self.own_cover = problem.restore(outcome.best)
        self._info["read_cost"] = float(problem.total(outcome.best))
        record.offer(self.own_cover, "sampler")
        totals_found = outcome.costs + float(problem.offset)
        record.offer_others(totals_found, lambda k: problem.restore(repairer.cover(reads[k])))

    def results(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the solution's fields that are about the sampler, and keys for its ``info``."""
        info = self._info | {"calls": self._backend.calls}
        if self._backend.remote is not None:
            info["leap"] = dict(self._backend.remote.usage)
            if refusal := self._backend.remote.refusal:
                info |= {"stopped": "error", "error": refusal}
        if (loop := self._loop) is None:
            return self._fields, info
        outcomes = dict(loop.outcomes)
        reads, covers = outcomes.pop("reads"), outcomes.pop("covers")
        read_costs = [
            call["read_cost"] for call in loop.info["history"] if call["read_cost"] is not None
        ]
        fields = {
            "sampleset": loop.sampleset,
            "raw_feasibility": covers / reads if reads else None,
            "raw_best_cost": loop.raw_best_cost if covers else None,
        }
        totals = {"num_reads": reads, "read_cost": min(read_costs, default=None)}
        return fields, info | outcomes | loop.info | totals


def _beta_range(bqm: dimod.BinaryQuadraticModel) -> list[float] | None:
    """Return a range much like neal's own, which it takes longer to find than to anneal."""
    linear, (first, second, couplings), _ = bqm.spin.to_numpy_vectors()
    linear, couplings = np.abs(linear), np.abs(couplings)
    sums = linear + sum(np.bincount(end, couplings, len(linear)) for end in (first, second))
    biases = np.concatenate((np.abs(bqm.to_numpy_vectors().linear_biases) / 2, couplings))
    if not biases.any():
        return None
    return [
        math.log(2) / (2 * sums.max()),
        math.log(100 * len(linear)) / (2 * biases[biases > 0].min()),
    ]
