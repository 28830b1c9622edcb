"""The rough layout: objects are parallel *lanes* in a band, and elements are strips across it.

The band is folded into a spiral to fit the chip. At each corner every lane crosses every other,
which gives the couplings between objects. Short links between ancillas are left to the router.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dwave_scp.embedding.chips.geometry import Lines
from dwave_scp.embedding.sketches.sketch import Sketch, along_segments
from dwave_scp.embedding.sketches.strips import Strips

_MOST_GAP = 12
_MOST_SQUEEZE = 0.75
_SPARE_ROWS = 4


class Spacing(NamedTuple):
    """How many of the chip's lines there are to each lane, and to each row of ancillas.

    Rows below 1 overlap, and the router pushes them apart.
    """

    lanes: float
    rows: float


class _Leg(NamedTuple):
    """A straight stretch of the band, along the left, top, right or bottom side of a box."""

    side: int
    first: int
    width: int
    rows: np.ndarray

    @property
    def direction(self) -> int:
        return self.side % 2

    def line(self, lanes: np.ndarray) -> np.ndarray:
        """Return the chip's line for each lane, in the order that makes all cross at corners."""
        return self.first + (self.width - 1 - lanes if self.side in (1, 2) else lanes)


def _spiral(box: list[int], width: int, gap: int) -> Iterator[_Leg]:
    """Yield the legs that wind inwards in a box of [left, top, right, bottom]."""
    side = 0
    while box[2 + side % 2] - box[side % 2] >= width and box[3] > box[1] and box[2] + gap >= box[0]:
        rows = np.arange(box[1 - side % 2], box[3 - side % 2])
        first = box[side] if side < 2 else box[side] - width
        yield _Leg(side, first, width, rows if side in (1, 2) else rows[::-1])
        box[side] += width + gap if side < 2 else -width - gap
        side = (side + 1) % 4


def _fold(
    lines: Lines, width: int, needed: int, gap: int, crossed: bool, rng: np.random.Generator
) -> list[_Leg]:
    """Return as few legs as hold so many rows, near the middle of the chip."""
    room = [size - 2 * lines.margin for size in lines.extent]
    folded = crossed or (needed > room[1] and 2 * width < room[0])
    # Two equal legs keep a dense model's chains clear of the chip's edges.
    height = min(room[1], width + -(-needed // 2) + gap if crossed else needed)
    breadth = min(room[0], height if crossed and height < room[1] else room[0]) if folded else width
    left, top = (
        lines.margin + int(spare * rng.uniform(0.25, 0.75)) // lines.length * lines.length
        for spare in (room[0] - breadth, room[1] - height)
    )
    if width > min(room):
        return []
    if not folded:
        return [_Leg(0, left, width, np.arange(top, top + height))]
    legs: list[_Leg] = []
    right = left + breadth + gap * (left + breadth + gap < room[0])
    for leg in _spiral([left, top, right, top + height], width, gap):
        if legs:  # The corner takes the end of the leg before.
            legs[-1] = legs[-1]._replace(rows=legs[-1].rows[:-width])
        legs.append(leg)
        if len(legs) > 1 and sum(len(leg.rows) for leg in legs) >= needed:
            break
    return legs


def band_sketch(
    strips: Strips, lines: Lines, spacing: Spacing, rng: np.random.Generator
) -> Sketch | None:
    """Lay a model out as a band, or return None if the chip is far too small for this spacing."""
    count = strips.num_objects
    lanes = (strips.object_rank * spacing.lanes).astype(int)
    width = int(lanes.max(initial=0)) + 1
    low, high = strips.spans(lanes)
    # With no room between the lanes, linked ancillas run on to meet at the band's inner edge.
    outside = strips.linked & (strips.crossed and spacing.lanes < 1.2)
    gap = min(lines.length, _MOST_GAP) if outside.any() or not strips.crossed else 0
    blocked = np.where(outside, 0, low), np.where(outside, width, high)
    rows = strips.pack(*blocked, lines.length) * spacing.rows
    needed = int(rows.max(initial=0)) + 1
    legs = _fold(lines, width, needed + _SPARE_ROWS * strips.crossed, gap, strips.crossed, rng)
    ends = np.cumsum([len(leg.rows) for leg in legs])
    if len(legs) <= strips.crossed or ends[-1] < needed * (1 if strips.crossed else _MOST_SQUEEZE):
        return None
    slots = _round_corners((rows * min(1, ends[-1] / needed)).astype(int), strips.strip, ends)
    row_of = np.concatenate([leg.rows for leg in legs])[slots]
    leg_of = np.searchsorted(ends, slots, "right")

    segments: list[tuple[Any, ...]] = []
    for index, leg in enumerate(legs):
        here = np.flatnonzero(leg_of == index)
        first, last = np.sort([leg.line(low[here]), leg.line(high[here])], axis=0)
        if leg.side < 2:
            last[outside[here]] = leg.first + width + gap - 1
        else:
            first[outside[here]] = leg.first - gap
        segments.append((count + here, 1 - leg.direction, row_of[here], first, last))
        adjoining = [other for other in legs[max(index - 1, 0) : index + 2] if other is not leg]
        reach = _lane_ends(lanes, adjoining, row_of[here] if len(here) or adjoining else leg.rows)
        segments.append((np.arange(count), leg.direction, leg.line(lanes), *reach))
    return along_segments(lines, np.hstack([np.broadcast_arrays(*part) for part in segments]))


def _round_corners(slots: np.ndarray, strip: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Move a strip that a corner would cut past that corner, if there is room."""
    for end in ends[:-1]:
        cut = np.isin(strip, np.intersect1d(strip[slots < end], strip[slots >= end]))
        if cut.any() and slots.max() + end - (start := slots[cut].min()) < ends[-1]:
            slots = np.where(slots >= start, slots + end - start, slots)
    return slots


def _lane_ends(lanes: np.ndarray, adjoining: list[_Leg], rows: np.ndarray) -> np.ndarray:
    """Return how far each lane runs in a leg: to its corners, and past the rows in use."""
    stops = [leg.line(lanes) for leg in adjoining]
    stops += [np.full(len(lanes), row) for row in ([rows.min(), rows.max()] if len(rows) else [])]
    return np.sort(stops, axis=0)[[0, -1]]
