"""Tables that list the pairs that cover."""

from collections import defaultdict

from dwave_scp._support.io.columns import Column
from dwave_scp.formats.draft import Draft
from dwave_scp.formats.tables import facts
from dwave_scp.formats.tables.names import leave_out_unwanted, names_in
from dwave_scp.formats.tables.roles import close
from dwave_scp.formats.tables.table import Table
from dwave_scp.problem.instance import Instance

_OF_ELEMENTS = ("value", "penalty")
_NAMES = ("object", "partner", "element")


def read(table: Table) -> Draft:
    """Read a pair and an element on each row. If one of the pair is blank, the other is enough."""
    document = table.document
    table.assign((*_NAMES, "weight", "partner-weight", *_OF_ELEMENTS))
    if lacking := [f"{role}=HEADING" for role in _NAMES if role not in table.roles]:
        answers = {document.flag("columns", *lacking): "those"}
        raise document.fault(table.line, "which columns hold the pair and its element?", answers)
    if ("weight" in table.roles) != ("partner-weight" in table.roles):
        reason = "weights belong to objects, so a pair needs two: weight1 and weight2"
        raise document.fault(table.line, reason)
    leave_out_unwanted(table, *_NAMES)
    objects = names_in(document, _both(table, "object", "partner"))
    elements = names_in(document, table["element"])
    covers = defaultdict(list)
    for ends, element in zip(
        objects.codes.reshape(-1, 2).tolist(), elements.codes.tolist(), strict=True
    ):
        pair = tuple(objects.labels[end] for end in ends if end >= 0)
        if pair and element >= 0:
            covers[pair].append(elements.labels[element])
    draft = Draft.of(Instance.from_pairs(covers, objects=objects.labels, elements=elements.labels))
    draft.lists_pairs = True
    if "weight" in table.roles:
        facts.take(document, draft, {"weight": _both(table, "weight", "partner-weight")}, objects)
    facts.take(document, draft, table.facts(_OF_ELEMENTS), elements)
    close(table, _OF_ELEMENTS)
    return draft


def _both(table: Table, first: str, second: str) -> Column:
    """Return two columns as one, in which each row has two cells."""
    indices = [table.roles[first], table.roles[second]]
    return table.grid.column(table[first].heading, slice(None), indices)
