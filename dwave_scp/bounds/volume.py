"""Good prices for an LP, quickly: the volume algorithm of Barahona and Anbil (2000)."""

import numpy as np

from dwave_scp._support.clock import Deadline
from dwave_scp._support.jit import kernel
from dwave_scp.bounds.linear import LinearForm
from dwave_scp.bounds.parameters import VOLUME

_WORK_BETWEEN_CHECKS = 30_000_000

_STATE = np.dtype([("bound", float), ("step_size", float), ("blend", float), ("misses", np.int64)])
_ROW = np.dtype([(name, float) for name in ("demand", "best", "direction", "lack")])


@kernel
def _ascend(
    starts: np.ndarray,
    entries: np.ndarray,
    factors: np.ndarray,
    costs: np.ndarray,
    rows: np.ndarray,
    trial: np.ndarray,
    bought: np.ndarray,
    values: np.ndarray,
    states: np.ndarray,
    upper: float,
    steps: int,
) -> None:
    """Step along the mean of past shortfalls; ``factors`` is empty if all are 1."""
    state = states[0]
    for _ in range(steps):
        norm, bound = 1e-12, 0.0
        for row in rows:
            if row["best"] > 0 or row["direction"] > 0:
                norm += row["direction"] ** 2
        target = min(upper, 1.05 * state["bound"] + 0.02 * upper)
        length = state["step_size"] * (target - state["bound"])
        for index, row in enumerate(rows):
            trial[index] = max(row["best"] + length / norm * row["direction"], 0.0)
            row["lack"] = row["demand"]
            bound += trial[index] * row["demand"]
        for column in range(len(costs)):
            reduced = costs[column]
            if len(factors):
                for entry in range(starts[column], starts[column + 1]):
                    reduced -= trial[entries[entry]] * factors[entry]
            else:
                for entry in range(starts[column], starts[column + 1]):
                    reduced -= trial[entries[entry]]
            bought[column] = reduced < 0
            if reduced < 0:
                bound += reduced
                for entry in range(starts[column], starts[column + 1]):
                    rows[entries[entry]]["lack"] -= factors[entry] if len(factors) else 1.0
        old = new = both = 0.0
        for row in rows:
            if row["best"] > 0 or row["direction"] > 0 or row["lack"] > 0:
                old += row["direction"] ** 2
                new += row["lack"] ** 2
                both += row["lack"] * row["direction"]
        # The blend that makes the new direction shortest, within limits.
        blend = (old - both) / max(old + new - 2 * both, 1e-12)
        blend = min(max(blend, state["blend"] / 10), state["blend"])
        for row in rows:
            row["direction"] += blend * (row["lack"] - row["direction"])
        for column in range(len(costs)):
            values[column] += blend * (bought[column] - values[column])
        if bound > state["bound"]:
            state["bound"], state["misses"] = bound, 0
            state["step_size"] = min(state["step_size"] * (1.5 if both > 0 else 1.1), 2.0)
            for index, row in enumerate(rows):
                row["best"] = trial[index]
        else:
            state["misses"] += 1
            if state["misses"] % 5 == 0:
                state["step_size"] = max(state["step_size"] * 0.7, 1e-5)


def ascend(
    form: LinearForm, objective: np.ndarray, upper: float, deadline: Deadline
) -> tuple[np.ndarray, np.ndarray]:
    """Return prices for the rows, and values for the columns that nearly solve the LP.

    ``upper`` is the cost of any cover.
    """
    columns, count = form.matrix.tocsc(), len(objective)
    rows, state = np.zeros(len(form.demand), _ROW), np.zeros(1, _STATE)
    rows["demand"] = rows["direction"] = form.demand
    state["step_size"], state["blend"] = 0.5, 0.1
    values, scratch = np.zeros(count), (np.empty(len(rows)), np.empty(count, bool))
    indices = (array.astype(np.uint32) for array in (columns.indptr, columns.indices))
    factors = np.empty(0) if (columns.data == 1).all() else columns.data
    arguments = (*indices, factors, objective, rows, *scratch, values, state, float(upper))
    step_work = columns.nnz + 4 * count + 8 * len(rows) + 1
    rounds = np.clip(
        VOLUME.work // (step_work * VOLUME.steps_per_round), VOLUME.least_rounds, VOLUME.most_rounds
    )
    at_once, still = max(_WORK_BETWEEN_CHECKS // step_work, 1), 0
    for _ in range(rounds):
        before = state["bound"][0]
        for done in range(0, VOLUME.steps_per_round, at_once):
            _ascend(*arguments, min(at_once, VOLUME.steps_per_round - done))
            if deadline.passed:
                return rows["best"].copy(), values
        rise = state["bound"][0] - before
        if rise <= VOLUME.slow * before:
            state["blend"] = max(0.8 * state["blend"][0], 0.01)
        still = still + 1 if rise < VOLUME.still * before else 0
        if still == 4:
            break
    return rows["best"].copy(), values
