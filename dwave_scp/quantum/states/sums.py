"""The lowest levels of a model, from those of its independent components."""

from collections.abc import Sequence

import numpy as np


def lowest_sums(spectra: Sequence[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the least sums of one level from each spectrum, and for each a row of those levels."""
    sums, choices = np.zeros(1), np.zeros((1, 0), int)
    for levels in spectra:
        table = sums[:, None] + levels[:count]
        kept = np.argsort(table, axis=None, kind="stable")[:count]
        rows, columns = np.unravel_index(kept, table.shape)
        sums, choices = table[rows, columns], np.column_stack((choices[rows], columns))
    return sums, choices
