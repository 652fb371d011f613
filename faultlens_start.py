"""The entry point of the `faultlens` program, which lets Ctrl-C end it without a traceback at any moment.

It lies outside the packages, so that it runs before any of them is imported.
"""

import gc
import os
import sys
from types import FrameType

_INTERRUPTED = 130


def _interrupt(_signal: int, frame: FrameType | None) -> None:
    """Raises `KeyboardInterrupt`, except in an import, which may print it or turn it into another error."""
    while frame is not None:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            os._exit(_INTERRUPTED)
        frame = frame.f_back
    raise KeyboardInterrupt


def main() -> None:
    try:
        import signal

        if heeded := signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, _interrupt)
        gc.disable()  # the imports make no garbage
        from faultlens.cli import app

        gc.enable()
        try:
            app.main()
        finally:
            if heeded:  # nothing catches an exception while Python shuts down
                signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
