"""A Marxan project, from its ``input.dat``.

Its cost is that of the units, plus ``BLM`` times the length of every boundary with just one side
chosen. So each unit pays for all its edges, and each chosen pair gets their shared one back twice.
"""

import re
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path, PureWindowsPath

import numpy as np
from scipy import sparse

from dwave_scp._support.io.columns import Column
from dwave_scp._support.io.numerals import is_number
from dwave_scp._support.io.text import FormatError, counted, excerpt, some
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.formats.headings import plain
from dwave_scp.formats.tables.opening import grid_of, header_row
from dwave_scp.formats.tables.roles import ask_role
from dwave_scp.formats.tables.table import Table
from dwave_scp.problem.arguments import MAX_AMOUNT, shares_of
from dwave_scp.problem.background import Background
from dwave_scp.problem.decisions import Ground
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
# Marxan knows the columns of the first two tables by their headings, and the others' by position.
_HEADINGS = {
    "PUNAME": ("id", "cost", "status", "xloc", "yloc", "prob"),
    "SPECNAME": (
        *("id", "type", "target", "spf", "target2", "sepdistance", "sepnum", "name", "targetocc"),
        *("prop", "ptarget1d", "ptarget2d"),
    ),
    "PUVSPRNAME": ("species", "pu", "amount", "prob"),
    "BOUNDNAME": ("id1", "id2", "boundary"),
}

_Settings = dict[str, tuple[int, str]]


class _Table:
    """One of the project's tables, with its columns under Marxan's names."""

    def __init__(self, project: Document, settings: _Settings, key: str) -> None:
        self.document = Document(
            _path(project, settings, key), project.options, notes=project.notes
        )
        self.table = _opened(self.document, key)
        self.columns = {name: self.table.column(k) for name, k in _columns(self.table, key).items()}
        for name in self.columns.keys() & _NOT_MODELLED.keys():
            if (self.numbers(name) > (1 if name == "sepnum" else 0)).any():
                self.document.ask(self.table.line, _not_modelled(name))

    def __getitem__(self, heading: str) -> Column:
        if heading not in self.columns:
            raise self.document.fault(self.table.line, f"the table has no column {heading}")
        return self.columns[heading]

    def numbers(self, heading: str, default: float = 0.0, most: float = MAX_AMOUNT) -> np.ndarray:
        """Return a column's numbers, or else the default for each row."""
        if heading not in self.columns:
            return np.full(len(self.table), default)
        values = self[heading].numbers(heading, are_small=True)[0]
        if heading not in ("cost", "amount", "boundary"):
            values[values == -1] = default  # So Marxan says that none is given.
        if (is_wrong := ~((values >= 0) & (values <= most))).any():
            cell = self[heading].cells[is_wrong.argmax()]
            fault = f"{excerpt(cell)} is not from 0 to {most:g}" if cell != "" else "is blank"
            raise self[heading].fault(is_wrong.argmax(), f"the {heading} {fault}")
        return values

    def ids(self) -> list[str]:
        names = [_plain(str(cell).strip()) for cell in self["id"].cells]
        seen = {""}
        for row, name in enumerate(names):
            if name in seen:
                raise self["id"].fault(row, "the id is missing, or is given twice")
            seen.add(name)
        return names

    def positions(self, heading: str, ids: list[str], *, needs_all: bool = True) -> np.ndarray:
        """Return where each cell of a column is among some ids, or -1."""
        codes, names = self[heading].names
        index = {name: position for position, name in enumerate(ids)}
        found = np.array([*(index.get(_plain(name), -1) for name in names), -1])[codes]
        if (is_wrong := (found < 0) if needs_all else (codes < 0)).any():
            row = is_wrong.argmax()
            raise self[heading].fault(
                row, f"{excerpt(self[heading].cells[row])} is not among the ids"
            )
        return found


def _opened(document: Document, key: str) -> Table:
    grid = grid_of(document)
    header = header_row(document, grid, {heading: heading for heading in _HEADINGS[key]}.get)
    if header is None or not is_number(str(grid.cells[header, 0])):
        return Table(document, grid, header)
    if key != "BOUNDNAME":
        raise document.fault(grid.lines[header], "the table needs a header")
    return Table(document, grid, None)


