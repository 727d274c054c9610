"""One HTTP GET to a server that the operator has named, within a time and a size."""

import logging
import threading
import time
from concurrent.futures import Future
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import httpx


class HttpGetError(Exception):
    """A request that got no whole answer, in words that follow the server's name and hold no address."""


class UnreachableError(HttpGetError):
    """No connection, or one that broke."""


class BadAddressError(HttpGetError):
    """The address is no HTTP URL."""


def http_get(url: str, seconds: float, max_bytes: int) -> tuple[int, bytes]:
    """The status and the body. It follows no redirect. Raises `HttpGetError` or `TimeoutError`."""
    client = _client(verifies=not url.startswith("http://"))
    # httpx limits each read, not their sum, nor the look-up of a name. Waiting on a thread limits all.
    download: Future[tuple[int, bytes]] = Future()
    threading.Thread(target=_download, args=(client, url, seconds, max_bytes, download), daemon=True).start()
    return download.result(seconds)


def _download(
    client: "httpx.Client", url: str, seconds: float, max_bytes: int, download: Future[tuple[int, bytes]]
) -> None:
    import httpx

    deadline = time.monotonic() + seconds
    try:
        with client.stream("GET", url, timeout=seconds) as response:
            body = bytearray()
            for piece in response.iter_bytes():
                body += piece
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(body) > max_bytes:
                    raise HttpGetError("gave an answer that is far too long")
        download.set_result((response.status_code, bytes(body)))
    except HttpGetError as fault:
        download.set_exception(fault)
    except (TimeoutError, httpx.TimeoutException):
        download.set_exception(TimeoutError())
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        download.set_exception(BadAddressError("has no valid address"))
    except httpx.HTTPError:
        download.set_exception(UnreachableError("cannot be reached"))


@cache
def _client(*, verifies: bool) -> "httpx.Client":
    """Plain HTTP needs no certificates, which take long to load. No redirect can lead from it to HTTPS."""
    # httpx takes 50 ms to import, and a service with no router or weather server never needs it.
    import httpx

    # httpx logs each address that it calls, and these hold positions.
    logging.getLogger("httpx").setLevel(logging.WARNING)
    # osrm-routed drops an idle connection after a few seconds, which would race with using it again.
    transport = httpx.HTTPTransport(verify=verifies, limits=httpx.Limits(keepalive_expiry=1))
    return httpx.Client(transport=transport, trust_env=False, follow_redirects=False)
