"""Asking about the columns that no heading and no word of the user's has given a role."""

from collections.abc import Collection

from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import excerpt, some
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import COORDINATES, LOCKS, plain, role_of
from dwave_scp.formats.tables.table import Table
from dwave_scp.problem.decisions import UNUSED

#: What a column of each role holds, as the answer to a question.
MEANINGS = {
    "object": "the objects to choose from",
    "element": "the elements to cover",
    "distance": "the distance from the object to the element",
    "amount": "a row counts only if this says yes or is above 0; with targets, how much",
    "weight": "what each object costs",
    "radius": "how far each site reaches",
    "units": "how many times each object may be chosen",
    "capacity": "the most load that each object takes",
    "load": "what each element puts on the objects that serve it",
    "value": "what each element is worth, such as its people",
    "demand": "how many objects each element needs",
    "penalty": "what each element pays for each unit that it lacks",
    "target": "the amount of each element that the chosen objects must hold",
    "required": "yes for an object that must be chosen",
    "existing": "yes for a site that exists already, and so costs nothing",
    "forbidden": "yes for an object that must not be chosen",
    "chosen": "yes for an object that is in the plan",
    "ignore": "it plays no part",
}
_OF_MARKS = ("amount", *LOCKS)
_OF_NUMBERS = ("distance", "amount", "weight", "radius", "value", "demand", "penalty")
_MOST_ASKED_APART = 3


def answers_for(document: Document, heading: object, roles: Collection[str]) -> dict[str, str]:
    """Return the answers that a column has one of some roles, or none."""
    return {
        document.flag("columns", f"{role}={heading}"): MEANINGS[role] for role in (*roles, "ignore")
    }


def ask_role(table: Table, index: int, reason: str, roles: Collection[str]) -> None:
    """Ask which of some roles a column has, if any."""
    answers = {table.flag(role, index): MEANINGS[role] for role in (*roles, "ignore")}
    table.document.ask(table.line, f"{excerpt(table.headings[index])} {reason}", answers)


def could_have_header(table: Table, columns: list[int]) -> bool:
    """Return whether the first row is unlike the rest: words above numbers, or that never recur."""
    first = [str(cell).casefold() for cell in table.grid.cells[0, columns]]
    below = {str(cell).casefold() for cell in table.grid.cells[1:10_000, columns].ravel()}
    is_word = [any(map(str.isalpha, cell)) and not is_number(cell) for cell in first]
    tops = zip(columns, is_word, strict=True)
    is_above_numbers = any(is_so and table.column(index).seems_numbers for index, is_so in tops)
    return is_above_numbers or (any(is_word) and below.isdisjoint(filter(None, first)))


def close(
    table: Table,
    roles: Collection[str],
    *,
    insists: bool = False,
    more: dict[str, str] | None = None,
) -> None:
    """Ask about the columns of numbers or of yes and no that have no role, and list the rest.

    Args:
        table: Whose they are.
        roles: Those that a column could have here.
        insists: Whether to ask even if the user has given some column a role.
        more: Further answers, where there are several such columns.
    """
    document = table.document
    is_told = not insists and any(map(table.given, table.roles))
    open_roles = [role for role in roles if role not in table.roles]
    doubtful = {}
    for index in table.free:
        document.state(UNUSED, excerpt(table.headings[index]), "default")
        if document.says("ignore", "rest"):
            continue
        if fitting := _fitting(table, index, open_roles, is_told):
            doubtful[index] = fitting
    if len(doubtful) <= (1 if more else _MOST_ASKED_APART):
        for index, fitting in doubtful.items():
            ask_role(table, index, "has no role; what does it hold?", fitting)
        return
    offered = [role for role in open_roles if any(role in each for each in doubtful.values())]
    answers = {document.flag("columns", f"{role}=HEADING"): MEANINGS[role] for role in offered}
    answers[document.flag("columns", "ignore=rest")] = "none plays a part"
    names = some([table.headings[index] for index in doubtful])
    document.ask(table.line, f"{names} have no role; does any matter?", answers | (more or {}))


def _fitting(table: Table, index: int, roles: list[str], is_told: bool) -> list[str]:
    """Return the roles that a column might have, if there is cause to ask."""
    document, heading, column = table.document, table.headings[index], table.column(index)
    is_row_number = index == 0 and table.line and table.titles[0] == ""
    if is_row_number or role_of(heading) in ("id", "name", *COORDINATES):
        return []
    is_past_the_header = table.line and not any(title != "" for title in table.titles[index:])
    if is_past_the_header and document.options.row_names is None:
        line = column.lines[(column.cells != "").argmax()]
        reason = "this row has more cells than the header; is a name or a number not quoted?"
        document.ask(line, reason, {table.flag("ignore", index): "the further cells play no part"})
        return []
    if plain(heading) == "demand":  # It often holds people.
        return [role for role in roles if role in ("value", "demand")]
    if is_told:
        return []
    if column.seems_marks and (len(column.sample) > 1 or not column.seems_numbers):
        return [role for role in roles if role in _OF_MARKS]
    return [role for role in roles if role in _OF_NUMBERS and column.seems_numbers]
