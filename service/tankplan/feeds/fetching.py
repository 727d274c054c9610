"""What the command line's sources stand for: files, folders, addresses, and the names of feeds."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from tankplan.domain.errors import Problem, too_large
from tankplan.feeds.download import Answer, download_to, is_url, public_name
from tankplan.feeds.feed import Feed
from tankplan.feeds.opening import File
from tankplan.feeds.paging import is_same_server, pages
from tankplan.feeds.registry import FEEDS
from tankplan.parsing.errors import unreadable
from tankplan.schemas.catalogue.imports import FileWarning

_VARIABLE = re.compile(r"\{([A-Z_]+)\}")


class Fetcher:
    """Turns sources into files. A path that exists comes before a feed of the same name."""

    def __init__(
        self,
        *,
        max_bytes: int,
        timeout_seconds: float,
        retries: int,
        progress: Callable[[str], None],
        token: str | None = None,
    ) -> None:
        self._max_bytes, self._timeout_seconds, self._retries = max_bytes, timeout_seconds, retries
        self._progress, self._token = progress, token
        self.warnings: list[FileWarning] = []
        """What the report should add about the latest downloads."""
        self._feed_by_address: dict[str, Feed] = {}

    @contextmanager
    def files(self, sources: Iterable[str]) -> Iterator[Iterator[File]]:
        """Downloads last as long as the context. A problem with a feed's says where to get it by hand."""
        with TemporaryDirectory(prefix="tankplan-") as folder:
            try:
                # Every name is looked up before anything is fetched.
                expanded = [(address, source) for source in sources for address in self._expand(source)]
                spare_paths, self.warnings = (Path(folder, str(number)) for number in count()), []
                yield (file for pair in expanded for file in self._fetch(*pair, spare_paths))
            except Problem as problem:
                failed = str(problem.members.get("file", ""))
                for address, feed in self._feed_by_address.items():
                    if failed.startswith(address):
                        detail = f"{problem.detail} {_by_hand(feed)}"
                        raise Problem(problem.code, detail, **problem.members) from None
                raise

    def _expand(self, source: str) -> list[str]:
        if source == "-" or is_url(source) or os.path.lexists(source):
            return [source]
        published = {feed.name: feed for feed in FEEDS if feed.addresses or feed.homepage}
        if feed := published.get(source.lower()):
            return self._addresses(feed)
        hint = ""
        if re.fullmatch(r"[\w-]+", source):
            names = get_close_matches(source.lower(), published, 1) or sorted(published)
            hint = f" Nor is it a feed, such as {', '.join(names)}."
        raise unreadable(source, f"No such file or directory.{hint}")

    def _addresses(self, feed: Feed) -> list[str]:
        if not feed.addresses:
            raise unreadable(feed.name, f"this feed has no one address. {_by_hand(feed)}")
        for variable in _VARIABLE.findall(" ".join(feed.addresses)):
            if not os.environ.get(variable):
                reason = f"set the environment variable {variable} to your key from the publisher."
                raise unreadable(feed.name, f"{reason} {_by_hand(feed)}")
        addresses = [_VARIABLE.sub(lambda it: quote(os.environ[it[1]], ""), url) for url in feed.addresses]
        self._feed_by_address |= dict.fromkeys(map(public_name, addresses), feed)
        self._progress(f"Fetching {feed.title}" + (f" ({feed.licence})" if feed.licence else ""))
        return addresses

    def _fetch(self, source: str, given: str, spare_paths: Iterator[Path]) -> Iterator[File]:
        """`given` is what the user wrote: the source itself, or the name of its feed."""
        if source == "-":
            data = sys.stdin.buffer.read(self._max_bytes + 1)
            if len(data) > self._max_bytes:
                raise too_large("bytes in standard input", self._max_bytes, "max_import_bytes")
            yield "standard input", data
        elif is_url(source):
            yield from self._download(source, self._token if source == given else None, spare_paths)
        else:
            yield source, Path(source)

    def _download(self, source: str, token: str | None, spare_paths: Iterator[Path]) -> Iterator[File]:
        name = public_name(source)
        is_map = name.lower().endswith(".pbf")
        if token and not (token.isascii() and token.isprintable()):
            raise unreadable(name, "TANKPLAN_IMPORT_TOKEN has a character that no header can hold.")

        def download(url: str) -> tuple[Path, Answer]:
            with (path := next(spare_paths)).open("wb") as file:
                return path, download_to(
                    url,
                    file,
                    max_bytes=None if is_map else self._max_bytes,
                    timeout_seconds=self._timeout_seconds,
                    retries=self._retries,
                    progress=self._progress,
                    accept_gzip=not is_map,
                    token=token if url == source or is_same_server(url, source) else None,
                )

        def warn(message: str) -> None:
            self.warnings.append(FileWarning(code="pages_missing", message=message))

        self._progress(f"Downloading {name}")
        for number, path in enumerate(pages(source, download, self._max_bytes, warn), 1):
            yield name if number == 1 else f"{name} (page {number})", path


def _by_hand(feed: Feed) -> str:
    where = feed.homepage or " and ".join(map(public_name, feed.addresses))
    return f"You can get {feed.title} by hand from {where} and then run: tankplan import FILE..."
