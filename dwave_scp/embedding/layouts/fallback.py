"""minorminer, held to its timeout."""

import pickle
import subprocess
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import minorminer
import numpy as np

from dwave_scp._support import checks
from dwave_scp._support.clock import Deadline
from dwave_scp.embedding.chains.result import Chains, EmbeddingError
from dwave_scp.embedding.chains.source import Source
from dwave_scp.embedding.chips.chip import Chip
from dwave_scp.embedding.layouts.request import Request

Edges = list[list[int]]

# minorminer looks at the clock only between passes, and a pass searches the whole chip from both
# ends of every coupling. This is about what it takes for each coupling and coupler.
_SECONDS_PER_PAIR = 5e-8
_GRACE_SECONDS = 1.0
_CHILD = """
import pickle, sys, minorminer
source, target, options = pickle.load(sys.stdin.buffer)
try:
    found = minorminer.find_embedding(source, target, **options | {"verbose": 0})
except Exception as error:
    found = error
pickle.dump(found, sys.stdout.buffer)
"""

CHAIN_OPTIONS = {"initial_chains", "fixed_chains", "restrict_chains", "suspend_chains"}
_OPTIONS = CHAIN_OPTIONS | {
    *("tries", "max_no_improvement", "chainlength_patience", "inner_rounds", "max_beta"),
    *("max_fill", "threads", "skip_initialization", "verbose", "interactive"),
}


def check_options(names: Iterable[str]) -> None:
    """Refuse a name that is not an option of minorminer's."""
    if unknown := set(names) - _OPTIONS:
        raise ValueError(f"{min(unknown)!r} is an option of neither find_embedding nor minorminer")


def minorminer_chains(request: Request) -> Chains:
    """Return minorminer's chains, or raise :class:`EmbeddingError`."""
    source, chip = request.source, request.chip
    options = _by_position(request.options, source, chip)
    # minorminer gives a qubit to a variable without couplings only if it has a loop.
    own = np.arange(len(source))
    edges = [
        *source.edges.tolist(),
        *np.c_[own, own][np.diff(source.adjacency.indptr) == 0].tolist(),
    ]
    couplers = chip.edges[chip.edges[:, 0] < chip.edges[:, 1]].tolist()
    if not len(source.edges) and not options:
        chains = {index: [index] for index in range(len(source))}
    else:
        try:
            found = _run(edges, couplers, checks.child_seed(request.rng), request.deadline, options)
        except RuntimeError as error:  # It raises this if its timeout passes very early.
            raise EmbeddingError(f"minorminer gave up ({error})") from None
        chains = found[0] if isinstance(found, tuple) else found
    if not chains:
        raise EmbeddingError("minorminer found none")
    return {source.variables[v]: [chip.labels[q] for q in chain] for v, chain in chains.items()}


def _by_position(options: Mapping[str, Any], source: Source, chip: Chip) -> dict[str, Any]:
    """Return minorminer's options, with positions for the labels of variables and qubits."""

    def qubits(chain: Any) -> list[int]:
        if missing := [qubit for qubit in chain if qubit not in chip.index]:
            raise ValueError(f"the chip has no qubit {missing[0]!r}")
        return [chip.index[qubit] for qubit in chain]

    renamed = dict(options)
    for name in options.keys() & CHAIN_OPTIONS:
        given = dict(options[name])
        renamed[name] = {
            k: list(map(qubits, given[v])) if name == "suspend_chains" else qubits(given[v])
            for k, v in enumerate(source.variables)
            if v in given
        }
    return renamed


def _run(
    source: Edges, target: Edges, seed: int, deadline: Deadline, options: dict[str, Any]
) -> Any:
    """Return what minorminer does, or no chains. If it could overrun, it gets its own process."""
    one_pass, left = len(source) * len(target) * _SECONDS_PER_PAIR, min(deadline.remaining, 1e6)
    if not left:
        return {}
    options = options | {"random_seed": seed, "timeout": left}
    if one_pass < _GRACE_SECONDS / 2 or left == 1e6:
        return minorminer.find_embedding(source, target, **options)
    options["timeout"] = max(left - one_pass, left / 2)
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps([source, target, options]),
            capture_output=True,
            timeout=left + _GRACE_SECONDS / 2,
        )
    except subprocess.TimeoutExpired:
        return {}
    if done.returncode:
        raise RuntimeError(f"its process ended with status {done.returncode}")
    if isinstance(found := pickle.loads(done.stdout), Exception):
        raise found
    return found
