"""Opening an xlsx workbook within limits."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dwave_scp._support import checks
from dwave_scp._support.io.text import FormatError, StrPath, excerpt

#: What a workbook starts with, as any zip archive does.
MAGIC = b"PK\x03\x04"
_MAX_UNPACKED = 1 << 28


@contextmanager
def opened(path: StrPath, data: bytes) -> Iterator[tuple[Any, zipfile.ZipFile]]:
    """Yield a workbook and its archive. Damage that shows while it is read is a ``FormatError``."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
            raise FormatError(path, None, "unpacked, the workbook is past the limit of 256 MiB")
        if any(b"<!DOCTYPE" in archive.open(name).read(1 << 16) for name in archive.namelist()):
            raise FormatError(path, None, "the workbook declares XML entities, which are not read")
        openpyxl = checks.optional_module("openpyxl", "xlsx")
        with warnings.catch_warnings(action="ignore"):  # About styles that it does not keep.
            yield openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True), archive
    except (FormatError, checks.MissingExtraError):
        raise
    except Exception as error:  # zipfile and openpyxl report damage in many ways.
        raise FormatError(path, None, f"the workbook cannot be read: {str(error)[:200]}") from None


def sheets(path: StrPath, book: Any, wanted: str | None) -> list[Any]:
    """Return the sheet of that name, or all of them."""
    if found := [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]:
        return found
    known = ", ".join(map(excerpt, book.sheetnames))
    raise FormatError(path, None, f"there is no sheet {wanted!r}, only {known}")
