"""Chains on a chip, with each qubit drawn as the segment that it is."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from dwave_scp.embedding.chip import Chip, Target, as_graph, chip_of
from dwave_scp.embedding.geometry import VERTICAL, Lines
from dwave_scp.embedding.result import Chains, check_disjoint
from dwave_scp.encodings.labels import parse
from dwave_scp.plotting.canvas import COLORS, ROLE_STYLES, literal, subplots

_INCHES_PER_LINE = 0.2
_MAX_INCHES = 24


def _color(variable: Hashable, index: int) -> tuple[str | None, str]:
    label = parse(variable)
    if label is None and isinstance(variable, str):  # The nodes of L_n belong to no element.
        label = parse(f"{variable[:1]}1_{variable[1:]}")
    return ROLE_STYLES[label.role] if label else (None, COLORS[index % 7])


def _segments(lines: Lines) -> np.ndarray:
    """Return the two ends of each qubit."""
    along = lines.start[:, None] + np.array([-0.3, lines.length - 0.7])
    ends = np.stack(np.broadcast_arrays(lines.line[:, None], along), axis=2)
    return np.where(lines.direction[:, None, None] == VERTICAL, ends, ends[:, :, ::-1])


def _owners(embedding: Chains, chip: Chip) -> np.ndarray:
    check_disjoint(embedding)
    owner = np.full(len(chip), -1)
    for index, chain in enumerate(embedding.values()):
        for qubit in chain:
            if qubit not in chip.index:
                raise ValueError(f"the embedding uses {qubit!r}, which is not in the target graph")
            owner[chip.index[qubit]] = index
    return owner


def plot_embedding(embedding: Chains, target_graph: Target, ax: Any = None) -> Any:
    """Draw the part of a chip that an embedding uses, coloured by role, and return the axes.

    Qubits are coupled where they cross or meet end to end. A dot or a thin link marks a coupler
    inside a chain.
    """
    chip = chip_of(as_graph(target_graph))
    if (lines := chip.lines) is None or not embedding:
        raise ValueError("only an embedding on Chimera, Pegasus or Zephyr can be drawn")
    owner, segments = _owners(embedding, chip), _segments(lines)
    points = segments[owner >= 0].reshape(-1, 2)
    low, high = points.min(axis=0) - 2, points.max(axis=0) + 2
    scale = min(max(_INCHES_PER_LINE, 7 / (high - low).max()), _MAX_INCHES / (high - low).max())
    width, height = (high - low) * scale
    ax = ax or subplots(max(width, 4), height + 0.8)
    from matplotlib.collections import LineCollection

    styles = [_color(variable, index) for index, variable in enumerate(embedding)]
    colors = np.array([color for _, color in styles])
    ax.add_collection(
        LineCollection(list(segments[owner < 0]), colors="0.88", lw=min(4 * scale, 1.5))
    )
    ax.add_collection(
        LineCollection(
            list(segments[owner >= 0]), colors=colors[owner[owner >= 0]], lw=min(14 * scale, 5)
        )
    )

    first, second = chip.edges[
        (owner[chip.edges[:, 0]] == owner[chip.edges[:, 1]]) & (owner[chip.edges[:, 0]] >= 0)
    ].T
    turn = (lines.direction[first] == VERTICAL) & (lines.direction[second] != VERTICAL)
    ax.scatter(
        lines.line[first[turn]],
        lines.line[second[turn]],
        min(45 * scale, 12) ** 2,
        colors[owner[first[turn]]],
        zorder=3,
    )
    onward = (lines.direction[first] == lines.direction[second]) & (
        lines.start[first] <= lines.start[second]
    )
    first, second = first[onward], second[onward]
    links = np.stack((segments[first, 1], segments[second, 0]), axis=1)
    beside = lines.line[first] != lines.line[second]
    along = (lines.direction[first] == VERTICAL).astype(int)[beside]
    links[beside, 0, along] = links[beside, 1, along]
    ax.add_collection(
        LineCollection(list(links), colors=colors[owner[first]], lw=min(7 * scale, 2))
    )

    box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    for index, variable in enumerate(embedding):
        qubit = np.flatnonzero(owner == index)[0]
        x, y = (
            segments[qubit, 0]
            + np.diff(segments[qubit], axis=0)[0] * (0.25, 0.75)[lines.line[qubit] % 2]
        )
        text = {
            "fontsize": min(35 * scale, 10),
            "rotation": 90 * (lines.direction[qubit] == VERTICAL),
        }
        ax.text(x, y, literal(variable), ha="center", va="center", bbox=box, clip_on=True, **text)
    for name, color in dict.fromkeys(style for style in styles if style[0]):
        ax.plot([], [], color=color, lw=3, label=name)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    ax.set_title(
        f"{len(embedding)} variables on {(owner >= 0).sum()} {lines.family.title()} qubits"
    )
    ax.set_axis_off()
    return ax
