"""`faultlens lsp`"""

import gc
from typing import Annotated

import typer


def lsp(
    stdio: Annotated[bool, typer.Option("--stdio", help="Changes nothing; some editors pass it.")] = False,
) -> None:
    """Run the language server on standard input and output."""
    gc.disable()  # the protocol's thousands of classes would set off one collection after another
    from faultlens_server.main import serve

    gc.freeze()
    gc.enable()
    serve()
