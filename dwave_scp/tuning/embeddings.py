"""A few embeddings for each problem, so that settings are compared on the same chains."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from dimod.variables import deserialize_variable, serialize_variable

from dwave_scp._support import checks
from dwave_scp._support.io.atomic import write_atomically
from dwave_scp._support.io.text import parse_json, read_text
from dwave_scp.embedding.composite import graph_under
from dwave_scp.embedding.finding import find_embedding
from dwave_scp.solvers.samplers.profile import Profile, Shape
from dwave_scp.tuning.settings import described

Chains = dict[Any, list[Any]]

_USUAL_COUNT = 5


class HeldEmbeddings:
    """Stands in for a composite's ``find_embedding``, which it calls once for each embedding.

    Attributes:
        count: How many each problem gets.
        last_name: That of the embedding that was last asked for, if any.
        seconds: Those spent so far, which are no part of a run's time.
    """

    def __init__(self, profile: Profile, seed: int, count: int | None) -> None:
        self._profile = profile
        self._seed = seed
        self._can_embed = profile.shape is Shape.ANY and hasattr(profile.embedder, "find_embedding")
        if count not in (None, 1) and not self._can_embed:
            raise ValueError("num_embeddings is for a sampler that has to find its embeddings")
        self.count = count or (_USUAL_COUNT if self._can_embed else 1)
        self._variant = (0, 0)
        self._finder = getattr(profile.embedder, "find_embedding", None)
        self._folder: Path | None = None
        self._chains: dict[str, Chains] = {}
        self.last_name: str | None = None
        self.seconds = 0.0

    @contextmanager
    def in_place(self, folder: Path | None) -> Iterator[None]:
        """Serve the composite during the block, and keep the chains in a folder."""
        self._folder, embedder = folder, self._profile.embedder
        if not self._can_embed:
            yield  # It has no chains, or fixes them itself.
            return
        embedder.find_embedding = self
        try:
            yield
        finally:
            embedder.find_embedding = self._finder

    def choose(self, problem: int, turn: int) -> None:
        """Say which problem the next call is on, and take that one's embeddings in turn."""
        self._variant = (problem, turn % self.count)

    def __call__(self, source: Any, target: Any, **options: Any) -> Chains:  # noqa: D102
        start, graph = time.perf_counter(), sorted(sorted(map(repr, edge)) for edge in source)
        key: tuple[Any, ...] = (graph, described(options))
        # A seed of the user's own fixes the chains.
        if any(self._variant) and not options.keys() & {"seed", "random_seed"}:
            key += self._variant
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        chains = self.named(name) or self._find(name, source, target, options)
        self.last_name, self.seconds = name, self.seconds + time.perf_counter() - start
        return chains

    def named(self, name: str | None) -> Chains | None:
        """Return an embedding of this run or an earlier one, or with no name the sampler's own."""
        if name is None:
            fixed = getattr(self._profile.embedder, "embedding", None)
            return None if fixed is None else {v: list(chain) for v, chain in fixed.items()}
        if name not in self._chains and (path := self._path(name)) and path.exists():
            rows = [list(map(deserialize_variable, r)) for r in parse_json(path, read_text(path))]
            self._chains[name] = {variable: chain for variable, *chain in rows}
        return self._chains.get(name)

    def _path(self, name: str) -> Path | None:
        return None if self._folder is None else self._folder / f"embedding-{name}.json"

    def _find(self, name: str, source: Any, target: Any, options: dict[str, Any]) -> Chains:
        finder: Any = self._finder
        if finder is None:
            finder, target = find_embedding, graph_under(self._profile.embedder)
        takes_seed = finder is find_embedding or "minorminer" in getattr(finder, "__module__", "")
        if takes_seed and "seed" not in options:
            rng = np.random.default_rng([self._seed, *self._variant])
            options = {"random_seed": checks.child_seed(rng)} | options
        found = finder(source, target, **options)
        self._chains[name] = chains = {variable: list(chain) for variable, chain in found.items()}
        if chains and (path := self._path(name)):
            rows = [list(map(serialize_variable, (v, *chain))) for v, chain in chains.items()]
            write_atomically(path, json.dumps(rows))
        return chains
