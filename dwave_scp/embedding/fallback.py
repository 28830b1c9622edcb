"""minorminer, held to its timeout."""

import pickle
import subprocess
import sys
from typing import Any

import minorminer

from dwave_scp._support.clock import Deadline

Edges = list[list[int]]

# minorminer looks at the clock only between passes, and a pass searches the whole chip from both
# ends of every coupling. This is about what it takes for each coupling and coupler.
_SECONDS_PER_PAIR = 5e-8
_GRACE_SECONDS = 1.0
_CHILD = """
import pickle, sys, minorminer
source, target, options = pickle.load(sys.stdin.buffer)
found = minorminer.find_embedding(source, target, **options | {"verbose": 0})
pickle.dump(dict(found), sys.stdout.buffer)
"""

CHAIN_OPTIONS = {"initial_chains", "fixed_chains", "restrict_chains", "suspend_chains"}
OPTIONS = CHAIN_OPTIONS | {
    *("tries", "max_no_improvement", "chainlength_patience", "inner_rounds", "max_beta"),
    *("max_fill", "threads", "skip_initialization", "verbose", "interactive"),
}


def run_minorminer(
    source: Edges, target: Edges, seed: int, deadline: Deadline, options: dict[str, Any]
) -> dict[int, list[int]]:
    """Return minorminer's chains, or none. If it could overrun, it runs in a killable process."""
    one_pass, left = len(source) * len(target) * _SECONDS_PER_PAIR, min(deadline.remaining, 1e6)
    if not left:
        return {}
    options = options | {"random_seed": seed, "timeout": left}
    if one_pass < _GRACE_SECONDS / 2 or left == 1e6:
        return dict(minorminer.find_embedding(source, target, **options))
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
        raise RuntimeError(
            f"minorminer failed: {done.stderr.decode(errors='replace').strip()[-200:]}"
        )
    return pickle.loads(done.stdout)
