"""Reading an instance in any format, and writing one."""

import unicodedata
from pathlib import Path

from dwave_scp._support.files import write_atomically
from dwave_scp._support.text import FormatError, StrPath, read_text
from dwave_scp.formats import native, numeric, tabular
from dwave_scp.problem.instance import Instance

FORMATS = ("json", *numeric.READERS, *tabular.FORMATS)

_UNKNOWN = (
    "the format is not recognised. A table needs a header such as 'object,element', "
    "'object1,object2,element' or, for a matrix, 'element,f1,f2'; without one, name the format: "
    "edge-list, pair-list or matrix"
)


def read_instance(
    path: StrPath, format: str | None = None, *, charset: str | None = None
) -> Instance:
    """Read an instance from a file.

    Args:
        path: The file.
        format: ``json``, ``orlib``, ``rail``, ``steiner``, ``hgr``, ``pairs``, ``edge-list``,
            ``pair-list`` or ``matrix``. By default it is told from the content.
        charset: For a file in neither Unicode nor Windows-1252, such as ``"cp1251"``.

    Raises:
        FormatError: With the line at fault.
    """
    if format not in (None, *FORMATS):
        raise ValueError(f"unknown format {format!r}; use {', '.join(FORMATS)}")
    text = read_text(path, charset, compose=False)
    if format == "json" or (format is None and text[:4096].lstrip().startswith("{")):
        return native.from_text(path, text)
    text = unicodedata.normalize("NFC", text)
    if format is None and numeric.has_hgr_header(text):
        format = "hgr"
    if format in numeric.READERS:
        return numeric.READERS[format](numeric.Numbers(path, text))
    table, named = tabular.find_table(path, text)
    if chosen := format or named:
        return tabular.read_table(table, named, chosen)
    if any(map(numeric.is_header, text[: 1 << 16].split("\n")[:50])):
        return numeric.read_any(numeric.Numbers(path, text))
    raise FormatError(path, None, _UNKNOWN)


def write_instance(instance: Instance, path: StrPath) -> None:
    """Write an instance as JSON. The file is replaced in one step, or not at all."""
    if Path(path).suffix.lower() in (".csv", ".tsv", ".hgr", ".xlsx"):
        raise ValueError(f"instances are written as JSON, so {Path(path).name} would mislead")
    write_atomically(path, native.to_text(instance))
