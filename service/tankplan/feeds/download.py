"""Fetches a feed or a map for the command line. The HTTP API never does."""

import json
import re
import ssl
import time
import zlib
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from itertools import islice
from typing import BinaryIO, NamedTuple

import httpx

from tankplan.domain.errors import too_large
from tankplan.parsing.cells import text
from tankplan.parsing.documents import as_record
from tankplan.parsing.errors import unreadable

_PASSING_STATUSES = frozenset((408, 425, 429, 500, 502, 503, 504))
_LONGEST_PAUSE_SECONDS = 60
# A server that trickles never trips the time-out of a single read. A large file earns more time as it comes.
_TIMEOUTS_FOR_A_FILE = 20
_MIN_BYTES_A_SECOND = 20_000
_SECONDS_BETWEEN_REPORTS = 2
_MAX_ERROR_BYTES = 65_536
# Spain's service answers in XML unless JSON is asked for. Overpass wants a client with a name.
_HEADERS = {"Accept": "application/json, */*;q=0.8", "User-Agent": "tankplan"}


class Answer(NamedTuple):
    """What a download's headers say of the pages after it."""

    next_url: str | None = None
    total_count: int | None = None


class _PassingError(Exception):
    """A failure that another try may get past."""

    def __init__(self, reason: str, after_seconds: float = 0) -> None:
        super().__init__(reason)
        self.after_seconds = after_seconds


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def public_name(url: str) -> str:
    """Without the password and the query, which may hold an API key."""
    return re.sub(r"(?<=//)[^/]*@", "", re.split("[?#]", url)[0])


def download_to(
    url: str,
    file: BinaryIO,
    *,
    max_bytes: int | None,
    timeout_seconds: float,
    retries: int,
    progress: Callable[[str], None],
    accept_gzip: bool = False,
    token: str | None = None,
) -> Answer:
    """Streams into an empty file that can seek. A new try goes on where the last broke off, if it can.

    With `accept_gzip` the file may be left gzipped. Steps of `progress` that count megabytes are indented.
    The `token` goes to this address alone, and never across a redirect.
    """
    download = _Download(url, file, max_bytes, timeout_seconds, progress, accept_gzip, token)
    attempt = 0
    while True:
        try:
            return download.try_once()
        except _PassingError as failure:
            if attempt >= retries:
                tries = f"{attempt + 1} time{'s' * (attempt > 0)}"
                raise unreadable(public_name(url), f"{failure}. Tried {tries}.") from None
            pause = min(max(failure.after_seconds, 2**attempt), _LONGEST_PAUSE_SECONDS)
            progress(f"{public_name(url)}: {failure}. Trying again in {pause:g} s")
            time.sleep(pause)
            attempt += 1


