"""Saving an anneal so that it can go on after being killed, on any number of ranks.

The file holds a line of JSON, an ``.npz`` archive of small arrays, every amplitude in order, and
a checksum of eight bytes. docs/machines.md describes it.
"""

import io
import json
import os
import time
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from dwave_scp._support.io.locks import Lock
from dwave_scp._support.io.text import StrPath
from dwave_scp._support.ranks import Ranks
from dwave_scp.quantum.closed.distance import Snapshot
from dwave_scp.quantum.closed.register import Register
from dwave_scp.quantum.states.watching import Watcher

FORMAT, VERSION = "dwave-scp-checkpoint", 1
_LONGEST_HEADER, _SUM_BYTES = 4096, 8
_HEADER = {"format": str, "dtype": str, "sketches": dict} | dict.fromkeys(
    ("version", "stages", "archive_bytes", "archive_crc", "amplitudes"), int
)


def _crc_of(header: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(header).encode())


def lock_of(path: StrPath) -> AbstractContextManager[object]:
    """Keep other anneals from a checkpoint. Saving replaces it, so the lock is a file beside it."""
    target = Path(path).resolve()
    try:
        return Lock(target.with_name(f".{target.name}.lock"), f"another anneal is using {path}")
    except OSError:  # Nothing can be saved there, which the first save will say.
        return nullcontext()


@dataclass
class Run:
    """One pass through an anneal, as far as it has come.

    Attributes:
        counts: Its steps in each piece between two corners.
        earlier: The finished run that it is compared with; None for the first.
        snapshots: One for each stop that it has passed, and then one for the end.
        stages: How many it has applied.
    """

    counts: np.ndarray
    earlier: "Run | None" = None
    snapshots: list[Snapshot] = field(default_factory=list)
    stages: int = 0


