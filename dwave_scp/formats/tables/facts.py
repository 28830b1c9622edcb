"""What columns say of each object or element: costs, radii, values, demands and status."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.text import FormatError, excerpt, some
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.formats.headings import LOCKS, plain
from dwave_scp.formats.tables.names import Names
from dwave_scp.formats.tables.roles import MEANINGS, answers_for
from dwave_scp.problem.arguments import MAX_AMOUNT, MAX_COUNT
from dwave_scp.problem.decisions import Decision, Ground

# The lock that each word of a column of status stands for.
_STATUS = {
    **dict.fromkeys(("", "free", "candidate"), ""),
    **dict.fromkeys(("required", "lockedin"), "required"),
    **dict.fromkeys(("forbidden", "excluded", "lockedout"), "forbidden"),
    "existing": "existing",
}
_MARXANS_STATUS = {"0": "", "1": "", "2": "required", "3": "forbidden"}
_TOPICS = {
    "weight": "costs",
    "radius": "radii",
    "units": "units",
    "capacity": "capacities",
    "load": "loads",
    "value": "values",
    "demand": "demands",
    "penalty": "penalties",
    "target": "targets",
}


def take(document: Document, draft: Draft, columns: Mapping[str, Column], names: Names) -> None:
    """Add to a draft what some columns, by role, say of the names on their rows."""
    for role, column in columns.items():
        ground: Ground = "flag" if document.says(role, column.heading) else "heading"
        flag = None if ground == "flag" else document.flag("columns", f"ignore={column.heading}")
        with document.going_on():
            if role in _TOPICS:
                text = f"{_TOPICS[role].title()} are from {excerpt(column.heading)}."
                decision = Decision(_TOPICS[role], text, ground, flag, document.path)
                draft.add_fact(role, _numbers(document, draft, role, column, names), decision)
            else:
                tally = _add_locks(draft, _locks(document, role, column), column, names)
                document.state("status", f"By {excerpt(column.heading)}, {tally}.", ground, flag)


def says_yes(document: Document, column: Column, *, is_amount: bool = False) -> np.ndarray:
    """Return a mask of the cells that say yes; for amounts, also of those above 0."""
    said = [word.rpartition("=") for word in document.words("yes")]
    own = [
        mark for heading, equals, mark in said if equals and plain(heading) == plain(column.heading)
    ]
    marks = own or [mark for _, equals, mark in said if is_amount and not equals]
    if marks and not column.holds(marks).any():
        raise document.fault(None, f"no cell says {some(marks)}, only {some(column.sample)}")
    if marks:
        return column.holds(marks)
    amounts = column.amounts()
    is_clear = amounts >= 0 if is_amount else np.isin(amounts, (0, 1))
    if not is_clear.all():
        prefix = f"{column.heading}=" if column.heading else ""
        answers = {
            document.flag("yes", prefix + word): "that one alone" for word in column.sample[:6]
        }
        reason = f"{excerpt(column.cells[is_clear.argmin()])} is neither yes nor no"
        raise column.fault(is_clear.argmin(), f"{reason}; which mark means yes?", answers)
    return amounts > 0


def amounts_in(document: Document, column: Column) -> np.ndarray:
    """Return each cell's amount. A mark that says yes is 1."""
    is_yes = says_yes(document, column, is_amount=True)
    return is_yes * 1.0 if document.words("yes") else np.where(is_yes, column.amounts(), 0)


def _numbers(
    document: Document, draft: Draft, role: str, column: Column, names: Names
) -> dict[object, float]:
    """Return the one number that a column gives each name."""
    values, _ = column.numbers(role)
    rows = np.flatnonzero(~np.isnan(values) & (names.codes >= 0))
    given = values[rows]
    is_count = role in ("demand", "units")
    if is_count:
        is_sound = (given >= 1) & (given <= MAX_COUNT) & (np.floor(given) == given)
        rule = "a whole number from 1"
    else:
        is_sound = (given >= 0) & (given <= MAX_AMOUNT)
        rule = f"from 0 to {MAX_AMOUNT:g}"
    for row in rows[~is_sound][:1]:
        raise column.fault(
            row, f"the {role} of {excerpt(names.of(row))} is {values[row]:g}, but must be {rule}"
        )
    firsts = np.full(len(names.labels), np.nan)
    firsts[names.codes[rows[::-1]]] = given[::-1]
    for row in rows[firsts[names.codes[rows]] != given][:1]:
        reason = (
            f"{excerpt(column.heading)} is {values[row]:g} here and {firsts[names.codes[row]]:g} "
            f"above, so it is not the {role} of {excerpt(names.of(row))}; what does it hold?"
        )
        others = [other for other in ("distance", "amount", "weight", "value") if other != role]
        raise column.fault(row, reason, answers_for(document, column.heading, others))
    # The common radius, demand or units serve for a blank, and with no penalty an element is hard.
    # A site that is settled needs no cost.
    for code in np.flatnonzero(np.isnan(firsts)):
        is_settled = draft.locks.get(names.labels[code]) in ("existing", "forbidden")
        if role in ("value", "load") or (role == "weight" and not is_settled):
            reason = f"{excerpt(names.labels[code])} has no {role}; give it one"
            raise column.fault(
                (names.codes == code).argmax(), reason, answers_for(document, column.heading, ())
            )
    kind = int if is_count else float
    return {names.labels[code]: kind(firsts[code]) for code in np.flatnonzero(~np.isnan(firsts))}


def _locks(document: Document, role: str, column: Column) -> np.ndarray:
    """Return the lock on each row, or a blank."""
    if role != "status":
        return np.where(says_yes(document, column), role, "")
    known = _STATUS | (_MARXANS_STATUS if document.says("status", column.heading) else {})
    codes, words = column.distinct
    if unknown := [word for word in words if plain(word) not in known]:
        raise _which_status(document, column, unknown[0])
    return np.array([known[plain(word)] for word in words])[codes]


def _which_status(document: Document, column: Column, word: object) -> FormatError:
    heading = column.heading
    answers = {}
    if set(column.sample) <= set(_MARXANS_STATUS):
        marxans = "as in Marxan: 2 is required, 3 is forbidden, and 0 and 1 are free"
        answers[document.flag("columns", f"status={heading}")] = marxans
    marking = "" if column.seems_marks else f" {document.flag('yes', f'{heading}=VALUE')}"
    answers |= {
        document.flag("columns", f"{lock}={heading}") + marking: MEANINGS[lock] for lock in LOCKS
    }
    reason = f"{excerpt(heading)} holds {some(column.sample)}; what does it say?"
    return column.fault(
        column.holds([word]).argmax(), reason, answers | answers_for(document, heading, ())
    )


def _add_locks(draft: Draft, locks: np.ndarray, column: Column, names: Names) -> str:
    """Add the lock on each row, and return how many objects have each."""
    locked = {}
    for row in np.flatnonzero((locks != "") & (names.codes >= 0)):
        label, lock = names.of(row), str(locks[row])
        both = sorted({lock, draft.locks.get(label, lock)})
        if len(both) > 1 and "forbidden" in both:
            raise column.fault(row, f"{excerpt(label)} cannot be both {' and '.join(both)}")
        draft.locks[label] = locked[label] = both[0]  # What exists is required too.
    counts = Counter(locked.values())
    return " and ".join(f"{count:,} {lock}" for lock, count in counts.items()) or "all are free"
