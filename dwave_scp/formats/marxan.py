"""A Marxan project, from its ``input.dat``.

Its cost is that of the units, plus ``BLM`` times the length of every boundary with just one side
chosen. So each unit pays for all its edges, and each chosen pair gets their shared one back twice.
"""

import re
from decimal import Decimal
from pathlib import Path, PureWindowsPath

import numpy as np
from scipy import sparse

from dwave_scp._support.io.text import counted, excerpt
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.formats.notes import flag, some
from dwave_scp.formats.tables import headers
from dwave_scp.formats.tables.cells import Column
from dwave_scp.formats.tables.listing import REPEATS
from dwave_scp.formats.tables.sheet import Sheet
from dwave_scp.problem.arguments import MAX_AMOUNT, shares_of
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.instance import instance_of
from dwave_scp.problem.points import Points
from dwave_scp.problem.rows import Rows, stacked

_FILES = {"PUNAME": "pu.dat", "SPECNAME": "spec.dat", "PUVSPRNAME": "puvspr2.dat"}
_NOT_MODELLED = {
    "BLOCKDEFNAME": "block definitions",
    "ZONESNAME": "zones",
    "COSTTHRESH": "a cost threshold",
    "ASYMMETRICCONNECTIVITY": "one-way connectivity",
    "CONNECTIVITYIN": "connectivity within the reserve",
    "target2": "a least clump size",
    "sepnum": "separation",
    "prob": "probabilities",
    "ptarget1d": "probabilities",
    "ptarget2d": "probabilities",
}
_LOCKS = {2: "required", 3: "forbidden"}

_Settings = dict[str, tuple[int, str]]


class _Table:
    """One of the project's tables. Marxan knows some by their headings, and some by position."""

    def __init__(self, project: Document, path: Path, in_order: tuple[str, ...] = ()) -> None:
        self.document = project.beside(path, "")
        self.sheet = Sheet(self.document, self.document.parsed(headers.of_any_table), roles=())
        self.sheet.check_widths(len(in_order))
        self.columns = {column.heading.casefold(): column for column in self.sheet.columns}
        if not set(in_order) <= set(self.columns):
            if len(self.sheet.columns) < len(in_order) or any(map(str.isdigit, self.columns)):
                reason = f"the table needs a header, and the columns {', '.join(in_order)}"
                raise self.document.fault(self.sheet.top, reason)
            others = list(self.columns.items())[len(in_order) :]
            self.columns = dict([*zip(in_order, self.sheet.columns, strict=False), *others])

    def take(self, heading: str) -> Column:
        if heading not in self.columns:
            raise self.document.fault(self.sheet.top, f"the table has no column {heading}")
        self.sheet.use(column := self.columns.pop(heading))
        return column

    def numbers(self, heading: str, default: float = 0.0, most: float = MAX_AMOUNT) -> np.ndarray:
        """Return a column's numbers, or else the default for each row."""
        if heading not in self.columns:
            return np.full(len(self.sheet.rows), default)
        column = self.take(heading)
        values = self.sheet.numbers(column, heading, grouped=False).values
        values[values == -1] = np.nan  # So Marxan says that none is given.
        values = values if heading in ("cost", "amount", "boundary") else np.nan_to_num(values)
        if (is_wrong := ~((values >= 0) & (values <= most))).any():
            row = is_wrong.argmax()
            reason = f"the {heading} {excerpt(column.cell(row))} is not from 0 to {most:g}"
            raise self.document.fault(column.line(row), reason)
        return values

    def ids(self) -> list[str]:
        column = self.take("id")
        names, seen = list(map(_plain, column.cells)), {""}
        for row, name in enumerate(names):
            if name in seen:
                raise self.document.fault(column.line(row), "the id is missing, or is given twice")
            seen.add(name)
        return names

    def positions(self, heading: str, ids: list[str], *, needs_all: bool = True) -> np.ndarray:
        """Return where each cell of a column is among some ids, or -1."""
        column, index = self.take(heading), {name: k for k, name in enumerate(ids)}
        found = np.array([index.get(_plain(name), -1) for name in column.names], int)
        found = found[column.distinct()[1]]
        if needs_all and (found < 0).any():
            row = (found < 0).argmax()
            reason = f"{excerpt(column.cell(row))} is not among the planning units"
            raise self.document.fault(column.line(row), reason)
        return found

    def close(self) -> None:
        """Refuse what is not modelled, and set the other columns aside."""
        for heading in [heading for heading in self.columns if heading in _NOT_MODELLED]:
            if (self.numbers(heading) > (heading == "sepnum")).any():
                self.document.ask(self.sheet.top, _not_modelled(heading))
        for heading, column in self.columns.items():
            if heading in ("spf", "type", "sepdistance"):
                column.role = "ignore"
            self.sheet.pass_over(column, None)
        self.sheet.close()