def _columns(table: Table, key: str) -> dict[str, int]:
    """Return the position of each column by Marxan's name, and ask about any other."""
    document, known = table.document, _HEADINGS[key]
    table.assign_named(["weight"] if key == "PUNAME" else [])
    columns = {"cost": table.roles["weight"]} if table.roles else {}
    for position, index in enumerate(table.free):
        name = plain(table.headings[index])
        if key in ("PUVSPRNAME", "BOUNDNAME") and position < 3:
            if name in known and name != known[position]:
                reason = (
                    f"Marxan reads these columns by position; put them as {', '.join(known[:3])}"
                )
                raise document.fault(table.line, reason)
            name = known[position]
        if columns.setdefault(name, index) != index:
            raise document.fault(table.line, f"two columns are the {name}")
        if name not in known and not document.says("ignore", "rest"):
            roles = ["weight"] if key == "PUNAME" and not table.called("cost") else []
            ask_role(table, index, f"is none of Marxan's headings: {', '.join(known)}", roles)
    return columns


def _plain(name: str) -> str:
    """Return an id as Marxan sees it, which is as a whole number."""
    is_whole = re.fullmatch(r"\d{1,15}(\.0*)?|\d(\.\d*)?e\+?\d\d?", name, re.I | re.A)
    return str(int(Decimal(name))) if is_whole else name


def _not_modelled(name: str) -> str:
    return f"{name} asks for {_NOT_MODELLED[name]}, which is not modelled; remove it to go on"


def read(document: Document) -> Draft:
    """Read the project's tables as one instance with amounts and pair costs."""
    settings = _settings(document)
    units, features, amounts = (_Table(document, settings, key) for key in _FILES)
    ids = units.ids()
    land_costs = units.numbers("cost", 1.0)
    elements, rows = _targets(features, amounts, ids)
    costs, ends, pair_costs = _with_boundaries(document, settings, ids, land_costs)
    definition = Definition.of_amounts(ids, elements, costs, rows).with_pair_costs(ends, pair_costs)
    if (costs != land_costs).any():
        background = Background(land_costs=dict(zip(ids, land_costs.tolist(), strict=True)))
        definition = replace(definition, background=background)
    draft = Draft.of(instance_of(definition))
    draft.nouns, draft.states_demands = ("planning units", "features"), True
    statuses = units.numbers("status", most=3).astype(int).tolist()
    draft.locks = {u: _LOCKS[s] for u, s in zip(ids, statuses, strict=True) if s in _LOCKS}
    if {"xloc", "yloc"} <= set(units.columns):
        axes = [units[axis].numbers(axis, are_small=True)[0] for axis in ("xloc", "yloc")]
        if np.isfinite(axes).all():
            draft.sites = Points(ids, np.column_stack(axes), False)
    document.state("objects", "the planning units", "heading")
    document.state("elements", "the features", "heading")
    text = "Targets are hard, so MISSLEVEL and the size of spf play no part."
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
    for key, other in (("BLM", "CM"), ("BOUNDNAME", "CONNECTIONNAME")):
        if other in settings:
            settings.setdefault(key, settings[other])
    # Even a table that is not read must not be written over.
    for key in settings.keys() & {"BOUNDNAME", "MATRIXSPORDERNAME", "PENALTYNAME", "BLOCKDEFNAME"}:
        with suppress(FormatError):
            document.notes.files.append(str(_path(document, settings, key)))
    return settings


def _path(document: Document, settings: _Settings, key: str) -> Path:
    """Return a table's file. A project is often moved, from Windows too, with its folder's name."""
    line, name = settings.get(key, (None, _FILES.get(key, "")))
    folder, here = settings.get("INPUTDIR", (None, "."))[1], Path(document.path).parent
    for place in (folder.replace("\\", "/"), PureWindowsPath(folder).name, "."):
        if (path := here / place / name.replace("\\", "/")).is_file():
            return path
    raise document.fault(line, f"{key} is {excerpt(name)}, but {excerpt(folder)} has no such file")


