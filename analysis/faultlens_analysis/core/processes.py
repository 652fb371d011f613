"""Child interpreters that talk to their parent over pipes, in the same way on every platform."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from typing import IO

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start_child(*arguments: str, environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """Starts an interpreter with none of this one's descriptors. -P keeps the current folder off its path."""
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def become_child() -> tuple[IO[bytes], IO[bytes]]:
    """Returns the pipes from and to the parent, moved off descriptors 0 and 1, which any library might use.

    On Windows, importing NumPy or SciPy even hangs while a thread waits at descriptor 0 (numpy/numpy#24290).
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent decides
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(null, 1)
    os.close(null)
    return pipes
