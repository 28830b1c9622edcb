"""The memory and cores that this process may use, a container's limits included."""

import contextlib
import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import psutil

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
# Limit, usage and reclaimable cache, under version 2 and version 1.
_MEMORY_FILES = [
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
]


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _groups(controller: str) -> Iterator[Path]:
    """Yield the control groups that hold this process, at every depth."""
    yield from (_CGROUPS, _CGROUPS / controller)
    for entry in _words(_MEMBERSHIP):
        controllers, _, group = entry.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            root, relative = _CGROUPS / (controllers and controller), Path(group.lstrip("/"))
            yield from (root / folder for folder in (relative, *relative.parents))


def available_memory() -> int:
    """Return the bytes that can still be allocated."""
    room = [psutil.virtual_memory().available]
    for group in _groups("memory"):
        for limit_file, usage_file, cache_key in _MEMORY_FILES:
            with contextlib.suppress(ValueError):  # No such file, or no limit.
                (limit,) = map(int, _words(group / limit_file))
                stat = _words(group / "memory.stat")
                cached = int(stat[stat.index(cache_key) + 1]) if cache_key in stat else 0
                room.append(limit - sum(map(int, _words(group / usage_file))) + cached)
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            room.append(limit - process.memory_info().vms)
    return max(min(room), 0)


def allowed_cores() -> set[int]:
    """Return the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


@cache  # Reading it takes longer than many of the calls that ask.
def core_quota() -> float:
    """Return how many cores' time a container allows, or infinity."""
    cores = [math.inf]
    for group in _groups("cpu"):
        old_style = _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        with contextlib.suppress(ValueError):
            quota, period = map(int, _words(group / "cpu.max") or old_style)
            if quota > 0:
                cores.append(math.ceil(quota / period))
    return min(cores)


def available_cores() -> int:
    """Return the number of cores that can be kept busy."""
    return int(min(len(allowed_cores()), core_quota()))


def format_bytes(count: int) -> str:
    """Return a size for people to read, however large."""
    for power, unit in enumerate(["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"]):
        if count < 1024 ** (power + 1):
            return f"{count / 1024**power:.1f} {unit}"
    return f"about 10^{math.log10(count):.0f} bytes"
