"""A file's bytes, unpacked if it is compressed, and within a limit either way."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

MAX_BYTES = 1 << 30
#: What a zip archive starts with. One that is left packed is a workbook.
ZIP = b"PK\x03\x04"

_PIECE = 1 << 22
# What unpacks to more than this is first only measured, so that a bomb takes no memory.
_TRUSTED_BYTES = 1 << 25
_XZ_MEMORY = 1 << 27
_MOST_LAYERS = 3
_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "xz": rb"\xfd7zXZ",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "zip": ZIP,
    "tar": rb"(?s).{257}ustar( {2}\0|\x0000)",
}
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)


class UnreadableError(ValueError):
    """The file is too large, or cannot be unpacked."""


def _drain(stream: Any, keep: int, what: str) -> bytes | None:
    """Read to the end, in pieces since a pipe tells no size; return None past ``keep`` bytes."""
    kept, size = io.BytesIO(), 0
    while piece := stream.read(_PIECE):
        if (size := size + len(piece)) > MAX_BYTES:
            raise UnreadableError(f"{what} is past the limit of 1 GiB")
        if size <= keep:
            kept.write(piece)
    return kept.getvalue() if size <= keep else None


def _whole(opener: Callable[[], Any]) -> bytes:
    what = "unpacked, the file"
    return _drain(opener(), _TRUSTED_BYTES, what) or _drain(opener(), MAX_BYTES, what) or b""


def _only_file(names: list[str]) -> str:
    """Return the one file of an archive, less what macOS adds."""
    files = [n for n in names if not re.search(r"(^|/)(__MACOSX/|\._|\.DS_Store$)|/$", n)]
    if len(files) != 1:
        listed = ", ".join(repr(name[:60]) for name in files[:5])
        raise UnreadableError(f"the archive holds {len(files)} files, not one; unpack it: {listed}")
    return files[0]


def _unpacked(kind: str, data: bytes) -> bytes:
    if kind == "zip":
        archive = zipfile.ZipFile(io.BytesIO(data))
        if "xl/workbook.xml" in archive.namelist():
            return data
        return _whole(partial(archive.open, _only_file(archive.namelist())))
    if kind == "tar":
        with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tape:
            name = _only_file([member.name for member in tape if member.isfile()])
            return _whole(partial(tape.extractfile, name))
    if kind == "xz":
        lzma.LZMADecompressor(memlimit=_XZ_MEMORY).decompress(data[:_PIECE], 1)
    packers: dict[str, Any] = {"gzip": gzip, "xz": lzma, "bzip2": bz2}
    return _whole(lambda: packers[kind].open(io.BytesIO(data)))


def unpacked_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return what a file holds, even if it is compressed or the only file of an archive."""
    if os.stat(path).st_size > MAX_BYTES:
        raise UnreadableError("the file is past the limit of 1 GiB")
    with open(path, "rb") as file:
        data = _drain(file, MAX_BYTES, "the file") or b""
    for _ in range(_MOST_LAYERS):
        kind = next((kind for kind, magic in _MAGIC.items() if re.match(magic, data)), None)
        try:
            if kind is None or (inner := _unpacked(kind, data)) is data:
                break
        except _DAMAGE as error:
            reason = "or workbook cannot be read" if kind == "zip" else "cannot be unpacked"
            raise UnreadableError(f"the {kind} file {reason}: {error}") from None
        data = inner
    return data
