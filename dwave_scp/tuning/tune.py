"""``tune``: from a sampler and values for its keywords, to the best of them with error bars."""

import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, TypeAlias

import dimod

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp._support.io.text import StrPath
from dwave_scp._support.keywords import keywords_of
from dwave_scp._support.progress import Progress
from dwave_scp._support.stack import stack, stack_property
from dwave_scp.problem.instance import Instance
from dwave_scp.solvers.samplers.backend import check_keywords
from dwave_scp.solvers.samplers.remote import Cancelled
from dwave_scp.tuning.allowance import Allowance
from dwave_scp.tuning.calls import COLUMNS, COLUMNS_OF_MANY, Call, Caller
from dwave_scp.tuning.folder import TuningFolder
from dwave_scp.tuning.ledger import Ledger
from dwave_scp.tuning.records import in_stored_order, setup_digest
from dwave_scp.tuning.result import Tuning
from dwave_scp.tuning.settings import MODEL_KEYWORDS, RunTime, described, grid_of, run_times
from dwave_scp.tuning.summary import tuning_of
from dwave_scp.tuning.targets import Wanted, digest, targets_of
from dwave_scp.tuning.trial import Trial

Problem: TypeAlias = dimod.BinaryQuadraticModel | dimod.BinaryPolynomial | Instance

_MOST_READS = 10_000_000
_MOST_EMBEDDINGS = 1000


def tune(
    sampler: dimod.Sampler,
    problem: Problem | Sequence[Problem],
    *,
    target_energy: Wanted | Sequence[Wanted] = None,
    target_cost: Wanted | Sequence[Wanted] = None,
    num_embeddings: int | None = None,
    max_reads: int = 10_000,
    max_qpu_time: float | None = None,
    run_time: RunTime = None,
    out: StrPath | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    **keywords: Any,
) -> Tuning:
    """Find the setting with the least time to solution, and measure it on fresh reads.

    A setting is one value for each keyword. Every setting gets a few reads, and those still in
    doubt get more; at least a fifth of the reads are then spent on the best alone. A setting that
    is no better than random reads cannot win by being quick. With one setting it is simply a
    measurement. Ctrl-C, or a failed call to Leap, ends it with what it has.

    Args:
        sampler: Any dimod sampler. A bare chip is put behind
            :class:`StructuredEmbeddingComposite`.
        problem: A model, a polynomial or an instance, whose reads succeed if their objects are an
            optimal cover as they stand. For a list, one setting is chosen for the median of all.
        target_energy: For a model, the energy of a success. By default it is the least there is,
            and must be given if that cannot be proven in a few seconds. ``"best"`` takes the least
            that neal or any read reaches.
        target_cost: For an instance, the cost of a success; by default the optimum, if
            :func:`solve` proves it. ``"best"`` takes the least that it or any read reaches. Either
            target may be a list, with one for each problem.
        num_embeddings: How many each problem gets, if the sampler has to find them; 5 by default.
            The interval includes their spread.
        max_reads: The reads to spend, on all the problems together.
        max_qpu_time: The most seconds of a solver's time to spend; on Leap, 10 by default.
        run_time: What one run costs: by default the annealing time, or else the sweeps, or else
            the ``"seconds"`` that are measured. It may be a function of the setting.
        out: A folder that keeps every call, and from which the same tuning resumes.
        seed: Any non-negative integer.
        progress: Whether to show progress; by default, on a terminal.
        **keywords: The sampler's, and for an instance ``penalty_factor`` and ``encoding``. Each is
            one value, or a list of values to try.

    Examples:
        >>> import neal
        >>> bqm = dimod.generators.ran_r(1, 16, seed=1)
        >>> tuning = tune(neal.Neal(), bqm, num_sweeps=[10, 100, 1000], max_reads=600, seed=1)
        >>> tuning.best, tuning.time_unit, tuning.target_basis
        ({'num_sweeps': 10}, 'sweeps', 'proven')
    """
    rng, max_reads = checks.generator(seed), checks.integer("max_reads", max_reads, 1, _MOST_READS)
    if max_qpu_time is not None:
        max_qpu_time = checks.positive("max_qpu_time", max_qpu_time)
    if num_embeddings is not None:
        num_embeddings = checks.integer("num_embeddings", num_embeddings, 1, _MOST_EMBEDDINGS)
    if out is not None:
        keywords = in_stored_order(keywords, out)
    settings, varied = grid_of(keywords)
    targets = targets_of(problem, target_energy, target_cost, settings, checks.child_seed(rng))
    by_setting = [[target.model(setting) for target in targets] for setting in settings]
    models = list({id(model): model for own in by_setting for model in own}.values())
    caller = Caller(sampler, models, checks.child_seed(rng), num_embeddings)
    own = {*keywords_of(tune), *MODEL_KEYWORDS}
    check_keywords(caller.sampler, sampler, keywords.keys() - own, "tune", own)
    calls = list(zip(settings, (max(each, key=len) for each in by_setting), strict=True))
    allowance = Allowance(caller.sampler, caller.profile, calls, max_reads, max_qpu_time)
    ledger = Ledger(targets, settings, run_times(caller.sampler, settings, run_time))
    trial = Trial(caller, ledger, allowance, checks.child_seed(rng))
    trial.check_allowance()

    with ExitStack() as held:
        folder = None
        if out is not None:
            given = [target.value if target.basis == "given" else None for target in targets]
            columns = COLUMNS if len(targets) == 1 else COLUMNS_OF_MANY
            record = {
                "sampler": [type(layer).__name__ for layer in stack(sampler)],
                "chip": stack_property(sampler, "chip_id"),
                "models": digest(models),
                "target": given[0] if len(given) == 1 else given,
                "seed": seed,
                "keywords": keywords,
                "setup": setup_digest(sampler, keywords),
            }
            folder = held.enter_context(TuningFolder(out, described(record), columns, 1))
            trial.resume(folder)
        held.enter_context(caller.embeddings.in_place(None if folder is None else folder.path))
        if caller.profile.is_remote:
            print(f"Tuning will take {trial.estimate()}.", file=sys.stderr)
        bar = held.enter_context(Progress("Tuning", progress))
        stopped = _run(trial, ledger.calls, caller.profile.is_remote, bar)
    qpu_time = allowance.microseconds / 1e6
    return tuning_of(
        ledger, trial.best(), varied, caller.embeddings, qpu_time=qpu_time, stopped=stopped
    )


def _run(trial: Trial, calls: list[Call], is_remote: bool, progress: Progress) -> str:
    """Run a trial, and return why it stopped. Only a run with no reads to lose raises."""
    deadline, stopped, reason = Deadline(), "done", "it was interrupted"
    try:
        # On Leap a problem that is running is paid for, so the first Ctrl-C waits for it.
        with deadline.cancelled_by_ctrl_c(is_patient=is_remote):
            trial.run(deadline, progress)
    except Cancelled:
        pass
    except Exception as error:
        if not (is_remote and calls):
            raise
        stopped, reason = "error", str(error)
    if deadline.cancelled and not calls:
        raise KeyboardInterrupt
    if deadline.cancelled:
        stopped = "interrupted"
    if stopped != "done":
        reads = sum(call.reads for call in calls)
        warnings.warn(
            f"tuning stopped early, and keeps its {reads:,} reads: {reason}", stacklevel=3
        )
    return stopped
