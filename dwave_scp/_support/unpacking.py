"""A file's bytes, unpacked if it is compressed, and within a limit either way."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from typing import Any

MAX_BYTES = 1 << 30

_PIECE = 1 << 22
# What unpacks to more than this is first only measured, so that a bomb takes no memory.
_TRUSTED_BYTES = 1 << 25
_XZ_MEMORY = 1 << 27
_PACKERS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
}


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


def unpacked_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return what a file holds, under gzip, xz or bzip2 or none of them."""
    if os.stat(path).st_size > MAX_BYTES:
        raise UnreadableError("the file is past the limit of 1 GiB")
    with open(path, "rb") as file:
        data = _drain(file, MAX_BYTES, "the file") or b""
    for name, (magic, unpack) in _PACKERS.items():
        if re.match(magic, data):
            try:
                if name == "xz":
                    lzma.LZMADecompressor(memlimit=_XZ_MEMORY).decompress(data[:_PIECE], 1)
                what = "unpacked, the file"
                small = _drain(unpack(io.BytesIO(data)), _TRUSTED_BYTES, what)
                return small or _drain(unpack(io.BytesIO(data)), MAX_BYTES, what) or b""
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise UnreadableError(f"the {name} file cannot be unpacked: {error}") from None
    return data
