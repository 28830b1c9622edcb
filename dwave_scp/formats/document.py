"""A file that is being read, with all that the user said about it and all that was decided."""

import os
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

from dwave_scp._support.io import xlsx
from dwave_scp._support.io.text import FormatError, StrPath, decoded, parse_json, read_bytes
from dwave_scp.formats.headings import Named
from dwave_scp.formats.notes import Notes, Question
from dwave_scp.formats.sources import maps
from dwave_scp.formats.sources.in_memory import frame_as_csv
from dwave_scp.formats.sources.source import SourceText
from dwave_scp.formats.sources.workbooks import sheet_as_csv
from dwave_scp.problem.decisions import Decision, Ground

T = TypeVar("T")


class LimitFlag(NamedTuple):
    """One argument of ``--at-most`` or ``--at-least``."""

    subject: str
    bound: float
    is_upper: bool

    @property
    def phrase(self) -> str:
        """As the end of a sentence."""
        return f"at {'most' if self.is_upper else 'least'} {self.bound:,.15g}"


class Mismatch(Exception):
    """The file gives no evidence of being in a format.

    Attributes:
        fault: Where reading it so would fail, if it has some likeness.
    """

    def __init__(self, fault: FormatError | None = None) -> None:
        self.fault = fault


@dataclass(eq=False)
class Document:
    """A file, and the options of the functions that read one; ``read_instance`` describes them.

    Attributes:
        table: A table in memory, in place of the file.
        has_customers: Whether a second table lists the elements.
        is_named: Whether the user named the format, so that no evidence is needed.
        notes: What has been decided, and what is open. The tables beside a file share them.
    """

    path: StrPath
    charset: str | None = None
    sheet: str | None = None
    columns: Named = field(default_factory=dict)
    header: int | None = None
    decimal: str | None = None
    crs: str | None = None
    strict: bool = False
    demand: Any = None
    within: float | None = None
    objects: str | None = None
    presence: bool = False
    symmetric: bool | None = None
    self_cover: bool | None = None
    fill_down: bool | None = None
    zeros: str | None = None
    ends: Sequence[str | int] | None = None
    weight: str | None = None
    directed: bool = False
    blm: float | None = None
    limits: Sequence[LimitFlag] = ()
    vartype: str | None = None
    table: Any = None
    has_customers: bool = False
    is_named: bool = False
    notes: Notes = field(default_factory=Notes)
    _parsed: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Any, name: str = "the table", **options: Any) -> Self:
        """Return the document of a path, or of a table in memory."""
        if isinstance(source, str | bytes | os.PathLike):
            return cls(os.fsdecode(source), **options)
        return cls(name, **options, table=source)

    def beside(self, source: Any, name: str) -> "Document":
        """Return a further table, which is read with the same names for its columns."""
        shared = ("charset", "columns", "decimal", "crs", "strict", "limits", "notes")
        return Document.of(source, name, **{key: getattr(self, key) for key in shared})

    def on_trial(self, **changes: Any) -> Self:
        """Return the same file with notes of its own, for a reading that may be turned down."""
        trial = replace(self, notes=Notes(), **changes)
        vars(trial).update(data=self.data, source=self.source)
        if changes.keys() - {
            "is_named"
        }:  # Only what takes arguments is the same under any options.
            trial._parsed = {key: value for key, value in self._parsed.items() if len(key) > 1}
        return trial

    @cached_property
    def data(self) -> bytes:
        """The bytes, unpacked; none if they are a map's or in memory."""
        is_text = self.table is None and not maps.is_map_file(self.path)
        return read_bytes(self.path) if is_text else b""

    @cached_property
    def source(self) -> SourceText:
        """The text as it was written. A workbook's sheet, a frame or a map comes as CSV."""
        source = self._converted()
        source = source._replace(is_converted=True) if source else self._decoded()
        if self.sheet is not None and source.sheet is None:
            raise self.fault(None, "a sheet is named, but the file is no xlsx workbook")
        for remark in source.remarks:
            self.guess("source", *remark)
        return source

    def _converted(self) -> SourceText | None:
        if self.table is not None:
            return frame_as_csv(self.table)
        if maps.is_map_file(self.path):
            return maps.layer_as_csv(self.path, self.sheet, self.charset)
        if self.data.startswith(xlsx.MAGIC):
            return sheet_as_csv(self.path, self.data, self.sheet, self.fill_down)
        return None

    def _decoded(self) -> SourceText:
        remarks: list[tuple[str, str | None, str | None]] = []

        def on_guess() -> None:
            text = "The file is not UTF-8, and is read as Windows-1252."
            remarks.append((text, "--charset cp1250", "--charset cp1252"))

        text = decoded(self.path, self.data, self.charset, on_guess)
        if maps.is_geojson(text):
            return maps.geojson_as_csv(self.path, parse_json(self.path, text))._replace(
                is_converted=True
            )
        return SourceText(text, remarks=remarks)

    @property
    def text(self) -> str:
        """The text, with accents in composed form."""
        return self.parsed(_composed)

    @cached_property
    def json(self) -> Any:
        """The value, if the text is JSON."""
        return parse_json(self.path, self.source.text)

    def parsed(self, parse: Callable[..., T], *arguments: Any) -> T:
        """Return what a function makes of the file; several formats may ask for it."""
        if (key := (parse, *arguments)) not in self._parsed:
            self._parsed[key] = parse(self, *arguments)
        return self._parsed[key]

    def says(self, role: str, *names: str) -> bool:
        """Return whether the user gave any of some names a role."""
        found = set(self.columns.get(role, ())).intersection(name.casefold() for name in names)
        self.notes.seen |= found
        return bool(found)

    def fault(self, line: int | None, reason: str) -> FormatError:
        """Return the error for a line, or for the whole file."""
        return FormatError(self.path, line, reason)

    def state(
        self,
        topic: str,
        text: str,
        ground: Ground,
        flag: str | None = None,
        *,
        cells: int = 0,
        warns: bool = False,
    ) -> None:
        """Note a decision."""
        file = os.fspath(self.path)
        self.notes.decisions.append(Decision(topic, text, ground, flag, file, cells, warns))

    def doubt(self, text: str, flag: str | None = None) -> None:
        """Note something that is read as it stands, but may not be what was meant."""
        self.state("doubt", text, "content", flag, warns=True)

    def guess(
        self,
        topic: str,
        text: str,
        change: str | None,
        confirm: str | None,
        *,
        line: int | None = None,
        ground: Ground = "content",
        cells: int = 0,
        warns: bool = True,
    ) -> None:
        """Note an inference, with the flags that change and confirm it. ``strict`` asks instead."""
        if not self.strict or confirm is None:
            self.state(topic, text, ground, change, cells=cells, warns=warns)
            return
        answers = {"if that is right": confirm} | ({"if not": change} if change else {})
        text = f"--strict does not infer that {text[0].lower()}{text[1:].removesuffix('.')}"
        self.ask(line, text, answers)

    def ask(self, line: int | None, text: str, answers: Mapping[str, str] | None = None) -> None:
        """Note an open question, with the flag for each answer. Reading goes on, to find others."""
        answers = answers or {}
        text = "; ".join([text, *(f"{answer}, use {flag}" for answer, flag in answers.items())])
        text = text.replace("?; if", "? If")
        question = Question(os.fspath(self.path), line, text, tuple(answers.values()))
        self.notes.questions.append(question)


def _composed(document: Document) -> str:
    return unicodedata.normalize("NFC", document.source.text)
