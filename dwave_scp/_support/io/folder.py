"""The folder of a study or a tuning: its settings, and results that survive a kill."""

import csv
import io
import json
import os
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, ClassVar, Self

from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.locks import Lock
from dwave_scp._support.io.text import FormatError, StrPath, parse_json, read_text

Row = dict[str, Any]
Columns = Mapping[str, type]

_VERSIONS = (1, 2)
_PACKAGES = ("dwave-scp", "dimod", "dwave-samplers", "minorminer", "numba", "numpy", "scipy")


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return rows as CSV. Studies write no text of a user's, so nothing can be a formula."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def _parsed(cell: str, kind: type) -> Any:
    if not cell:
        return None
    return {"True": True, "False": False}[cell] if kind is bool else kind(cell)


def stored_settings(path: StrPath) -> Row:
    """Return the settings that a folder records, or none if it is new."""
    file = Path(path) / "settings.json"
    record = parse_json(file, read_text(file)) if file.exists() else None
    return record.get("settings", {}) if isinstance(record, dict) else {}


class Folder:
    """An open folder, which only one run at a time may hold.

    Args:
        path: The folder; it is made if need be.
        settings: All that the results depend on.
        columns: The name and type of each column of ``results.csv``.
        key_width: How many of the first columns identify a row.

    Attributes:
        rows: The results so far, by key.
    """

    #: What the folder holds.
    kind: ClassVar[str]
    #: All that a run may write beside its settings.json, as patterns.
    outputs: ClassVar[tuple[str, ...]]
    #: The last columns that only an upgraded folder has, with their types.
    further_columns: ClassVar[tuple[tuple[str, type], ...]] = ()

    def __init__(self, path: StrPath, settings: Row, columns: Columns, key_width: int) -> None:
        self.path = Path(path)
        self._columns = dict(columns)
        self._key_width = key_width
        self._results = self.path / "results.csv"
        self.path.mkdir(parents=True, exist_ok=True)
        self._lock = Lock(self.path, f"another {self.kind} is running in {self.path}")
        try:
            self._record(json.loads(json.dumps(settings)))
            self.rows = {self._key(row): row for row in self._load()}
            self._rewrite()
        except BaseException:
            self.__exit__()
            raise

    def add(self, row: Row) -> None:
        """Put a result on the disk."""
        line = csv_text([[row.get(name) for name in self._columns]])
        with open(self._results, "ab") as file:
            file.write(line.encode())
            file.flush()
            os.fsync(file.fileno())
        # As it will be read back, so that a resumed study and a fresh one agree exactly.
        self.rows[self._key(row)] = self._typed(next(csv.reader([line])))

    def finish(self) -> list[Row]:
        """Sort the file, so that the order in which results came leaves no trace."""
        self.rows = dict(sorted(self.rows.items()))
        self._rewrite()
        return list(self.rows.values())

    def write(self, name: str, table: list[Row], columns: Iterable[str] | None = None) -> None:
        """Write a further table, which is worked out from the results and never read back."""
        header = table[0] if columns is None else columns
        write_atomically(self.path / name, csv_text([header, *(row.values() for row in table)]))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def _key(self, row: Row) -> tuple[Any, ...]:
        return tuple(row[name] for name in list(self._columns)[: self._key_width])

    def _typed(self, cells: list[str]) -> Row:
        columns = zip(self._columns.items(), cells, strict=True)
        return {name: _parsed(cell, kind) for (name, kind), cell in columns}

    def _record(self, settings: Row) -> None:
        path = self.path / "settings.json"
        kind = self.kind
        name = f"dwave-scp-{kind}"
        record: Row = {"format": name, "version": _VERSIONS[-1], "settings": settings}
        if path.exists():
            record = parse_json(path, read_text(path))
            is_ours = isinstance(record, dict) and record.get("format") == name
            if not is_ours or record.get("version") not in _VERSIONS:
                known = " or ".join(map(str, _VERSIONS))
                raise FormatError(
                    path, None, f"this is not the record of a {kind} in version {known}"
                )
            stored = record.get("settings", {})
            if record["version"] == 1:
                self._upgrade(stored, settings)
                record["version"] = 2
            if changed := [
                f"{k} {stored.get(k)}, not {v}" for k, v in settings.items() if stored.get(k) != v
            ]:
                raise ValueError(
                    f"{self.path} holds a {kind} with other settings ({'; '.join(changed)}); "
                    "repeat those, or name another folder"
                )
        else:
            self._refuse_to_replace()
        software = {"python": platform.python_version()} | {
            name: metadata.version(name) for name in _PACKAGES
        }
        if software not in record.setdefault("software", []):
            record["software"].append(software)
        write_atomically(path, json.dumps(record, indent=2) + "\n")

    def _upgrade(self, stored: Row, settings: Row) -> None:
        """Bring the files and the stored settings of version 1 to version 2, even a second time."""
        raise NotImplementedError

    def _refuse_to_replace(self) -> None:
        """Leave alone the files of a folder that no run of ours has made."""
        for pattern in self.outputs:
            for taken in self.path.glob(pattern):
                raise ValueError(
                    f"{self.path} holds {taken.name}, which a {self.kind} would replace, but no "
                    "settings.json; name another folder"
                )

    def _load(self) -> list[Row]:
        if not self._results.exists() or not self._results.stat().st_size:
            return []
        # A last line without its end was cut off by a kill, and is worked out again.
        lines = read_text(self._results).split("\n")[:-1]
        further = dict(self.further_columns)
        if lines and lines[0] == ",".join([*self._columns, *further]):
            self._columns |= further
        rows = []
        for number, cells in enumerate(csv.reader(lines), 1):
            try:
                if number == 1 and cells != list(self._columns):
                    raise ValueError
                if number > 1 and cells:
                    rows.append(self._typed(cells))
            except (KeyError, ValueError):
                reason = (
                    f"this is not as the {self.kind} wrote it; undo the edit, or delete the row"
                )
                raise FormatError(self._results, number, reason) from None
        return rows

    def _rewrite(self) -> None:
        rows = [self._columns, *(row.values() for row in self.rows.values())]
        write_atomically(self._results, csv_text(rows))
