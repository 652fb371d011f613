"""Makes the compiled event loop ready, once in a process. Nothing imports LLVM before that."""

import threading
import time
from collections.abc import Callable

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.simulation.compiled import layout as k

_FLOATS = np.dtype(float)
_ARGUMENTS = k.STATE, k.NODE, k.LINK, k.ENTRY, k.STAGE, _FLOATS, k.START, k.RUN, _FLOATS, _FLOATS
_lock = threading.Lock()
_loaded: list[Callable[..., int]] = []


def event_loop(budget: Budget) -> Callable[..., int]:
    """The compiled `loop.event_loop`. The budget gets back the time that it takes to make it ready."""
    with _lock:
        if not _loaded:
            budget.check("compiling the simulator")
            began = time.monotonic()
            from faultlens_analysis.simulation.compiled import loop
            from faultlens_analysis.simulation.compiled.native import Native

            _loaded.append(Native(loop.event_loop, _ARGUMENTS))
            budget.excuse(time.monotonic() - began)
    return _loaded[0]
