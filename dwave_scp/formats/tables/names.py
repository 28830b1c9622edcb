"""The names in a table, and the questions that names can raise."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.text import excerpt, some
from dwave_scp.formats.document import Document
from dwave_scp.formats.tables.table import Table

# A word for a total, in a few languages; or a whole name that pandas or R gives a total or a gap.
_DOUBTFUL = re.compile(
    r"(?im)\b((sub)?totals?|sums?|summe|gesamt|insgesamt|somme|totaa?le?|suma|soma|summa|razem|"
    r"итого|всего|合计|合計)\b|^(\(?all\)?|na|n/a|nan|null)$"
)


class Names(NamedTuple):
    """Some names, and for each cell the position of its own, or -1 if it is blank."""

    codes: np.ndarray
    labels: list[Any]

    @classmethod
    def numbered(cls, count: int) -> "Names":
        """Return the names of so many cells that have none of their own."""
        return cls(np.arange(count), [str(number + 1) for number in range(count)])

    @classmethod
    def listed(cls, cells: Sequence[Any]) -> "Names":
        """Return the names in a list."""
        index = {label: code for code, label in enumerate(dict.fromkeys(cells))}
        return cls(np.array([index[cell] for cell in cells], int), list(index))

    def of(self, cell: Any) -> Any:
        """Return the name in a cell, by its position."""
        return self.labels[self.codes[cell]]

    def relabelled(self, labels: Mapping[Any, Any]) -> "Names":
        """Return them under new labels, which several may share. One that gets none is blank."""
        index = {label: code for code, label in enumerate(dict.fromkeys(labels.values()))}
        codes = [index[labels[name]] if name in labels else -1 for name in self.labels]
        return Names(np.array([*codes, -1])[self.codes], list(index))


def folded(name: Any) -> str:
    """Return a name with no letter case or final stop, and with plain letters and single blanks."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().rstrip(".").split())


def unwanted(document: Document, labels: Collection[Any], *, if_open: bool = True) -> set[Any]:
    """Return the names that the user leaves out, and ask about any that may be a total's.

    Reading goes on to find further questions, and ``if_open`` says whether without those too.
    """
    lost = set()
    if ignored := set(map(folded, document.named("ignore"))):
        lost = {
            label for label in labels if folded(label) in ignored and document.says("ignore", label)
        }
    texts = [label for label in dict.fromkeys(labels) if isinstance(label, str)]
    for name in filter(_DOUBTFUL.search, texts):
        reason = f"is {excerpt(name)} a name like the others?"
        keeps = document.keeps(name, None, reason, "it is", "it is a total or a gap; leave it out")
        if keeps is False or (keeps is None and if_open):
            lost.add(name)
    return lost


def leave_out_unwanted(table: Table, *roles: str) -> None:
    """Leave out the rows that have such a name in the columns of some roles."""
    labels = [label for role in roles for label in table[role].names[1]]
    # A row that links two names says something of each, which would be missed.
    lost = unwanted(table.document, labels, if_open=len(roles) == 1)
    if lost:
        is_lost = np.any([_is_among(table[role], lost) for role in roles], axis=0)
        # If some of the names are still in question, they may well be kept.
        if not (is_lost.all() and table.document.notes.questions):
            table.leave_out(is_lost, f"of {some(sorted(lost, key=str))}")


def _is_among(column: Column, names: Collection[Any]) -> np.ndarray:
    codes, labels = column.names
    return np.array([*(label in names for label in labels), False])[codes]


def ignores_case(document: Document, one: Any, other: Any) -> bool:
    """Return whether two spellings are one name. If that is not said, ask."""
    reason = f"are {excerpt(one)} and {excerpt(other)} the same?"
    meanings = (
        "such names are different",
        "letter case, blanks and a final stop make no difference",
    )
    return not document.keeps("case", None, reason, *meanings)


def without_twins(document: Document, names: Names) -> Names:
    """Return some names, with those that differ only in letter case as one, if the user says so."""
    keys = [folded(label) if isinstance(label, str) else label for label in names.labels]
    if len(set(keys)) == len(keys):
        return names
    spellings = defaultdict(list)
    for key, label in zip(keys, names.labels, strict=True):
        spellings[key].append(label)
    twins = [several for several in spellings.values() if len(several) > 1]
    if not ignores_case(document, *twins[0][:2]):
        return names
    return names.relabelled(
        {label: several[0] for several in spellings.values() for label in several}
    )


def names_in(document: Document, column: Column) -> Names:
    """Return the names in a column."""
    return without_twins(document, Names(*column.names))


def matched(document: Document, names: Iterable[Any], known: Collection[Any]) -> dict[Any, Any]:
    """Return the known label of each name that has one. They are compared as text."""
    by_text = {str(label): label for label in known}
    by_case = {folded(label): label for label in known}
    found = {}
    for name in names:
        if str(name) in by_text:
            found[name] = by_text[str(name)]
        elif folded(name) in by_case and ignores_case(document, name, by_case[folded(name)]):
            found[name] = by_case[folded(name)]
    return found
