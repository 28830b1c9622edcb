"""The figure of the embedding study."""

from pathlib import Path

from dwave_scp._support.io.folder import Row
from dwave_scp.plotting.canvas import COLORS, count_in_wholes, save, subplots

_LAYOUTS = ("structured", "minorminer", "paper", "clique")
_MARKERS = {"paper": "o", "ladder": "s", "threshold": "^", "slack": "v"}
_MEASURES = {"qubits": "Qubits", "longest_chain": "Longest chain", "seconds": "Seconds"}


def save_comparison_figure(path: Path, summary: list[Row]) -> None:
    """Draw the median qubits, longest chain and time against variables, with a column per chip."""
    chips = sorted({row["chip"] for row in summary})
    grid = subplots(
        2.5 + 3.2 * len(chips), 8, 3, ncols=len(chips), squeeze=False, sharex="col", sharey="row"
    )
    for column, chip in zip(grid.T, chips, strict=True):
        for ax, (measure, title) in zip(column, _MEASURES.items(), strict=True):
            for layout, color in zip(_LAYOUTS, COLORS, strict=False):
                for encoding, marker in _MARKERS.items():
                    key = (chip, encoding, layout)
                    rows = [
                        r
                        for r in summary
                        if (r["chip"], r["encoding"], r["layout"]) == key and r["qubits"]
                    ]
                    ax.semilogy(
                        [r["variables"] for r in rows],
                        [r[measure] for r in rows],
                        color=color,
                        marker=marker,
                        lw=0.8,
                    )
            ax.set_ylabel(title if chip == chips[0] else "")
        column[0].set_title("{}, {} qubits".format(*chip.title().split("-")))
        column[-1].set_xlabel("Variables")
        count_in_wholes(column[-1].xaxis)
    ax = grid[0, 0]
    for layout, color in zip(_LAYOUTS, COLORS, strict=False):
        ax.plot([], [], color=color, label=f"{layout} layout")
    for encoding in sorted({row["encoding"] for row in summary}):
        ax.plot([], [], _MARKERS[encoding], color="0.4", label=f"{encoding} encoding")
    ax.figure.legend(loc="outside right upper")
    save(ax, path)