def _targets(features: _Table, amounts: _Table, units: list[str]) -> tuple[list[str], Rows]:
    """Return the features with their amounts, and again those that need so many occurrences."""
    ids, document = features.ids(), features.document
    names = list(map(str, features["name"].cells)) if "name" in features.columns else ids
    if not all(names) or len(set(names)) < len(names):
        names = [f"{name} ({k})" if name else k for name, k in zip(names, ids, strict=True)]
    rows = amounts.positions("species", ids, needs_all=False)
    columns = amounts.positions("pu", units)
    values = amounts.numbers("amount")
    is_known = rows >= 0
    if not is_known.all():
        text = (
            f"Left out: {counted(int((~is_known).sum()), 'row')} of features that have no target."
        )
        amounts.document.state("set aside", text, "content")
    known = np.flatnonzero(is_known)[::-1]
    kept = known[np.unique(rows[known] * len(units) + columns[known], return_index=True)[1]]
    entries = (values[kept], (rows[kept], columns[kept]))
    matrix = sparse.csr_array(entries, (len(ids), len(units)))
    matrix.eliminate_zeros()
    if not {"prop", "target", "targetocc"} & set(features.columns):
        raise document.fault(
            features.table.line, "the table has no column prop, target or targetocc"
        )
    shares, targets = features.numbers("prop", most=1), features.numbers("target")
    # A shortfall is multiplied by spf, so with one of 0 Marxan asks for nothing.
    is_wanted = features.numbers("spf", 1.0) > 0
    if idle := [name for name, wanted in zip(names, is_wanted, strict=True) if not wanted]:
        document.state(
            "targets", f"With an spf of 0, these ask for nothing: {some(idle)}.", "content"
        )
    totals = Rows(matrix, is_wanted * np.where(shares > 0, shares_of(matrix, shares), targets))
    occurrences = is_wanted * features.numbers("targetocc")
    counted_rows = np.flatnonzero(occurrences)
    labels = [*names, *(f"{names[row]} (occurrences)" for row in counted_rows)]
    return labels, stacked(totals, Rows(1.0 * (matrix > 0), occurrences)[counted_rows])


def _with_boundaries(
    document: Document, settings: _Settings, ids: list[str], costs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the units' costs with all their edges, and the pairs with what each gets back."""
    factor = _factor(document, settings)
    ground: Ground = "content" if document.options.blm is None else "flag"
    has_boundaries = settings.get("BOUNDNAME", (0, "NULL"))[1] != "NULL"
    if not (has_boundaries and factor):
        why = "BLM is 0" if has_boundaries else "the project names none"
        document.state("costs", f"Costs are the units' own, with no boundaries: {why}.", ground)
        return costs, np.empty((2, 0), int), np.empty(0)
    table = _Table(document, settings, "BOUNDNAME")
    ends = np.sort([table.positions(heading, ids) for heading in ("id1", "id2")], axis=0)
    lengths = table.numbers("boundary")
    is_kept = ends[0] == ends[1]
    is_kept[np.unique(ends[0] * len(ids) + ends[1], return_index=True)[1]] = True
    if repeats := int((~is_kept).sum()):
        text = f"As in Marxan, a boundary counts once: {counted(repeats, 'repeat')} left out."
        table.document.state("boundaries", text, "content")
    # In decimals, so that three edges at 0.2 cost 0.6.
    totals = list(map(_decimal, costs.tolist()))
    pairs = []
    refunds = []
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
    document.state("costs", text, ground, "--blm 0")
    return np.array(totals, float), np.array(pairs, int).reshape(-1, 2).T, np.array(refunds, float)


def _decimal(number: float) -> Decimal:
    return Decimal(repr(number))


def _factor(document: Document, settings: _Settings) -> Decimal:
    if document.options.blm is not None:
        return _decimal(document.options.blm)
    line, text = settings.get("BLM", (None, "0"))
    try:
        if 0 <= (factor := float(text.split()[0])) <= MAX_AMOUNT:
            return _decimal(factor)
    except ValueError:
        pass
    raise document.fault(line, f"the BLM {excerpt(text)} is not a number of 0 or more")
