"""From a tuning's calls to its result."""

import math
from numbers import Real
from typing import Any

from dwave_scp.tuning.embeddings import HeldEmbeddings
from dwave_scp.tuning.ledger import Ledger, Row
from dwave_scp.tuning.result import Tuning

_WEAKEST_FIRST = ("best found", "given", "proven")


def tuning_of(
    ledger: Ledger, best: int, varied: list[str], embeddings: HeldEmbeddings, **others: Any
) -> Tuning:
    """Return the best setting with its measure, however far the run came."""
    fresh = ledger.measure(ledger.fresh, best)
    targets = ledger.targets
    by_problem = ledger.grouped(ledger.fresh, lambda call: call.problem)
    names = [
        ledger.grouped(by_problem[k], lambda call: call.embedding) for k in range(len(targets))
    ]
    chains = [[embeddings.named(name) for name in own] for own in names]
    return Tuning(
        best=dict(ledger.settings[best]),
        success=fresh["success"],
        interval=(fresh["success_low"], fresh["success_high"]),
        time_to_solution=fresh["time_to_solution"],
        time_interval=(fresh["time_low"], fresh["time_high"]),
        time_unit=ledger.times.unit,
        run_time=fresh["run_time"],
        num_reads=fresh["reads"],
        target=targets[0].value if len(targets) == 1 else math.nan,
        target_basis=min((target.basis for target in targets), key=_WEAKEST_FIRST.index),
        table=[_setting_row(ledger, setting, varied) for setting in ledger.tried],
        problems=[_problem_row(ledger, best, k, own) for k, own in enumerate(names)],
        varied=tuple(varied),
        at_edge=tuple(name for name in varied if _is_at_edge(ledger, best, name)),
        samplesets=[[ledger.calls[n].sampleset for n in ledger.numbers(k)] for k in ledger.tried],
        embedding=embeddings.named(ledger.calls[ledger.numbers(best)[0]].embedding),
        embeddings=[[each for each in own if each is not None] for own in chains],
        beats_guessing=ledger.beats_guessing(best),
        **others,
    )


def _setting_row(ledger: Ledger, setting: int, varied: list[str]) -> Row:
    keywords = {name: ledger.settings[setting][name] for name in varied}
    return keywords | ledger.measure(ledger.numbers(setting), setting) | ledger.means(setting)


def _problem_row(
    ledger: Ledger, best: int, problem: int, by_embedding: dict[Any, list[int]]
) -> Row:
    target = ledger.targets[problem]
    numbers = sorted(number for own in by_embedding.values() for number in own)
    counts = map(ledger.counts, by_embedding.values())
    return {
        "problem": problem,
        "size": target.size,
        "target": target.value,
        "target_basis": target.basis,
        **ledger.measure_one(numbers, best, problem),
        "success_by_embedding": [successes / reads for successes, reads in counts],
    }


def _is_at_edge(ledger: Ledger, best: int, name: str) -> bool:
    values = [setting[name] for setting in ledger.settings]
    is_numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    return is_numeric and values[best] in (min(values), max(values))