class _Download:
    def __init__(
        self,
        url: str,
        file: BinaryIO,
        max_bytes: int | None,
        timeout_seconds: float,
        progress: Callable[[str], None],
        accept_gzip: bool,
        token: str | None,
    ) -> None:
        self._url, self._name, self._file = url, public_name(url), file
        self._max_bytes, self._timeout_seconds, self._progress = max_bytes, timeout_seconds, progress
        self._headers = _HEADERS | {"Accept-Encoding": "gzip" if accept_gzip else "identity"}
        self._token = token
        self._was_redirected = False
        # What the server calls the version that the file has a part of, if the rest can be asked for.
        self._version: str | None = None

    def try_once(self) -> Answer:
        headers = self._headers
        if self._version and self._file.tell():
            headers = headers | {"Range": f"bytes={self._file.tell()}-", "If-Range": self._version}
        try:
            with (
                httpx.Client(timeout=self._timeout_seconds, verify=_certificates()) as client,
                closing(self._get(client, headers)) as response,
            ):
                self._accept(response)
                self._copy(response)
            self._file.flush()
            return _answer(response)
        except httpx.TimeoutException:
            raise _PassingError(f"the server was silent for {self._timeout_seconds:g} s") from None
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects, ValueError) as error:
            raise unreadable(self._name, f"the address cannot be fetched ({error}).") from None
        except httpx.HTTPError as error:
            reason = "the download was cut short" if self._file.tell() else f"the connection failed ({error})"
            raise _PassingError(reason) from None
        except OSError as error:
            raise unreadable(self._name, f"the download cannot be saved: {error.strerror}.") from None

    def _get(self, client: httpx.Client, headers: dict[str, str]) -> httpx.Response:
        if self._token:
            # OCPI's scheme, unless the token names another, as in "Bearer abc".
            headers = headers | {
                "Authorization": self._token if " " in self._token else f"Token {self._token}"
            }
        response = client.send(client.build_request("GET", self._url, headers=headers), stream=True)
        self._was_redirected = response.next_request is not None
        if (request := response.next_request) is None:
            return response
        response.close()
        if self._token:
            request.headers.pop("Authorization", None)
        return client.send(request, stream=True, follow_redirects=True)

    def _refusal(self, response: httpx.Response) -> str:
        """The status, with the server's own message if it gives one."""
        status = response.status_code
        answered = f"the server answered {status} {httpx.codes.get_reason_phrase(status)}"
        message = _error_message(response)
        if self._token:
            message = message.replace(self._token.rpartition(" ")[2], "…")
        return f'{answered}: "{text(message)[:300]}"' if message else answered

    def _remedy(self, response: httpx.Response) -> str:
        if response.status_code not in (401, 403):
            return "Check the address."
        if self._token and self._was_redirected:
            target = public_name(str(response.url))
            return f"No token is sent across a redirect. If you trust {target}, give that address."
        return "Check the address, and the token in TANKPLAN_IMPORT_TOKEN if it needs one."

    def _accept(self, response: httpx.Response) -> None:
        """Leaves the file at the place where the answer's body belongs."""
        status, headers = response.status_code, response.headers
        if status in _PASSING_STATUSES:
            after = headers.get("Retry-After", "")
            raise _PassingError(
                self._refusal(response), int(after) if re.fullmatch("[0-9]{1,9}", after) else 0
            )
        if self._version and status in (206, 416):
            if status == 206 and headers.get("Content-Range", "").startswith(f"bytes {self._file.tell()}-"):
                return
            self._version = None
            raise _PassingError("the server did not send the rest")
        if status != 200:
            raise unreadable(self._name, f"{self._refusal(response)}. {self._remedy(response)}")
        self._file.seek(0)
        self._file.truncate()
        version = headers.get("ETag") or headers.get("Last-Modified")
        is_exact = version and not version.startswith("W/") and "Content-Encoding" not in headers
        self._version = version if is_exact else None

    def _copy(self, response: httpx.Response) -> None:
        started = told = time.monotonic()
        size = before = self._file.tell()
        announced = before + int(response.headers.get("Content-Length", 0))
        for piece in response.iter_raw():
            size += len(piece)
            if self._max_bytes is not None and max(size, announced) > self._max_bytes:
                raise too_large(f"bytes at {self._name}", self._max_bytes, "max_import_bytes")
            self._file.write(piece)
            allowed = self._timeout_seconds * _TIMEOUTS_FOR_A_FILE + (size - before) / _MIN_BYTES_A_SECOND
            if time.monotonic() - started > allowed:
                raise _PassingError("the download is too slow")
            if time.monotonic() - told > _SECONDS_BETWEEN_REPORTS:
                told = time.monotonic()
                whole = f" of {announced / 1e6:.1f}" if announced > before else ""
                self._progress(f"  {size / 1e6:.1f}{whole} MB")


@cache
def _certificates() -> ssl.SSLContext:
    """Loading them takes longer than fetching a page."""
    return httpx.create_ssl_context()


def _answer(response: httpx.Response) -> Answer:
    links = (link for link in response.links.values() if "next" in link.get("rel", "").lower().split())
    link, total = next(links, None), response.headers.get("X-Total-Count", "").strip()
    return Answer(
        str(response.url.join(link["url"])) if link and link["url"] else None,
        int(total) if re.fullmatch("[0-9]{1,9}", total) else None,
    )


def _error_message(response: httpx.Response) -> str:
    """From a body in JSON, such as OCPI's `status_message`. Empty if there is none."""
    body = b""
    with suppress(httpx.HTTPError, ValueError, RecursionError, zlib.error):
        for piece in islice(response.iter_raw(), 100):
            if len(body := body + piece) > _MAX_ERROR_BYTES:
                return ""
        if body.startswith(b"\x1f\x8b"):
            body = zlib.decompressobj(wbits=31).decompress(body, _MAX_ERROR_BYTES)
        error = as_record(json.loads(body))
        error = as_record(error.get("error")) or error
        said = map(error.get, ("status_message", "message", "detail", "error"))
        return next((words for words in said if isinstance(words, str)), "")
    return ""