def _plain(name: str) -> str:
    """Return an id as Marxan sees it, which is as a whole number."""
    is_whole = re.fullmatch(r"\d{1,15}(\.0*)?|\d(\.\d*)?e\+?\d\d?", name, re.I | re.A)
    return str(int(Decimal(name))) if is_whole else name


def _not_modelled(name: str) -> str:
    return f"{name} asks for {_NOT_MODELLED[name]}, which is not modelled; remove it to go on"


def read(document: Document) -> Draft:
    """Read the project's tables as one instance with amounts and pair costs."""
    settings = _settings(document)
    units, features, amounts = (
        _Table(document, _path(document, settings, key), in_order)
        for key, in_order in zip(_FILES, ((), (), ("species", "pu", "amount")), strict=True)
    )
    ids, costs = units.ids(), units.numbers("cost", 1.0)
    elements, rows = _targets(features, amounts, ids)
    costs, ends, pair_costs = _with_boundaries(document, settings, ids, costs)
    definition = Definition.of_amounts(ids, elements, costs, rows).with_pair_costs(ends, pair_costs)
    draft = Draft.of(instance_of(definition))
    draft.nouns, draft.states_demands = ("planning units", "features"), True
    statuses = units.numbers("status", most=3).tolist()
    draft.locks = {u: _LOCKS[s] for u, s in zip(ids, statuses, strict=True) if s in _LOCKS}
    if {"xloc", "yloc"} <= set(units.columns):
        axes = [
            units.sheet.numbers(units.take(a), a, grouped=False).values for a in ("xloc", "yloc")
        ]
        if np.isfinite(axes).all():
            draft.sites = Points(ids, np.column_stack(axes), False)
    for table in (units, features, amounts):
        table.close()
    document.state("objects", "the planning units", "heading")
    document.state("elements", "the features", "heading")
    text = "Targets are hard: none is traded against cost, so spf and MISSLEVEL play no part."
    document.state("targets", text, "default")
    return draft


def _settings(document: Document) -> _Settings:
    """Return each setting's line and value. As in Marxan, the last counts."""
    settings: _Settings = {}
    for line, text in enumerate(document.text.split("\n"), 1):
        if found := re.fullmatch(r"\s*([A-Z][A-Z0-9_]+)[ \t]+(\S.*?)\s*", text):
            settings[found[1]] = line, found[2].strip('"')
    for key, (line, value) in settings.items():
        if key in _NOT_MODELLED and not re.fullmatch(r"-.*|[0.]+([eE].*)?|NULL", value):
            document.ask(line, _not_modelled(key))
    return settings


def _path(document: Document, settings: _Settings, key: str) -> Path:
    """Return a table's file. A project is often moved, from Windows too, with its folder's name."""
    line, name = settings.get(key, (None, _FILES.get(key, "")))
    folder, here = settings.get("INPUTDIR", (None, "."))[1], Path(document.path).parent
    for place in (folder.replace("\\", "/"), PureWindowsPath(folder).name, "."):
        if (path := here / place / name.replace("\\", "/")).is_file():
            if place == "." != folder:
                document.doubt(
                    f"{excerpt(name)} is not in {excerpt(folder)}, so it is read from here."
                )
            return path
    raise document.fault(line, f"{key} is {excerpt(name)}, but {excerpt(folder)} has no such file")


