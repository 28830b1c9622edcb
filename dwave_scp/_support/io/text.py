"""Text files as people save them, and text that is safe to show."""

import json
import os
import unicodedata
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from dwave_scp._support.io.unpacking import UnreadableError, unpacked_bytes

StrPath = str | os.PathLike[str]

# Among all code pages, a short Western text is often taken for another.
_CHARSETS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


class FormatError(ValueError):
    """A file does not hold what its format requires, or leaves a question open.

    Attributes:
        path: The file.
        line: The line at fault, counted from 1, or None if the fault is the whole file's.
        reason: What is wrong, or is asked.
        answers: What each flag that gets past it means. A word in capitals, such as ``HEADING``, is
            yours to fill in.
        questions: All that is wrong or open, each a ``FormatError``. The attributes above are the
            first one's.
    """

    def __init__(
        self, path: StrPath, line: int | None, reason: str, answers: Mapping[str, str] | None = None
    ) -> None:
        self.path = os.fspath(path)
        self.line = line
        self.reason = reason
        self.answers = dict(answers or {})
        super().__init__(self.path, line, reason, self.answers)

    @property
    def questions(self) -> list["FormatError"]:
        """Only this one."""
        return [self]

    @property
    def flags(self) -> tuple[str, ...]:
        """The flags that answer any of the questions, each as it would be typed."""
        return tuple(dict.fromkeys(flag for each in self.questions for flag in each.answers))

    def __str__(self) -> str:
        where = self.path if self.line is None else f"{self.path}, line {self.line}"
        width = min(max(map(len, self.answers), default=0), 44)
        lines = (f"    {flag:{width}}  {meaning}" for flag, meaning in self.answers.items())
        return "\n".join(map(printable, (f"{where}: {self.reason}", *lines)))


def read_bytes(path: StrPath) -> bytes:
    """Return a file's bytes, unpacked if it is compressed."""
    try:
        return unpacked_bytes(path)
    except UnreadableError as error:
        raise FormatError(path, None, str(error)) from None


def read_text(path: StrPath, charset: str | None = None) -> str:
    """Return a file's text with Unix line ends, and accents in composed form."""
    return unicodedata.normalize("NFC", decoded(path, read_bytes(path), charset))


def decoded(path: StrPath, data: bytes, charset: str | None) -> str:
    """Return bytes as text with Unix line ends."""
    import chardet

    found = charset
    if found is None:
        guess = chardet.detect(data, include_encodings=_CHARSETS, max_bytes=len(data) + 1)
        found = guess["encoding"] or "utf-8"
    try:
        text = data.decode(found).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise ValueError(f"unknown character set {charset!r}") from None
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        reason = f"the file is not text in {charset or 'Unicode or Windows-1252'}"
        raise FormatError(path, None, f"{reason}; save it as CSV or xlsx, or name its --charset")
    if not text or text.isspace():
        raise FormatError(path, None, "the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def parse_json(path: StrPath, text: str) -> Any:
    """Return the value of a JSON file, or raise :class:`FormatError`."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        ends_early = not text.rstrip().endswith("}") or error.pos >= len(text)
        cut = "; is the file truncated?" if ends_early else ""
        raise FormatError(path, error.lineno, f"this is not valid JSON: {error.msg}{cut}") from None
    except (RecursionError, ValueError):
        raise FormatError(
            path, None, "the JSON nests too deeply, or a number is too long"
        ) from None


def printable(value: object) -> str:
    """Return ``value`` as one line of text that cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def excerpt(value: object) -> str:
    """Return the start of some text, quoted for an error message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def some(names: Collection[object], most: int = 5) -> str:
    """Return the first few of some names, for a message."""
    shown = ", ".join(map(excerpt, islice(names, most)))
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown
