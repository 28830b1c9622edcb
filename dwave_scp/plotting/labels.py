"""Placing labels so that they cover as little as they can."""

from typing import NamedTuple

import numpy as np

# What it costs to cover another label, beside a mark.
_LABEL_PRICE = 100


class Boxes(NamedTuple):
    """Rectangles, as rows of x and y."""

    centers: np.ndarray
    halves: np.ndarray

    def overlaps(self, others: "Boxes") -> np.ndarray:
        """Return, for each of these, the area that it shares with the others."""
        low, high = self.centers - self.halves, self.centers + self.halves
        starts, ends = others.centers - others.halves, others.centers + others.halves
        near = ((starts < high.max(axis=0)) & (ends > low.min(axis=0))).all(axis=1)
        low, high = np.maximum(low[:, None], starts[near]), np.minimum(high[:, None], ends[near])
        return (high - low).clip(min=0).prod(axis=2).sum(axis=1)


def place(choices: list[Boxes], marks: Boxes) -> list[int]:
    """Return which of its boxes each label takes. Those with least choice go first."""
    taken = Boxes(*np.zeros((2, len(choices), 2)))
    picks, covered = [0] * len(choices), [boxes.overlaps(marks) for boxes in choices]
    for index in 2 * sorted(range(len(choices)), key=lambda k: len(choices[k].centers)):
        boxes, taken.halves[index] = choices[index], 0
        pick = picks[index] = int((covered[index] + _LABEL_PRICE * boxes.overlaps(taken)).argmin())
        taken.centers[index], taken.halves[index] = boxes.centers[pick], boxes.halves[pick]
    return picks