def _targets(features: _Table, amounts: _Table, units: list[str]) -> tuple[list[str], Rows]:
    """Return the features with their amounts, and again those that need so many occurrences."""
    ids, document = features.ids(), features.document
    names = features.take("name").cells if "name" in features.columns else ids
    if not all(names) or len(set(names)) < len(names):
        names = [f"{name} ({k})" if name else k for name, k in zip(names, ids, strict=True)]
    rows, columns = (
        amounts.positions("species", ids, needs_all=False),
        amounts.positions("pu", units),
    )
    values, is_known = amounts.numbers("amount"), rows >= 0
    if not is_known.all():
        text = (
            f"Left out: {counted(int((~is_known).sum()), 'row')} of features that have no target."
        )
        amounts.document.state("set aside", text, "content", warns=True)
    known = np.flatnonzero(is_known)[::-1]
    kept = known[np.unique(rows[known] * len(units) + columns[known], return_index=True)[1]]
    entries = (values[kept], (rows[kept], columns[kept]))
    matrix = sparse.csr_array(entries, (len(ids), len(units)))
    if len(kept) < len(known):
        amounts.document.doubt(
            "Some units have a feature on several rows. As in Marxan, the last counts."
        )
    matrix.eliminate_zeros()
    if not {"prop", "target", "targetocc"} & set(features.columns):
        raise document.fault(
            features.sheet.top, "the table has no column prop, target or targetocc"
        )
    shares, targets = features.numbers("prop", most=1), features.numbers("target")
    if ((shares > 0) & (targets > 0)).any():
        document.state(
            "targets", "Where a feature has both, prop counts and not target.", "default"
        )
    if "spf" in features.columns and (is_idle := features.columns["spf"].values == 0).any():
        idle = some(name for name, is_so in zip(names, is_idle, strict=True) if is_so)
        document.doubt(f"Marxan would not pursue a target whose spf is 0, but these count: {idle}.")
    totals = Rows(matrix, np.where(shares > 0, shares_of(matrix, shares), targets))
    occurrences = features.numbers("targetocc")
    counted_rows = np.flatnonzero(occurrences)
    labels = [*names, *(f"{names[row]} (occurrences)" for row in counted_rows)]
    return labels, stacked(totals, Rows(1.0 * (matrix > 0), occurrences)[counted_rows])


def _with_boundaries(
    document: Document, settings: _Settings, ids: list[str], costs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the units' costs with all their edges, and the pairs with what each gets back."""
    key = next((key for key in ("BOUNDNAME", "CONNECTIONNAME") if key in settings), None)
    factor, ground = _factor(document, settings), "heading" if document.blm is None else "flag"
    if key is None or settings[key][1] == "NULL" or not factor:
        why = "BLM is 0" if key and not factor else "the project names none"
        document.state("costs", f"Costs are the units' own, with no boundaries: {why}.", ground)  # type: ignore[arg-type]
        return costs, np.empty((2, 0), int), np.empty(0)
    table = _Table(document, _path(document, settings, key), ("id1", "id2", "boundary"))
    ends = np.sort([table.positions(heading, ids) for heading in ("id1", "id2")], axis=0)
    lengths, is_kept = table.numbers("boundary"), ends[0] == ends[1]
    is_kept[np.unique(ends[0] * len(ids) + ends[1], return_index=True)[1]] = True
    if not is_kept.all() and not _drops_repeats(table.document, int((~is_kept).sum())):
        is_kept[:] = True
    table.close()
    # In decimals, so that three edges at 0.2 cost 0.6.
    totals, pairs, refunds = list(map(_decimal, costs.tolist())), [], []
    for (first, second), length in zip(
        ends.T[is_kept].tolist(), lengths[is_kept].tolist(), strict=True
    ):
        paid = factor * _decimal(length)
        totals[first] += paid
        if first != second:
            totals[second] += paid
            pairs.append((first, second))
            refunds.append(-2 * paid)
    text = f"Costs are the units' own, plus {factor.normalize():f} times the reserve's boundary."
    document.state("costs", text, ground, "--blm 0")  # type: ignore[arg-type]
    return np.array(totals, float), np.array(pairs, int).reshape(-1, 2).T, np.array(refunds, float)


def _drops_repeats(document: Document, count: int) -> bool:
    """Decide about the rows whose pair was listed before, in either order."""
    keep, ignore = flag(keep=REPEATS), flag(ignore=REPEATS)
    rows = f"{counted(count, 'row')} of boundaries whose pair is listed already"
    if document.says("ignore", REPEATS):
        document.state(
            "set aside", f"Left out, as by Marxan: {rows}.", "flag", keep, cells=3 * count
        )
        return True
    text = (
        f"There are {rows}. They are added to it, though Marxan itself would keep only the first."
    )
    if document.says("keep", REPEATS):
        document.state("boundaries", text, "flag", ignore)
    else:
        document.guess("boundaries", text, ignore, keep, ground="default")
    return False


def _decimal(number: float) -> Decimal:
    return Decimal(repr(number))


def _factor(document: Document, settings: _Settings) -> Decimal:
    if document.blm is not None:
        return _decimal(document.blm)
    line, text = settings.get("BLM", (None, "0"))
    try:
        if 0 <= (factor := float(text.split()[0])) <= MAX_AMOUNT:
            return _decimal(factor)
    except ValueError:
        pass
    raise document.fault(line, f"the BLM {excerpt(text)} is not a number of 0 or more")
