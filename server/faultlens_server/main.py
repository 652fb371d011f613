"""Builds the server, and runs it on standard input and output."""

import gc
import logging
import os
import signal
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import NoReturn

from faultlens_server.commands import dispatch
from faultlens_server.commands.table import COMMANDS
from faultlens_server.features import (
    call_hierarchy,
    code_actions,
    code_lenses,
    completion,
    file_renames,
    folding,
    formatting,
    hover,
    inlay_hints,
    navigation,
    outline,
    rename,
    semantic_tokens,
    signature_help,
    workspace_symbols,
)
from faultlens_server.workspace import lifecycle
from faultlens_server.workspace.server import Server

FEATURES = (
    call_hierarchy,
    code_actions,
    code_lenses,
    completion,
    file_renames,
    folding,
    formatting,
    hover,
    inlay_hints,
    navigation,
    outline,
    rename,
    semantic_tokens,
    signature_help,
    workspace_symbols,
)


def create_server(commands: Sequence[dispatch.Command] = COMMANDS) -> Server:
    server = Server(metadata.version("faultlens"))
    lifecycle.register(server)
    dispatch.register(server, commands)
    for feature in FEATURES:
        feature.register(server)
    return server


def serve(server: Server | None = None) -> NoReturn:
    """Serves on standard input and output, and exits when the editor sends `exit` or closes the pipe."""
    # The protocol gets a descriptor of its own, so that a stray print goes to the log and breaks no frame.
    sys.stdout.flush()
    protocol = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    logging.basicConfig(level=logging.WARNING, format="%(name)s: %(message)s")
    # pygls warns of every cancellation that comes after the answer, which is most of them.
    logging.getLogger("pygls").setLevel(logging.ERROR)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # else the end would wait for the thread that reads
    server = server or create_server()
    # A full collection walks every parsed statement, which delays a reply: keep collections few and short.
    gc.freeze()
    gc.set_threshold(20_000, 20, 50)
    sys.setswitchinterval(0.001)  # a request takes several turns, and a thread may be pickling a model
    try:
        server.start_io(sys.stdin.buffer, protocol)
    finally:
        server.worker.close()
        server.editor.pages.remove()
    sys.exit(server.protocol.exit_status)
