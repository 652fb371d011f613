"""The cap on a process's address space (`ulimit -v`), which native code must be kept below."""

import math
import sys
from pathlib import Path

_M_ARENA_MAX = -8  # of glibc's `mallopt`


def _cap() -> float:
    if sys.platform != "linux":  # only Linux enforces one
        return math.inf
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if cap == resource.RLIM_INFINITY else cap


def free_bytes() -> float:
    """The bytes that are left under the cap; infinite without one."""
    if math.isinf(cap := _cap()):
        return cap
    import mmap

    try:
        return max(0, cap - int(Path("/proc/self/statm").read_bytes().split()[0]) * mmap.PAGESIZE)
    except OSError:
        return cap / 2


def share_one_heap() -> None:
    """Under a cap, stops glibc from reserving a heap of 64 MB for each new thread."""
    if math.isfinite(_cap()):
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_ARENA_MAX, 1)