class Checkpoint:
    """A file that all the ranks can reach.

    Args:
        path: Where it is.
        seconds: How long to leave between saves.
        digests: Of the model, the schedule and the other settings, by name.
        watcher: What it has seen is saved too.
        ranks: Those that share the state.
    """

    def __init__(
        self, path: StrPath, seconds: float, digests: dict[str, str], watcher: Watcher, ranks: Ranks
    ) -> None:
        self._path, self._seconds, self._digests = Path(path), seconds, digests
        self._watcher, self._ranks, self._last = watcher, ranks, -np.inf
        self._header: dict[str, Any] | None = None
        if self._path.exists():
            with self._path.open("rb") as file:
                self._header = self._checked(file.readline(_LONGEST_HEADER))
                self._archive = file.read(self._header["archive_bytes"])
                self._start = file.tell()
            self._last = time.monotonic()

    def _checked(self, line: bytes) -> dict[str, Any]:
        try:
            header = json.loads(line)
            is_ours = header["format"] == FORMAT
        except (ValueError, TypeError, KeyError):
            is_ours = False
        if not is_ours:
            raise ValueError(f"{self._path} is not a checkpoint, and is left as it is")
        if isinstance(version := header.get("version"), int) and version > VERSION:
            raise ValueError(f"{self._path} has version {version}; upgrade dwave-scp")
        # The first release to write this version left the header's own checksum out.
        checksum = header.pop("header_crc", None)
        kinds = _HEADER | dict.fromkeys(self._digests, str)
        is_whole = {key: type(value) for key, value in header.items()} == kinds
        if not (
            is_whole and header["dtype"] in ("<c8", "<c16") and checksum in (None, _crc_of(header))
        ):
            raise self._damaged()
        for name, digest in self._digests.items():
            if header[name] != digest:
                what = name.replace("setting", "start, tolerance, precision or set of observables")
                raise ValueError(
                    f"{self._path} is a checkpoint of another {what}; remove it or name another"
                )
        return header

    def saved_run(self) -> tuple[Run, np.ndarray] | None:
        """Return the run that was saved, if any, and the grid that placed its steps."""
        exists = self._ranks.gathered(self._header is not None)
        if any(exists) != all(exists):
            raise ValueError(f"{self._path} must be in a folder that all the ranks share")
        if self._header is None:
            return None
        if zlib.crc32(self._archive) != self._header["archive_crc"]:
            raise self._damaged()
        arrays, run = np.load(io.BytesIO(self._archive)), None
        stored = Counter(key.split("/")[0] for key in arrays if key.endswith(Snapshot._fields[0]))
        names = [name for name in ("earlier", "run") if f"{name}/counts" in arrays]
        if self._header["sketches"] != {name: stored[name] for name in names}:
            raise self._damaged()
        for name, count in self._header["sketches"].items():
            parts = (
                [arrays[f"{name}/{k}/{key}"] for key in Snapshot._fields] for k in range(count)
            )
            run = Run(arrays[f"{name}/counts"], run, [Snapshot(*each) for each in parts])
        assert run is not None
        run.stages = self._header["stages"]
        for number, series in enumerate(self._watcher.values.values()):
            seen = arrays[f"observables/{number}"]
            series[: len(seen)] = list(seen)
        return run, arrays["grid"]

    def restore(self, register: Register) -> None:
        """Give a register the saved amplitudes."""
        assert self._header is not None
        dtype, sums = np.dtype(self._header["dtype"]), []
        with self._path.open("rb") as file:

            def read(first: int, count: int) -> np.ndarray:
                file.seek(self._start + first * dtype.itemsize)
                if len(data := file.read(count * dtype.itemsize)) < count * dtype.itemsize:
                    raise self._damaged()
                sums.append(zlib.crc32(data, first & 0xFFFFFFFF))
                return np.frombuffer(data, dtype).astype(complex)

            register.restore(read)
            file.seek(self._start + self._header["amplitudes"] * dtype.itemsize)
            if self._ranks.total(sum(sums)) != int.from_bytes(file.read(), "little"):
                raise self._damaged()

    def _damaged(self) -> ValueError:
        return ValueError(f"{self._path} is damaged; remove it to start the anneal again")

    @property
    def is_due(self) -> bool:
        """Whether it is time to save. The first save is at once, so that a bad path shows early."""
        return self._ranks.gathered(time.monotonic() - self._last >= self._seconds)[0]

    def save(self, run: Run, grid: np.ndarray, register: Register) -> None:
        """Replace the file in one step."""
        ranks, draft = self._ranks, self._path.with_name(f".{self._path.name}.draft")
        dtype, checksum = np.dtype(register.amplitude_type).newbyteorder("<"), 0
        front = self._front(run, grid, dtype, register.size * ranks.count)
        try:
            if not ranks.index:
                with self._written(draft, "wb") as file:
                    file.write(front)
            start = ranks.gathered(len(front))[0]
            with self._written(draft, "r+b") as file:
                for first, amplitudes in register.pieces():
                    file.seek(start + first * dtype.itemsize)
                    file.write(data := amplitudes.astype(dtype, copy=False).tobytes())
                    checksum += zlib.crc32(data, first & 0xFFFFFFFF)
            checksum = ranks.total(checksum)
            if not ranks.index:
                with self._written(draft, "ab") as file:
                    file.write(checksum.to_bytes(_SUM_BYTES, "little"))
                os.replace(draft, self._path)
        finally:
            if not ranks.index:
                draft.unlink(missing_ok=True)
        self._last = time.monotonic()

    @contextmanager
    def _written(self, draft: Path, mode: str) -> Iterator[BinaryIO]:
        try:
            with open(draft, mode) as file:
                yield file  # type: ignore[misc]
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(self._path)) from None

    def _front(self, run: Run, grid: np.ndarray, dtype: np.dtype, size: int) -> bytes:
        runs = {"earlier": run.earlier, "run": run} if run.earlier else {"run": run}
        arrays: dict[str, Any] = {"grid": grid}
        for name, each in runs.items():
            arrays[f"{name}/counts"] = each.counts
            for k, snapshot in enumerate(each.snapshots):
                arrays |= {f"{name}/{k}/{key}": value for key, value in snapshot._asdict().items()}
        stops_seen = len(run.snapshots) if run.earlier else 0  # The first run is not watched.
        for number, (name, series) in enumerate(self._watcher.values.items()):
            seen = arrays[f"observables/{number}"] = np.array(series[:stops_seen])
            if seen.dtype == object:
                raise ValueError(f"a checkpoint holds only numbers, which {name!r} does not give")
        np.savez(archive := io.BytesIO(), **arrays)
        header = {"format": FORMAT, "version": VERSION, **self._digests, "stages": run.stages}
        header |= {"sketches": {name: len(each.snapshots) for name, each in runs.items()}}
        header |= {
            "archive_bytes": len(data := archive.getvalue()),
            "archive_crc": zlib.crc32(data),
        }
        header |= {"dtype": dtype.str, "amplitudes": size}
        return json.dumps(header | {"header_crc": _crc_of(header)}).encode() + b"\n" + data
