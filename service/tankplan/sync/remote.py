"""The server that a copy follows, over a connection that may fail at any byte."""

import gzip
import re
import time
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Self, TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from tankplan.domain.errors import Problem
from tankplan.schemas.catalogue.changes import ChangeFilter, Changes
from tankplan.schemas.catalogue.wait_report import ReportOutcome, WaitReport, WaitReports
from tankplan.schemas.problem import ProblemDetails

Answer = TypeVar("Answer", bound=BaseModel)

_PASSING_STATUSES = frozenset((429, 502, 503, 504))
_LONGEST_PAUSE_SECONDS = 30
_RESUMES = "The copy stays usable, and the next sync goes on from here."


class Remote:
    """A Tankplan server. Both of its calls are safe to repeat, and are repeated after a passing failure."""

    def __init__(
        self,
        url: str,
        key: str | None,
        *,
        timeout_seconds: float = 30,
        retries: int = 2,
        pause: Callable[[float], None] = time.sleep,
    ) -> None:
        if key and not re.fullmatch("[!-~]+", key):
            raise Problem(
                "invalid_request", "TANKPLAN_SYNC_KEY holds a space or a character that no key has."
            )
        base = _base_of(url)
        self.name = str(base.copy_with(userinfo=b"")).rstrip("/")
        """The address with no password, for messages."""
        self.bytes_received = 0
        """Of the answers' bodies, as they travelled."""
        self._retries, self._pause = retries, pause
        headers = {"Accept-Encoding": "gzip", "User-Agent": f"tankplan/{version('tankplan')}"}
        if key:
            headers["Authorization"] = f"Bearer {key}"
        self._client = httpx.Client(base_url=base, headers=headers, timeout=timeout_seconds)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def changes(self, wanted: ChangeFilter) -> Changes:
        query = wanted.model_dump(exclude_defaults=True)
        return self._call(self._client.build_request("GET", "v1/changes", params=query), Changes)

    def push(self, reports: Sequence[WaitReport]) -> ReportOutcome:
        batch = WaitReports.model_construct(reports=list(reports)).model_dump_json(exclude_none=True)
        headers = {"Content-Type": "application/json", "Content-Encoding": "gzip"}
        request = self._client.build_request(
            "POST", "v1/wait-reports", content=gzip.compress(batch.encode()), headers=headers
        )
        return self._call(request, ReportOutcome)

    def _call(self, request: httpx.Request, answer: type[Answer]) -> Answer:
        response = self._send(request)
        if not response.is_success:
            raise self._refusal(response)
        try:
            return answer.model_validate_json(response.content)
        except ValidationError:
            raise Problem(
                "invalid_request",
                f"The answer of {self.name} cannot be read. Check the address, that no login page stands in "
                "the way, and that this Tankplan is no older than the server's.",
            ) from None

    def _send(self, request: httpx.Request) -> httpx.Response:
        attempt = 0
        while True:
            asked_seconds = 0
            try:
                response = self._client.send(request)
            except httpx.HTTPError as error:
                if attempt >= self._retries:
                    cause = str(error).rstrip(".") or type(error).__name__
                    raise Problem("busy", f"{self.name} cannot be reached: {cause}. {_RESUMES}") from None
            else:
                self.bytes_received += response.num_bytes_downloaded
                if response.status_code not in _PASSING_STATUSES or attempt >= self._retries:
                    return response
                if re.fullmatch("[0-9]{1,9}", asked := response.headers.get("Retry-After", "")):
                    asked_seconds = int(asked)
            self._pause(min(max(asked_seconds, 2**attempt), _LONGEST_PAUSE_SECONDS))
            attempt += 1

    def _refusal(self, response: httpx.Response) -> Problem:
        answered = f"{self.name} answered {response.status_code}"
        try:
            problem = ProblemDetails.model_validate_json(response.content)
        except ValidationError:
            if response.status_code == 413:
                return Problem("too_large", f"{answered}: the request is too large for its proxy.")
            advice = _RESUMES if response.status_code >= 500 else "Check the address."
            if response.is_redirect:
                advice = "It has moved, and a key is not sent on. Give the new address."
            return Problem("invalid_request", f"{answered} {response.reason_phrase}. {advice}")
        if problem.code == "unauthorized":
            return Problem("unauthorized", f"{answered}: it needs a valid key. Set TANKPLAN_SYNC_KEY to one.")
        if problem.code == "not_found":
            return Problem(
                "not_found", f"{answered}. Check the address, and that the server is no older than this."
            )
        return Problem(problem.code, f"{answered}: {problem.detail}")


def _base_of(url: str) -> httpx.URL:
    try:
        base = httpx.URL(url.strip())
    except (httpx.InvalidURL, ValueError):
        base = httpx.URL()
    if base.scheme not in ("http", "https") or not base.host or base.query or base.fragment:
        raise Problem("invalid_request", "Give the server's address, such as https://fuel.example.com.")
    return base.copy_with(path=re.sub(r"(/v1(/changes)?)?/*$", "", base.path, count=1) + "/")
