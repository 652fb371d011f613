"""`faultlens lsp`"""

from typing import Annotated

import typer


def lsp(
    stdio: Annotated[bool, typer.Option("--stdio", help="Changes nothing; some editors pass it.")] = False,
) -> None:
    """Run the language server on standard input and output."""
    from faultlens_server.main import serve

    serve()
