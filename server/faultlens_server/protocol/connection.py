"""The life cycle of a connection as LSP 3.17 defines it, where pygls departs from that."""

from collections.abc import Generator
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.protocol import JsonRPCNotification, LanguageServerProtocol, lsp_method

_IGNORED = JsonRPCNotification(method="$/ignored", jsonrpc="2.0", params=None)


class Protocol(LanguageServerProtocol):
    """Answers every request, also one that is out of turn or malformed. After `shutdown` it only answers."""

    exit_status = 0

    @lsp_method(lsp.EXIT)
    def lsp_exit(self, *args: object) -> Generator[Any, Any, None]:
        self.exit_status = 0 if self._shutdown else 1  # pygls catches its own `SystemExit`
        yield from super().lsp_exit(*args)

    def structure_message(self, data: dict[str, Any]) -> Any:
        """A message that is refused is answered here, and replaced by one that has no handler."""
        method = data.get("method")
        if "jsonrpc" not in data or not isinstance(method, str):  # a part of a message, or a response
            return super().structure_message(data)  # type: ignore[no-untyped-call,unused-ignore]
        if method in (lsp.SHUTDOWN, lsp.EXIT) or self.get_message_type(method) is None:
            data = {**data, "params": None}  # none are read, and editors differ in what they send
        if (error := self._lifecycle_error(method)) is None:
            try:
                return super().structure_message(data)  # type: ignore[no-untyped-call,unused-ignore]
            except JsonRpcException:
                if "id" not in data:
                    raise
                message = f"the parameters do not fit {method}"
                error = lsp.ResponseError(lsp.ErrorCodes.InvalidParams, message)
        if "id" in data:
            self._send_response(data["id"], error=error)
        return _IGNORED

    def _lifecycle_error(self, method: str) -> lsp.ResponseError | None:
        initialized = self._workspace is not None
        if method == lsp.EXIT:
            return None
        if self._shutdown:
            return lsp.ResponseError(lsp.ErrorCodes.InvalidRequest, f"{method} came after shutdown")
        if method == lsp.INITIALIZE and initialized:
            return lsp.ResponseError(lsp.ErrorCodes.InvalidRequest, "the server is initialized already")
        if method != lsp.INITIALIZE and not initialized:
            return lsp.ResponseError(lsp.ErrorCodes.ServerNotInitialized, f"{method} came before initialize")
        return None

    def refuse_unreadable(self) -> None:
        """Answer a message that is not JSON."""
        error = {"code": lsp.ErrorCodes.ParseError, "message": "the message is not JSON"}
        self._send_data({"jsonrpc": self.VERSION, "id": None, "error": error})

    def _send_data(self, data: Any) -> None:
        is_serving = self._workspace is not None and not self._shutdown
        if is_serving or not hasattr(data, "method"):
            super()._send_data(data)
