"""Finding a component's symmetries: ways to swap and flip its spins that change no energy."""

from typing import NamedTuple

import numpy as np

from dwave_scp.quantum.states.components import Component

_ROUNDING = 1e-13


class Symmetry(NamedTuple):
    """Spin i goes to ``places[i]``, and is flipped if ``signs[i]`` is -1."""

    places: np.ndarray
    signs: np.ndarray

    def on_states(self) -> np.ndarray:
        """Return the state that each state goes to."""
        images = np.zeros(1, np.int64)
        for place, sign in zip(self.places.tolist(), self.signs.tolist(), strict=True):
            down, up = images | (sign < 0) << place, images | (sign > 0) << place
            images = np.concatenate((down, up))
        return images


def generators(component: Component, start: int | None) -> list[Symmetry]:
    """Return symmetries whose products give all those that also leave a first state alone.

    The first few of them give a smaller group, which holds more of the spins still.
    """
    search, found = _Search(component, start), list[Symmetry]()
    listed = component.diagonal.listed
    for depth, spin in reversed(list(enumerate(search.order))):
        held = [(each, 1) for each in search.order[:depth]]
        for image in [(place, sign) for place in search.order[depth:] for sign in (1, -1)]:
            if image in _images(spin, found) or not search.fits(held, image):
                continue
            if (symmetry := search.completed([*held, image])) is None:
                continue
            if listed is None or np.allclose(
                listed[symmetry.on_states()], listed, 0, _ROUNDING * np.abs(listed).max()
            ):
                found.append(symmetry)
    return found


def spin_classes(symmetries: list[Symmetry], spins: int) -> dict[int, int]:
    """Return one spin of each set that the symmetries swap, with the size of the set."""
    classes = [{place for place, _ in _images(spin, symmetries)} for spin in range(spins)]
    return {min(places): len(places) for places in classes}


def _images(spin: int, symmetries: list[Symmetry]) -> set[tuple[int, int]]:
    reached, pending = {(spin, 1)}, [(spin, 1)]
    while pending:
        place, sign = pending.pop()
        images = {(int(s.places[place]), sign * int(s.signs[place])) for s in symmetries}
        pending += images - reached
        reached |= images
    return reached


class _Search:
    """Gives the spins their images one by one, and backs up when a bias does not match."""

    def __init__(self, component: Component, start: int | None) -> None:
        self._h, self._j = component.ising.h, component.j
        spins = len(self._h)
        self._slack = _ROUNDING * (np.abs(self._j).sum() + np.abs(self._h).sum())
        self._first = np.zeros(spins) if start is None else 2 * (start >> np.arange(spins) & 1) - 1
        self._sizes = np.sort(np.abs(self._j), axis=1)
        # Each next spin is the one most tied to those before, so that a wrong choice shows soon.
        self.order: list[int] = []
        while rest := [spin for spin in range(spins) if spin not in self.order]:
            self.order.append(max(rest, key=lambda k: np.count_nonzero(self._j[k, self.order])))

    def fits(self, images: list[tuple[int, int]], image: tuple[int, int]) -> bool:
        """Return whether the next spin may have an image, given those of the spins before it."""
        (place, sign), spin = image, self.order[len(images)]
        places, signs = np.array(images, int).reshape(-1, 2).T
        if place in places or self._first[place] != sign * self._first[spin]:
            return False
        errors = (
            [self._h[place] - sign * self._h[spin]],
            self._sizes[place] - self._sizes[spin],
            self._j[place, places] - sign * signs * self._j[spin, self.order[: len(images)]],
        )
        return bool(np.abs(np.concatenate(errors)).max() <= self._slack)

    def completed(self, images: list[tuple[int, int]]) -> Symmetry | None:
        """Return a symmetry that begins with some images, if there is one."""
        if len(images) == len(self.order):
            places, signs = np.array(images)[np.argsort(self.order)].T
            return Symmetry(places, signs)
        for place in self.order:
            for image in ((place, 1), (place, -1)):
                if self.fits(images, image) and (found := self.completed([*images, image])):
                    return found
        return None
