"""What a table says of single objects and elements: costs, status, radii, values and demands."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.io.numerals import int_if_whole
from dwave_scp._support.io.text import excerpt
from dwave_scp.formats.draft import Draft, Fact
from dwave_scp.formats.headings import COORDINATES, LOCKS, OF_OBJECTS, kind
from dwave_scp.formats.notes import flag, some
from dwave_scp.formats.tables.cells import Column, Says
from dwave_scp.formats.tables.sheet import Sheet
from dwave_scp.formats.tables.words import is_missing, mark
from dwave_scp.problem.arguments import checked_demand, checked_value, checked_weight

# The numbers are Marxan's, in which 1 only says where its search starts.
_STATES = {
    "required": "2|required?|existing|exists|lockedin|lockin|fixed|built|keep|mandatory",
    "forbidden": "3|forbid(den)?|excluded?|lockedout|lockout|closed|banned|unavailable",
    "free": "|0|1|free|candidate|available|optional|new|proposed|possible|potential|planned",
}
_CHECKS: dict[str, Callable[[float, str], Any]] = {
    "weight": checked_weight,
    "radius": lambda number, _: checks.positive("the radius", number, or_zero=True),
    "value": checked_value,
    "demand": lambda number, label: checked_demand(int_if_whole(number), label),
}
_TOPICS = {"weight": "costs", "radius": "radii", "value": "values", "demand": "demands"}


class Owners(NamedTuple):
    """Whom each cell of a column is about: its position among some labels, or -1 for nobody."""

    labels: Sequence[Any]
    of_cell: np.ndarray


def state(cell: str) -> str | None:
    """Return whether a status is ``"required"``, ``"forbidden"`` or ``"free"``, if it is known."""
    word = "" if is_missing(cell) else re.sub(r"[.,]0+$|[\s_-]", "", cell.casefold())
    return next((name for name, words in _STATES.items() if re.fullmatch(words, word)), None)


def is_fact(column: Column) -> bool:
    """Return whether a column is what its heading suggests. The user's word is enough."""
    if column.role == "status" and not column.is_named:
        states = set(map(state, column.names))
        return None not in states or bool(states & {"required", "forbidden"})
    if column.role in LOCKS:
        return column.is_named or column.is_marks
    if column.role == "value":
        return column.is_named or column.is_numbers
    return column.role in _CHECKS


def likely_use(column: Column, sides: Sequence[str]) -> str:
    """Return the flag that would use a column about objects, elements or both."""
    like, words = kind(column.heading), column.heading.casefold()
    is_whole = column.is_numbers and not (column.says(Says.MISSING) | (column.values < 0)).any()
    is_code = re.search(r"(?i)(id|fips|code|no)_?\d*$", words)
    if not is_whole or like in ("id", "name") or column.is_index or is_code:
        is_lock = column.is_marks and len(column.names) > 1 and "object" in sides
        role = "required" if is_lock else sides[0]
    elif column.role in COORDINATES:
        role = sides[0]
    elif "object" not in sides or ("element" in sides and like == "worth"):
        role = "value"
    elif re.search("radius|range|reach", words):
        role = "radius"
    else:
        role = "required" if column.is_marks else "weight"
    return flag(**{role: column.name})


def pass_over(sheet: Sheet, columns: Sequence[Column], use: Callable[[Column], str]) -> None:
    """Set columns aside, first those whose headings suggest that they matter."""

    def may_matter(column: Column) -> bool:
        words = re.search("(?i)cost|price|radius", column.heading)
        return bool(words or column.role or kind(column.heading) == "worth")

    for column in sorted(columns, key=may_matter, reverse=True):
        sheet.pass_over(column, use(column))


def take_fact(
    sheet: Sheet, draft: Draft, role: str, parts: Sequence[tuple[Column, Owners]]
) -> None:
    """Add to a draft the fact that a column holds, or that the two of a table of pairs do."""
    column, document = parts[0][0], sheet.document
    if role in ("status", *LOCKS):
        _take_locks(sheet, draft, role, *parts[0])
        return
    asked, numbers, unit = len(document.notes.questions), dict[Any, Any](), ""
    for each, owners in parts:
        values, unit = sheet.numbers(each, role, allows_missing=role != "weight")
        if len(document.notes.questions) == asked:
            _gather(sheet, role, each, owners, values, numbers)
    if not numbers:
        document.state("set aside", f"The column {excerpt(column.name)} is empty.", "content")
        return
    if role in ("weight", "value") and len(document.notes.questions) == asked:
        _require_all(sheet, draft, role, parts[0], numbers)
    if earlier := draft.facts.get(role):
        text = f"The {_TOPICS[role]} in {excerpt(earlier.heading)} give way to this table's."
        document.state("set aside", text, "flag", flag(ignore=column.name), warns=True)
    draft.facts[role] = Fact(numbers, column.name)
    names = " and ".join(excerpt(each.name) for each, _ in parts)
    text = f"{_TOPICS[role].title()} are from {names}{f', in {unit}' if unit else ''}."
    document.state(_TOPICS[role], text, column.ground, flag(ignore=column.name))


