"""Gzips answers for a client that asks."""

import re

from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from tankplan.api.middleware.request_state import request_state

# Starlette alone would also compress for `gzip;q=0`, which refuses it.
_TAKES_GZIP = re.compile(rb"\bgzip\b(?!\s*;\s*q\s*=\s*0(?![.0]*[1-9]))")
_LEAST_BYTES = 500
# Higher levels take twice the time to save a few percent more.
_LEVEL = 4


class CompressionMiddleware:
    """Starlette's gzip, for the requests that accept it. The others pass untouched."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._compressing = GZipMiddleware(app, _LEAST_BYTES, _LEVEL)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_http = scope["type"] == "http"
        if is_http and _TAKES_GZIP.search(request_state(scope).headers.get(b"accept-encoding", b"")):
            await self._compressing(scope, receive, send)
        else:
            await self._app(scope, receive, send)
