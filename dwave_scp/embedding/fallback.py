"""minorminer, held to its timeout."""

import json
import subprocess
import sys

import minorminer

from dwave_scp._support.clock import Deadline

Edges = list[list[int]]

# minorminer looks at the clock only between passes, and a pass searches the whole chip from both
# ends of every coupling. This is about what it takes for each coupling and coupler.
_SECONDS_PER_PAIR = 5e-8
_GRACE_SECONDS = 1.0
_CHILD = """
import json, sys, minorminer
source, target, options = json.load(sys.stdin)
json.dump(list(minorminer.find_embedding(source, target, **options).items()), sys.stdout)
"""


def run_minorminer(
    source: Edges, target: Edges, seed: int, deadline: Deadline
) -> dict[int, list[int]]:
    """Return minorminer's chains, or none. If it could overrun, it runs in a killable process."""
    one_pass, left = len(source) * len(target) * _SECONDS_PER_PAIR, min(deadline.remaining, 1e6)
    if not left:
        return {}
    if one_pass < max(left / 4, _GRACE_SECONDS / 2):
        return dict(minorminer.find_embedding(source, target, random_seed=seed, timeout=left))
    options = {"random_seed": seed, "timeout": max(left - one_pass, left / 2)}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=json.dumps([source, target, options]),
            capture_output=True,
            text=True,
            timeout=left + _GRACE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return {}
    if done.returncode:
        raise RuntimeError(f"minorminer failed: {done.stderr.strip()[-200:]}")
    return dict(json.loads(done.stdout))
