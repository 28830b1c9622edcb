"""All that a user says about how to read some files. ``read_instance`` describes each option."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dwave_scp._support import checks
from dwave_scp._support.io.numerals import UNITS
from dwave_scp.formats.headings import ROLES
from dwave_scp.problem.arguments import MAX_COUNT, checked_demand

#: The tables beside the main one. Their names, and ``main``, can start a word, as in ``sites:``.
BESIDE = ("customers", "sites", "existing", "conflicts", "plan")
#: The options that take a list of words, each of which may be for one table alone.
WORDED = (
    *("columns", "where", "missing", "yes", "crs"),
    *("sheet", "header", "charset", "delimiter", "decimal"),
)

_PREFIX = re.compile(rf"(?s)(?:(main|{'|'.join(BESIDE)}):)?(.*)")
_RADIUS = re.compile(rf"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) ?({'|'.join(UNITS)})?")
_FORMS = {
    "columns": (f"({'|'.join(ROLES)})=.*", f"ROLE=HEADING, for the roles {', '.join(ROLES)}"),
    "where": (".+=.*", "COLUMN=VALUE"),
    "header": (r"\d{1,6}", "a line, or 0"),
    "delimiter": (".|tab|space", "one character, tab or space"),
    "decimal": ("point|comma", "point or comma"),
}
_CHOICES = {
    "objects": ("rows", "columns"),
    "zeros": ("distance", "missing"),
    **dict.fromkeys(("symmetric", "self_cover", "fill_down", "row_names"), (True, False)),
}


class LimitFlag(NamedTuple):
    """One argument of ``--at-most`` or ``--at-least``."""

    subject: str
    bound: float
    is_upper: bool


@dataclass
class Options:
    """The options, checked. Those that are ``WORDED`` are lists of words as the command takes them.

    Attributes:
        unit: That of ``within``, if it was given with one.
        tables: The source of each table beside the main one.
    """

    format: str | None = None
    charset: Any = None
    delimiter: Any = None
    decimal: Any = None
    row_names: bool | None = None
    columns: Any = None
    where: Any = None
    missing: Any = None
    yes: Any = None
    crs: Any = None
    sheet: Any = None
    header: Any = None
    demand: Any = None
    share: float | None = None
    capacity: float | None = None
    load: float | None = None
    units: int | None = None
    within: Any = None
    unit: str = ""
    objects: str | None = None
    presence: bool | None = None
    symmetric: bool | None = None
    self_cover: bool | None = None
    fill_down: bool | None = None
    zeros: str | None = None
    ends: Sequence[str | int] | None = None
    weight: str | None = None
    directed: bool = False
    blm: float | None = None
    vartype: str | None = None
    region: str | None = None
    min_maf: float | None = None
    limits: Sequence[LimitFlag] = ()
    tables: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in WORDED:
            setattr(self, name, _words(getattr(self, name)))
        for name, (form, wanted) in _FORMS.items():
            for word in getattr(self, name):
                if not re.fullmatch(form, split_prefix(word)[1], re.S):
                    raise ValueError(f"{name} takes {wanted}; not {word!r}")
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                raise ValueError(f"{name} must be {choices[0]!r} or {choices[1]!r}, not {given!r}")
        radius = isinstance(self.within, str) and _RADIUS.fullmatch(self.within.strip().lower())
        if radius:
            self.within = float(radius[1])
            self.unit = radius[2] or ""
        for name in ("within", "blm", "capacity", "load"):
            if getattr(self, name) is not None:
                setattr(self, name, checks.positive(name, getattr(self, name), or_zero=True))
        if self.demand is not None and not isinstance(self.demand, Mapping):
            checked_demand(self.demand)
        if self.share is not None and checks.positive("share", self.share, or_zero=True) > 1:
            raise ValueError(f"share must be from 0 to 1, such as 0.3, not {self.share!r}")
        if self.units is not None:
            checks.integer("units", self.units, 1, MAX_COUNT)
        if self.ends is not None and (isinstance(self.ends, str) or len(set(self.ends)) != 2):
            raise ValueError(f"ends must be two headings or two column numbers, not {self.ends!r}")
        self.presence = self.presence or None
        self.tables = {name: table for name, table in self.tables.items() if table is not None}


def split_prefix(word: str) -> tuple[str | None, str]:
    """Return the table that a word is for, or None; and the rest of it."""
    return _PREFIX.fullmatch(word).groups()  # type: ignore[union-attr, return-value]


def _words(given: Any) -> list[str]:
    """Return one value, a list, or a mapping to either, as words such as ``object=Depot``."""
    if isinstance(given, Mapping):
        return [f"{key}={word}" for key, several in given.items() for word in _words(several)]
    if isinstance(given, list | tuple):
        return list(map(str, given))
    return [] if given is None else [str(given)]
