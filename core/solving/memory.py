"""Refuses a network that will not fit, before the system kills the program for it."""

from __future__ import annotations

import ctypes
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from ..errors import NetworkError
from ..sparse.fronts import FrontTree

_BYTES_AN_OBSERVATION = 350  # measured: two design matrices, the statistics and their table
_BYTES_AN_ENTRY = 40  # of the normals' pattern


def needed_bytes(tree: FrontTree, observations: int) -> int:
    """Beyond what is held once the unknowns are ordered: the factor, the fronts in work, and the equations."""
    factor = sum(front.width * (front.size - front.width // 2) for front in tree.fronts)
    largest = max((front.size for front in tree.fronts), default=0)
    return 8 * (factor + 4 * largest**2) + _BYTES_AN_ENTRY * tree.pattern.nnz + _BYTES_AN_OBSERVATION * observations


def refuse_if_too_large(tree: FrontTree, observations: int) -> None:
    needed, free = needed_bytes(tree, observations), available_bytes()
    if free is not None and needed > free:
        raise NetworkError(
            f"This network of {tree.size:,} unknowns needs about {needed / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB "
            "are free. Close other programs, or adjust it in parts. Many long lines across a network cost the most."
        )


def available_bytes() -> int | None:
    """None where the system does not tell."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which begins with its own size
        return int(status[2]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else None
    limits = []
    with suppress(OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError):
        found = re.findall(r"(?:MemAvailable|SwapFree): *(\d+)", Path("/proc/meminfo").read_text())
        limits += [1024 * sum(map(int, found))] if len(found) == 2 else []
    with suppress(OSError, ValueError):  # a container's limit, which may read "max"
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits, default=None)
