"""Text files as people save them, and text that is safe to show."""

import codecs
import json
import os
import re
import unicodedata
import warnings
from collections.abc import Callable
from typing import Any

from dwave_scp._support.io.unpacking import UnreadableError, unpacked_bytes

StrPath = str | os.PathLike[str]

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"(\xb5/\xfd": "compressed with zstd; unpack it first",
    b"PK\x03\x04": "a workbook; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save the sheet as CSV",
    b"DIMODBQM": "a dimod model file, not text",
}


class FormatError(ValueError):
    """A file does not hold what its format requires.

    Attributes:
        path: The file.
        line: The line at fault, counted from 1, or None if the fault is the whole file's.
        reason: What is wrong. If several things are, or are open, it numbers them all.
        flags: The flags that the reason suggests, each as it would be typed.
    """

    flags: tuple[str, ...] = ()

    def __init__(self, path: StrPath, line: int | None, reason: str) -> None:
        self.path, self.line, self.reason = os.fspath(path), line, reason
        super().__init__(self.path, line, reason)

    def __str__(self) -> str:
        where = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{where}: {self.reason}"


def read_bytes(path: StrPath) -> bytes:
    """Return a file's bytes, unpacked if it is compressed."""
    try:
        return unpacked_bytes(path)
    except UnreadableError as error:
        raise FormatError(path, None, str(error)) from None


def read_text(path: StrPath, charset: str | None = None) -> str:
    """Return a file's text with Unix line ends, and accents in composed form."""
    return unicodedata.normalize("NFC", decoded(path, read_bytes(path), charset))


def decoded(
    path: StrPath, data: bytes, charset: str | None, on_guess: Callable[[], None] | None = None
) -> str:
    """Return bytes as text with Unix line ends. A guessed code page calls ``on_guess`` or warns."""
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise FormatError(path, None, f"the file is {kind}")
    text, is_guess = _decode(path, data, charset)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise FormatError(path, None, "the file is not text: it holds NUL bytes")
    if not text or text.isspace():
        raise FormatError(path, None, "the file is empty")
    if is_guess and on_guess:
        on_guess()
    elif is_guess:
        warnings.warn(f"{os.fspath(path)} is not UTF-8 and was read as Windows-1252", stacklevel=2)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _evident_charset(data: bytes) -> str | None:
    for mark, charset in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return charset
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > 8 * min(even, odd) + min(len(data), 4096) // 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf_8(data: bytes) -> str | None:
    """Tell UTF-8 with a stray byte, which is an error, from a code page."""
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", "replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if beyond_ascii > 2 * text.count("\ufffd") else None


def _declared_charset(data: bytes) -> str | None:
    declared = re.match(rb"\s*<\?xml[^>]{0,80}encoding=[\"'](?!(?i:utf))([\w.-]+)", data)
    return declared[1].decode() if declared else None


def _decode(path: StrPath, data: bytes, charset: str | None) -> tuple[str, bool]:
    """Return the text, and whether its code page is only a guess."""
    known = charset or _evident_charset(data) or _mostly_utf_8(data) or _declared_charset(data)
    for attempt in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = data.decode(attempt)
        except LookupError:
            raise ValueError(f"unknown character set {attempt!r}") from None
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(attempt, "replace").count("\n") + 1
            continue
        return text, attempt == "cp1252" and not known
    expected = known or "UTF-8 or Windows-1252"
    raise FormatError(
        path, line, f"the text is not {expected}; it is cut short or in another charset"
    )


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


def excerpt(text: str) -> str:
    """Return the start of some text, quoted for an error message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
