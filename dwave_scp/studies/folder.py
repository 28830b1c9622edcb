"""A study's folder, and the upgrade of one of version 1.

Version 1 ran Ocean's path-integral sampler with no transverse field, which makes it a second
classical annealer. Its results are kept, under a name that says so.
"""

import csv

from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.folder import Folder, Row, csv_text
from dwave_scp._support.io.text import read_text

NO_FIELD = "path-integral-no-field"


class StudyFolder(Folder):
    """The folder of any of the studies."""

    kind = "study"
    outputs = (
        *("results.csv", "summary.csv", "exponents.csv", "growth", "embedding.png", "speedup.png"),
        *("quantum_time.png", "baseline_time.png", "sweeps.png", "methods.png", "encodings.png"),
    )
    further_columns = ((NO_FIELD, float),)

    def _upgrade(self, stored: Row, settings: Row) -> None:
        if not self._results.exists() or not self._results.stat().st_size:
            return
        header, *rows = csv.reader(read_text(self._results).split("\n")[:-1])
        if "method" in header:
            rows = [[NO_FIELD if cell == "path-integral" else cell for cell in row] for row in rows]
        elif "path-integral" in header and NO_FIELD not in header:
            column = header.index("path-integral")
            header.append(NO_FIELD)
            rows = [[*row[:column], "", *row[column + 1 :], row[column]] for row in rows if row]
        write_atomically(self._results, csv_text([header, *rows]))