def _gather(
    sheet: Sheet, role: str, column: Column, owners: Owners, values: np.ndarray, numbers: dict
) -> None:
    """Check each owner's number, and that it has only one."""
    ask, noun = sheet.document.ask, "object" if role in OF_OBJECTS else "element"
    is_given = column.codes > 0 if role == "weight" else ~np.isnan(values)
    if role == "weight" and (is_stray := is_given & (owners.of_cell < 0)).any():
        ask(column.line(is_stray.argmax()), "a weight is given, but no object")
        return
    given = np.flatnonzero(is_given & (owners.of_cell >= 0))
    keys = owners.of_cell[given].astype(np.int64) << 32 | column.codes[given]
    for index in given[np.sort(np.unique(keys, return_index=True)[1])].tolist():
        label, number = owners.labels[owners.of_cell[index]], float(values[index])
        try:
            known = numbers.setdefault(label, _CHECKS[role](number, label))
        except ValueError as error:
            ask(column.line(index), str(error))
            return
        if known != number:
            text = f"{noun} {excerpt(str(label))} has the {role} {number:g} here, {known:g} above"
            answers = {"if it is an element's worth": flag(value=column.name)}
            answers = answers if role == "weight" else {}
            if sheet.document.within is None:
                text += ". If it is a distance, give a radius with --within"
            ask(column.line(index), text, answers | {"to pass over it": flag(ignore=column.name)})
            return


def _require_all(
    sheet: Sheet, draft: Draft, role: str, part: tuple[Column, Owners], numbers: dict
) -> None:
    (column, owners), noun = part, "object" if role == "weight" else "element"
    labels, exempt = (
        (draft.objects, set(draft.existing)) if role == "weight" else (draft.elements, ())
    )
    if lacking := [label for label in labels if label not in numbers and label not in exempt]:
        line = None
        if lacking[0] in owners.labels:
            cells = np.flatnonzero(owners.of_cell == owners.labels.index(lacking[0]))
            line = column.line(cells[0]) if len(cells) else None
        text = f"{noun} {some(lacking[:1])} has no {role}, as others do"
        text += f", nor have {len(lacking) - 1:,} more" if len(lacking) > 1 else ""
        sheet.document.ask(line, text, {f"to go on without any {role}": flag(ignore=column.name)})


def _take_locks(sheet: Sheet, draft: Draft, role: str, column: Column, owners: Owners) -> None:
    document, locks, ignore = sheet.document, dict[Any, str](), flag(ignore=column.name)
    sheet.use(column)
    given = np.flatnonzero(~column.says(Says.MISSING) & (owners.of_cell >= 0))
    keys = owners.of_cell[given].astype(np.int64) << 32 | column.codes[given]
    for index in given[np.sort(np.unique(keys, return_index=True)[1])].tolist():
        label, cell = owners.labels[owners.of_cell[index]], column.cell(index)
        said = (
            state(cell) if role == "status" else {True: role, False: "free", None: None}[mark(cell)]
        )
        if said is None:
            words = "required, forbidden or free" if role == "status" else "yes or no"
            text = f"the {role} {excerpt(cell)} is not {words}"
            document.ask(column.line(index), text, {"to pass over the column": ignore})
            return
        before = locks.get(label) if role == "status" else None
        before = before or (draft.locks.get(label) if said != "free" else None)
        if before not in (None, said):
            text = f"object {excerpt(str(label))} is both {before} and {said}"
            document.ask(column.line(index), text, {"to pass over the column": ignore})
            return
        locks[label] = said
        if said != "free":
            draft.locks[label] = said
    if role == "status" and set(locks.values()) == {"free"} and "1" in column.names:
        text = "A status of 1 leaves a site free, as in Marxan."
        document.doubt(text, flag(required=column.name))
    counts = ((lock, list(locks.values()).count(lock)) for lock in LOCKS)
    locked = " and ".join(f"{count:,} {lock}" for lock, count in counts if count) or "none locked"
    text = f"The column {excerpt(column.name)} has {locked}."
    document.state("status", text, column.ground, ignore)
