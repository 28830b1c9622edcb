"""The rows below a header, and the roles of their columns."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from dwave_scp._support.io.columns import Column, tidy
from dwave_scp._support.io.grids import Grid
from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.headings import plain, role_of
from dwave_scp.problem.decisions import UNUSED

_ROW_NAMES = {
    "--row-names": "each row starts with its name, as R writes it",
    "--no-row-names": "the last column has no heading",
}


class Table:
    """Some rows, and the headings of their columns.

    Args:
        document: The file.
        grid: Its cells.
        header: The row that is the header, or None.

    Attributes:
        titles: The header's cells, blanks too.
        headings: The same as text. A column that has none is called ``column 3`` or the like.
        line: That of the header, or None.
        unsifted: The rows as they were before ``--where`` chose among them.
        roles: The column that has each role, once they are assigned.
        used: The columns that need no more thought.
    """

    def __init__(self, document: Document, grid: Grid, header: int | None) -> None:
        self.document = document
        self.grid = self.unsifted = grid
        self.line = None
        self.titles: list[Any] = [""] * grid.cells.shape[1]
        self.roles: dict[str, int] = {}
        self._columns: dict[int, Column] = {}
        if header is not None:
            self.line = int(grid.lines[header])
            self.titles = list(map(tidy, grid.cells[header]))
            self.keep_rows(slice(header + 1, None))
        if header:
            document.state("header", f"The header is on line {self.line}.", "heading")
        if not len(self):
            raise document.fault(self.line, "the table has no rows below this header")
        untitled = (index for index, title in enumerate(self.titles) if title == "")
        self.used = {index for index in untitled if (self.grid.cells[:, index] == "").all()}
        self._shift_for_row_names()
        self.headings = [str(title) or f"column {k}" for k, title in enumerate(self.titles, 1)]
        self._called = defaultdict(list)
        for index, heading in enumerate(self.headings):
            for name in {plain(heading), f"column{index + 1}"}:
                self._called[name].append(index)

    def _shift_for_row_names(self) -> None:
        """R writes each row's name first, with no heading above it."""
        last = max(self.free, default=0)
        is_short = last and self.titles[last] == "" and "" not in self.titles[:last]
        if is_short and (self.grid.cells[:, last] != "").all():
            reason = "each row has one cell more than the header; why?"
            answers = dict(_ROW_NAMES)
            if self.document.word("header") is None:
                answers[self.document.flag("header", self.grid.lines[0])] = "this line is a title"
            if self.document.chooses("row_names", self.line, reason, answers) is not False:
                self.titles.insert(0, self.titles.pop(last))

    def __len__(self) -> int:
        return len(self.grid.lines)

    def __getitem__(self, role: str) -> Column:
        return self.column(self.roles[role])

    @property
    def free(self) -> list[int]:
        """The columns that are not used yet."""
        return [index for index in range(len(self.titles)) if index not in self.used]

    def column(self, index: int) -> Column:
        """Return a column by its position."""
        if index not in self._columns:
            self._columns[index] = self.grid.column(self.headings[index], slice(None), index)
        return self._columns[index]

    def called(self, heading: object) -> list[int]:
        """Return the columns with a heading."""
        return self._called.get(plain(heading), [])

    def facts(self, roles: Collection[str]) -> dict[str, Column]:
        """Return the columns that have any of some roles."""
        return {role: self[role] for role in roles if role in self.roles}

    def keep_rows(self, rows: Any) -> None:
        """Make the table of some of its rows."""
        self.grid = replace(self.grid, cells=self.grid.cells[rows], lines=self.grid.lines[rows])
        self._columns.clear()

    def leave_out(self, is_lost: np.ndarray, why: str) -> None:
        """Leave out a mask of the rows, and say so."""
        if is_lost.all():
            raise self.document.fault(None, f"the table has only rows {why}")
        if is_lost.any():
            text = f"Left out: {counted(int(is_lost.sum()), 'row')} {why}."
            self.document.state("set aside", text, "flag")
            self.keep_rows(~is_lost)

    def given(self, role: str) -> list[int]:
        """Return the columns to which the user gave a role."""
        headings = filter(self.called, self.document.named(role))
        return [
            self.called(heading)[0] for heading in headings if self.document.says(role, heading)
        ]

    def flag(self, role: str, index: int) -> str:
        """Return the flag that gives a column a role."""
        is_unique = len(self.called(self.headings[index])) == 1
        # A heading that is a number may turn out to be none.
        is_sure = is_unique and not is_number(self.headings[index])
        name = self.headings[index] if is_sure else f"column {index + 1}"
        return self.document.flag("columns", f"{role}={name}")

    def give(self, role: str, index: int) -> None:
        """Give a column a role."""
        self.roles[role] = index
        self.used.add(index)

    def assign_named(self, roles: Collection[str]) -> None:
        """Give out those of some roles for which the user named a column, and set others aside."""
        for role in roles:
            for index in self.given(role)[-1:]:
                self.give(role, index)
        for first in self.given("ignore"):
            for index in set(self.called(self.headings[first])) - self.used:
                self.document.state(UNUSED, excerpt(self.headings[index]), "flag")
                self.used.add(index)

    def assign(self, roles: Collection[str]) -> None:
        """Give out some roles: by the user's word, and else by the headings that are known."""
        self.assign_named(roles)
        claims = defaultdict(list)
        for index in self.free:
            claims[role_of(self.headings[index])].append(index)
        for role in roles:
            if role in self.roles or not claims[role]:
                continue
            if len(claims[role]) > 1:
                answers = {self.flag(role, index): f"column {index + 1}" for index in claims[role]}
                self.document.ask(
                    self.line, f"several headings say {role}; which is meant?", answers
                )
            self.give(role, claims[role][0])
            self.used.update(claims[role])
