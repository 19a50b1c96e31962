"""The protocol's rules about when a message may come, which pygls leaves to each server.

Every request gets an answer: an error, if it comes before `initialize` or after `shutdown`, or if
its parameters are wrong. The exit status tells whether `shutdown` came before `exit`.
"""

from __future__ import annotations

import logging
from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.protocol import LanguageServerProtocol


class Lifecycle(LanguageServerProtocol):
    has_begun = has_ended = False
    status = 0

    def structure_message(self, data: dict[str, Any]) -> Any:
        """pygls calls this for each JSON object, and only a whole message has `jsonrpc`."""
        is_request = {"jsonrpc", "id", "method"} <= data.keys()
        if is_request and (refusal := self._refusal(data["method"])):
            return self._refuse(data["id"], *refusal)
        try:
            return super().structure_message(data)
        except JsonRpcException:
            if not is_request:
                return None
            return self._refuse(
                data["id"], lsp.ErrorCodes.InvalidParams, "the parameters are wrong"
            )

    def _refusal(self, method: object) -> tuple[int, str] | None:
        if self.has_ended:
            return lsp.ErrorCodes.InvalidRequest, "the server has been shut down"
        if self.has_begun and method == lsp.INITIALIZE:
            return lsp.ErrorCodes.InvalidRequest, "`initialize` may come only once"
        if not self.has_begun and method != lsp.INITIALIZE:
            return lsp.ErrorCodes.ServerNotInitialized, "`initialize` must come first"
        return None

    def _refuse(self, request: Any, code: int, message: str) -> None:
        self._send_response(request, error=lsp.ResponseError(code, message))

    def handle_message(self, message: Any) -> None:
        method = getattr(message, "method", None)
        self.has_begun |= method == lsp.INITIALIZE
        self.has_ended |= method == lsp.SHUTDOWN
        if method == lsp.EXIT:
            self.status = 0 if self.has_ended else 1
        if hasattr(message, "jsonrpc") and (self.has_begun or method == lsp.EXIT):
            super().handle_message(message)


def keep_log_short() -> None:
    """pygls logs a traceback for every error, but only the server's own faults need one."""
    for name in ("pygls.protocol.json_rpc", "pygls.server"):
        logging.getLogger(name).addFilter(_shorten)


def _shorten(record: logging.LogRecord) -> bool:
    """Gives whether to log it at all. A refusal is an answer, so it is not logged."""
    error = record.exc_info[1] if record.exc_info else None
    is_unreadable = record.name == "pygls.server" and isinstance(error, ValueError)  # not JSON
    if is_unreadable or str(record.msg).startswith("Unable to deserialize"):
        record.msg = "tiger: a message does not follow the protocol"
        record.args = record.exc_info = None
    return type(error) is not JsonRpcException
