"""The pages of an API's list, by the headers that OCPI uses: `Link` and `X-Total-Count`."""

import hashlib
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx

from tankplan.domain.errors import too_large
from tankplan.feeds.download import Answer, public_name
from tankplan.parsing.documents import as_record
from tankplan.parsing.errors import MalformedError, unreadable
from tankplan.parsing.json_guard import parse_json

_MAX_PAGES = 10_000
_MAX_NESTING = 64


def is_same_server(url: str, other: str) -> bool:
    """The scheme, the host and the port are the same."""
    one, two = httpx.URL(url), httpx.URL(other)
    return (one.scheme, one.host, one.port) == (two.scheme, two.host, two.port)


def pages(
    url: str, download: Callable[[str], tuple[Path, Answer]], max_bytes: int, warn: Callable[[str], None]
) -> Iterator[Path]:
    """The file at the address, and each page after it. An empty page counts only if all are empty."""
    first, answer = download(url)
    if answer.next_url is None and answer.total_count is None:
        yield first
        return
    name, path, size, page_url = public_name(url), first, 0, url
    skipped = httpx.URL(url).params.get("offset", "")
    count = start = int(skipped) if skipped.isdecimal() and len(skipped) < 10 else 0
    fetched, contents = {url}, set[bytes]()
    while True:
        data = _content(path, max_bytes)
        if (size := size + len(data)) > max_bytes:
            raise too_large(f"bytes in the pages of {name}", max_bytes, "max_import_bytes")
        records = _records(data)
        if records is None:
            # The reader says what it is, as when the server sends an error in place of a page.
            yield path
        elif records:
            if (digest := hashlib.sha256(ascii(records).encode()).digest()) in contents:
                raise unreadable(name, f"after {count:,} records the server sends the same page again.")
            contents.add(digest)
            count += len(records)
            yield path
        total = answer.total_count or 0
        if answer.next_url and (records or records is None or answer.next_url != page_url):
            page_url = answer.next_url
        elif records and count < total:
            page_url = str(httpx.URL(url).copy_set_param("offset", count))
        else:
            break
        if page_url in fetched or len(fetched) >= _MAX_PAGES:
            raise unreadable(name, f"its pages go round in a circle, or number over {_MAX_PAGES:,}.")
        fetched.add(page_url)
        path, answer = download(page_url)
    if records is not None and count < total:
        warn(f"{name}: the server counts {total:,} records, but its pages ended after {count:,}.")
    if records is not None and count == start:
        yield first


def _content(path: Path, max_bytes: int) -> bytes:
    data = path.read_bytes()
    try:
        return zlib.decompressobj(wbits=31).decompress(data, max_bytes + 1)
    except zlib.error:
        return data


def _records(data: bytes) -> list[object] | None:
    """A page's `data`, or its bare list. None if it is neither."""
    try:
        page = parse_json(data.decode("utf-8-sig", "replace"), _MAX_NESTING)
    except MalformedError:
        return None
    envelope = as_record(page)
    if "status_code" in envelope:
        page = (envelope.get("data") or []) if str(envelope["status_code"]).startswith("1") else None
    elif envelope:
        page = envelope.get("data")
    return page if isinstance(page, list) else None
