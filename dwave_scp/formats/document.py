"""A file that is being read: what the user said of it, what is stated, and what is asked."""

import os
import shlex
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from dwave_scp._support.io.text import FormatError, decoded, parse_json, read_bytes
from dwave_scp._support.io.unpacking import ZIP
from dwave_scp.formats.headings import plain
from dwave_scp.formats.options import Options, split_prefix
from dwave_scp.formats.sources import maps
from dwave_scp.problem.decisions import Decision, Ground

_IN_MEMORY = {"main": "the table", "existing": "the existing sites"}
_OF_ONE_TABLE = ("sheet", "header", "delimiter")


@dataclass
class Notes:
    """What one file and the tables beside it share.

    Attributes:
        heeded: The words of ``--columns`` and ``--where`` that some table had a use for.
        previews: The first rows of each table, by its path.
        files: The paths of all that was read.
    """

    decisions: list[Decision] = field(default_factory=list)
    questions: list[FormatError] = field(default_factory=list)
    heeded: set[str] = field(default_factory=set)
    previews: dict[str, list[str]] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)


class Document:
    """A file, or a table in memory.

    Args:
        source: Its path, or the table.
        options: What the user said.
        name: Which table it is: ``main``, or one of those beside it.
        notes: Those of the main one, for a table beside it.
    """

    def __init__(
        self, source: Any, options: Options, name: str = "main", notes: Notes | None = None
    ) -> None:
        is_file = isinstance(source, str | bytes | os.PathLike)
        self.path = os.fsdecode(source) if is_file else _IN_MEMORY.get(name, f"the table of {name}")
        self.frame = None if is_file else source
        self.options = options
        self.name = name
        self.notes = notes or Notes()
        if is_file:
            self.notes.files.append(self.path)

    def beside(self, name: str) -> "Document":
        """Return one of the further tables."""
        return Document(self.options.tables[name], self.options, name, self.notes)

    @cached_property
    def data(self) -> bytes:
        """The bytes, unpacked; none if they are a map's or in memory."""
        return read_bytes(self.path) if self._is_plain_file else b""

    @cached_property
    def _is_plain_file(self) -> bool:
        return self.frame is None and not maps.is_map_file(self.path)

    @property
    def is_text(self) -> bool:
        """Whether it is a file, and neither a workbook nor a map that GDAL reads."""
        return self._is_plain_file and not self.data.startswith(ZIP)

    @cached_property
    def written(self) -> str:
        """The text as it was written."""
        return decoded(self.path, self.data, self.word("charset"))

    @cached_property
    def text(self) -> str:
        """The text, with accents in composed form."""
        return unicodedata.normalize("NFC", self.written)

    @cached_property
    def json(self) -> Any:
        """The value, if the text is JSON."""
        return parse_json(self.path, self.written)

    def words(self, option: str) -> list[str]:
        """Return an option's words for this table. Those for it alone come last, and count most."""
        words = list(map(split_prefix, getattr(self.options, option)))
        shared = [word for table, word in words if table is None]
        # A sheet or a line is never meant for all the tables.
        if self.name != "main" and option in _OF_ONE_TABLE:
            shared = []
        elif self.name != "main":
            shared = [word for word in shared if not word.startswith("ignore=line ")]
        return shared + [word for table, word in words if table == self.name]

    def word(self, option: str) -> str | None:
        """Return the one that counts, or None."""
        return next(reversed(self.words(option)), None)

    def named(self, role: str) -> list[str]:
        """Return the headings, or other names, that the user gave a role."""
        parts = (word.partition("=") for word in self.words("columns"))
        return [heading for given, _, heading in parts if given == role]

    def says(self, role: str, name: object) -> bool:
        """Return whether the user gave a name a role, and note that it is heeded."""
        found = [f"{role}={word}" for word in self.named(role) if plain(word) == plain(name)]
        self.notes.heeded.update(found)
        return bool(found)

    def flag(self, option: str, *words: object) -> str:
        """Return a flag for this table, as it would be typed."""
        prefix = "" if self.name == "main" else f"{self.name}:"
        return shlex.join([f"--{option}", *(f"{prefix}{word}" for word in words)])

    def fault(
        self, line: Any, reason: str, answers: Mapping[str, str] | None = None
    ) -> FormatError:
        """Return the error for a line, or for the whole file."""
        return FormatError(self.path, line and int(line), reason, answers)

    def ask(self, line: Any, reason: str, answers: Mapping[str, str] | None = None) -> None:
        """Note a question, with what each flag would mean. Reading goes on, to find any others."""
        asked = [each.answers for each in self.notes.questions if each.path == self.path]
        if not answers or answers not in asked:
            self.notes.questions.append(self.fault(line, reason, answers))

    def chooses(self, option: str, line: Any, reason: str, answers: Mapping[str, str]) -> Any:
        """Return an option's value. If it is not given, ask for it, and return None."""
        if getattr(self.options, option) is None:
            self.ask(line, reason, answers)
        return getattr(self.options, option)

    def keeps(self, word: str, line: Any, reason: str, keep: str, ignore: str) -> bool | None:
        """Return whether the user keeps or ignores something. If that is not said, ask."""
        if self.says("keep", word) or self.says("ignore", word):
            return self.says("keep", word)
        flags = (self.flag("columns", f"{role}={word}") for role in ("keep", "ignore"))
        self.ask(line, reason, dict(zip(flags, (keep, ignore), strict=True)))
        return None

    def state(self, topic: str, text: str, ground: Ground, flag: str | None = None) -> None:
        """Note how something is read, with the flag that changes it."""
        self.notes.decisions.append(Decision(topic, text, ground, flag, self.path))

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Keep a block's fault to be told with the questions, and go on to the next table."""
        try:
            yield
        except FormatError as error:
            self.notes.questions.append(error)
