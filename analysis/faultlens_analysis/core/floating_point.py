"""Turns an overflow or a NaN that no method expected into a refusal."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import OutOfRange


class _Log:
    """Receives what NumPy would print as a `RuntimeWarning`."""

    def __init__(self) -> None:
        self.messages: set[str] = set()

    def write(self, message: str) -> None:
        # Some BLAS libraries set these flags without cause. A true NaN goes on to the result, and is refused.
        if "matmul" not in message:
            self.messages.add(message)


@contextmanager
def within_range(cache: Cache) -> Iterator[None]:
    """Raises `OutOfRange` at the end if NumPy met an overflow, a NaN or a division by zero.

    Either may vanish in a later comparison and leave a wrong number, so no result is trusted after one, and
    nothing that the cache got meanwhile. Code that means to use infinity says so with its own `np.errstate`.
    """
    log = _Log()
    try:
        with np.errstate(all="log", under="ignore", call=log):
            yield
    except Exception:
        if not log.messages:
            raise
    finally:
        if log.messages:
            cache.clear()
    if log.messages:
        raise OutOfRange
