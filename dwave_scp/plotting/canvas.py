"""Making and saving figures."""

import io
from pathlib import Path
from typing import Any

from dwave_scp._support import checks
from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.text import StrPath, printable
from dwave_scp.encodings.labels import Role

#: Okabe and Ito's colours, which most colour-blind readers tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

#: The name and colour of each role that a variable can have.
ROLE_STYLES = {
    Role.OBJECT: ("object", COLORS[0]),
    Role.PAIR: ("pair", COLORS[1]),
    Role.DISJUNCTION: ("OR output", COLORS[2]),
    Role.SLACK: ("slack bit", COLORS[1]),
    Role.FIRST_RAIL: ("first rail", COLORS[1]),
    Role.SECOND_RAIL: ("second rail", COLORS[2]),
    Role.THRESHOLD: ("threshold bit", COLORS[1]),
    Role.SELECTOR: ("selector", COLORS[3]),
    Role.CHOICE: ("choice rail", COLORS[4]),
    Role.WAIVER: ("element given up", COLORS[5]),
}

_PICTURE_FORMATS = ("png", "svg", "pdf")


def subplots(width: float, height: float, rows: int = 1, **options: Any) -> Any:
    """Return the axes of a new figure whose size is in inches."""
    pyplot = checks.optional_module("matplotlib.pyplot", "plot")
    return pyplot.subplots(rows, figsize=(width, height), layout="constrained", **options)[1]


def count_in_wholes(axis: Any) -> None:
    """Give an axis of counts no ticks between whole numbers."""
    axis.get_major_locator().set_params(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def literal(label: object) -> str:
    """Return a user's label so that Matplotlib shows it as it is."""
    return printable(label).replace("$", r"\$")


def picture_format(path: StrPath) -> str:
    """Return the format that a file's name asks for, having checked that it can be drawn."""
    checks.optional_module("matplotlib", "plot")
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in _PICTURE_FORMATS:
        raise ValueError(
            f"a picture's name must end in .png, .svg or .pdf, unlike {Path(path).name}"
        )
    return suffix


def picture(axes: Any, format: str, dpi: int = 120) -> bytes:
    """Return the figure that holds ``axes`` as a file's bytes, and close it."""
    buffer = io.BytesIO()
    axes.figure.savefig(buffer, format=format, dpi=dpi)
    checks.optional_module("matplotlib.pyplot", "plot").close(axes.figure)
    return buffer.getvalue()


def save(axes: Any, path: StrPath) -> None:
    """Write the figure that holds ``axes``, and close it."""
    write_atomically(path, picture(axes, picture_format(path)))
