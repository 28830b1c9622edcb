"""Chains on a chip, with each qubit drawn as the segment that it is."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from dwave_scp.embedding.chains.result import Chains, check_disjoint
from dwave_scp.embedding.chips.chip import Chip, Target, as_graph, chip_of
from dwave_scp.embedding.chips.geometry import VERTICAL, Lines
from dwave_scp.encodings.labels import parse
from dwave_scp.plotting.canvas import COLORS, ROLE_STYLES, literal, subplots
from dwave_scp.plotting.labels import Boxes, place

_INCHES_PER_LINE = 0.2
_MAX_INCHES = 24
_SPOTS = np.linspace(0.15, 0.85, 11)
_QUBITS_TRIED = 4
# The size of a label's letter, in sizes of the font.
_LETTER_WIDTH, _LETTER_HEIGHT = 0.68, 1.3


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


def _label(
    ax: Any, names: list[str], owner: np.ndarray, segments: np.ndarray, dots: Boxes, scale: float
) -> None:
    """Write each name along one of its qubits, clear of other names, of crossings and of dots."""
    size, choices = min(35 * scale, 10), []
    for index, name in enumerate(names):
        ends = segments[owner == index][:_QUBITS_TRIED]
        spans = ends[:, 1] - ends[:, 0]
        half = np.array([_LETTER_WIDTH * len(name), _LETTER_HEIGHT]) * size / 72 / scale / 2
        halves = np.where(spans[:, :1] == 0, half[::-1], half).repeat(len(_SPOTS), axis=0)
        centers = ends[:, None, 0] + _SPOTS[:, None] * spans[:, None]
        choices.append(Boxes(centers.reshape(-1, 2), halves))
    used = segments[owner >= 0]
    chains = Boxes(used.mean(axis=1), np.ptp(used, axis=1) / 2 + 0.1)
    marks = Boxes(*map(np.vstack, zip(chains, dots, dots, dots, strict=True)))
    box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    style = {"ha": "center", "va": "center", "bbox": box, "clip_on": True, "fontsize": size}
    for index, (name, pick) in enumerate(zip(names, place(choices, marks), strict=True)):
        start, end = segments[owner == index][pick // len(_SPOTS)]
        ax.text(*choices[index].centers[pick], name, rotation=90 * (start[0] == end[0]), **style)


def _chain_couplers(
    chip: Chip, lines: Lines, owner: np.ndarray, segments: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the points where chains turn, and the links where they go on, each with its owner."""
    owners = owner[chip.edges]
    first, second = chip.edges[(owners[:, 0] == owners[:, 1]) & (owners[:, 0] >= 0)].T
    is_upright = lines.direction[first] == VERTICAL
    is_parallel = lines.direction[first] == lines.direction[second]
    turn, onward = (
        is_upright & ~is_parallel,
        is_parallel & (lines.start[first] <= lines.start[second]),
    )
    turns = np.column_stack((lines.line[first[turn]], lines.line[second[turn]]))
    links = np.stack((segments[first[onward], 1], segments[second[onward], 0]), axis=1)
    beside = (lines.line[first] != lines.line[second])[onward]
    along = is_upright[onward][beside].astype(int)
    links[beside, 0, along] = links[beside, 1, along]
    return turns, owner[first[turn]], links, owner[first[onward]]


def plot_embedding(embedding: Chains, target_graph: Target, ax: Any = None) -> Any:
    """Draw the part of a chip that an embedding uses, coloured by role, and return the axes.

    Qubits are coupled where they cross or meet end to end. A dot or a thin link marks a coupler
    inside a chain.

    Args:
        embedding: A chain for each variable.
        target_graph: A Chimera, Pegasus or Zephyr graph.
        ax: The Matplotlib axes to draw on; new ones by default.
    """
    chip = chip_of(as_graph(target_graph))
    if (lines := chip.lines) is None or not embedding:
        raise ValueError("only an embedding on Chimera, Pegasus or Zephyr can be drawn")
    owner, segments = _owners(embedding, chip), _segments(lines)
    points = segments[owner >= 0].reshape(-1, 2)
    middle, extent = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0) + 2
    if ax is None:
        inches = np.clip(_INCHES_PER_LINE * extent.max(), 7, _MAX_INCHES) * extent / extent.max()
        ax = subplots(max(inches[0], 4), inches[1] + 0.8)
    from matplotlib.collections import LineCollection

    # The view takes the shape of the axes, so that pictures side by side line up.
    room = ax.get_position(original=True).size * ax.figure.bbox.size / ax.figure.dpi
    scale = (room / extent).min()
    low, high = middle - room / scale / 2, middle + room / scale / 2
    styles = [_color(variable, index) for index, variable in enumerate(embedding)]
    colors = np.array([color for _, color in styles])
    turns, turning, links, linked = _chain_couplers(chip, lines, owner, segments)
    for ends, color, width in (
        (segments[owner < 0], "0.88", min(4 * scale, 1.5)),
        (segments[owner >= 0], colors[owner[owner >= 0]], min(14 * scale, 5)),
        (links, colors[linked], min(7 * scale, 2)),
    ):
        ax.add_collection(LineCollection(list(ends), colors=color, lw=width))
    diameter = min(45 * scale, 12)
    ax.scatter(*turns.T, diameter**2, colors[turning], zorder=3)
    dots = Boxes(turns, np.full(turns.shape, diameter / 72 / scale / 2))
    _label(ax, list(map(literal, embedding)), owner, segments, dots, scale)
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
