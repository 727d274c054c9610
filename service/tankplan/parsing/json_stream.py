"""One long list in a JSON object, read a value at a time, so that its tree is never in memory whole."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any

from tankplan.parsing.errors import MalformedError, too_deep
from tankplan.parsing.json_guard import check_nesting, structure_of

_WINDOW_BYTES = 1 << 20
_SPACE = re.compile(r"\s*")


def is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data) + 1, _WINDOW_BYTES):
            decoder.decode(data[start : start + _WINDOW_BYTES], start + _WINDOW_BYTES > len(data))
    except UnicodeDecodeError:
        return False
    return True


def stream_list(data: bytes, name: str, others: dict[str, Any], max_nesting: int) -> Iterator[Any]:
    """The values in the object's list of that name. Its other members go into `others` as they are passed.

    `data` is UTF-8. Raises `MalformedError`.
    """
    window = _Window(data, max_nesting)
    window.take("{")
    for _ in window.entries("}"):
        member = window.value()
        window.take(":")
        if member == name and window.peek() == "[":
            window.take("[")
            yield from (window.value() for _ in window.entries("]"))
        else:
            others[str(member)] = window.value()
    if window.peek():
        raise MalformedError("the JSON is broken: more follows its end")


class _Window:
    """A place in the text, of which only the next megabyte or so is decoded."""

    def __init__(self, data: bytes, max_nesting: int) -> None:
        self._data, self._max_nesting = data, max_nesting
        self._utf8, self._json = codecs.getincrementaldecoder("utf-8-sig")(), json.JSONDecoder(strict=False)
        self._text, self._at, self._bytes_read, self._lines_before = "", 0, 0, 0

    def peek(self) -> str:
        """The next character that is no space, or nothing at the end."""
        while True:
            self._at = space.end() if (space := _SPACE.match(self._text, self._at)) else self._at
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def take(self, mark: str) -> None:
        if (found := self.peek()) != mark:
            raise self._fault(f"{mark} is missing", self._at, cut_short=not found)
        self._at += 1

    def entries(self, closing: str) -> Iterator[None]:
        """Stops before each entry of a list or an object, and ends after its closing bracket."""
        if self.peek() != closing:
            yield None
            while self.peek() == ",":
                self._at += 1
                yield None
        self.take(closing)

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._json.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                may_go_on = error.msg.startswith("Unterminated") or len(self._text) - error.pos < 10
                if may_go_on and self._read_more():
                    continue
                raise self._fault(error.msg, error.pos, cut_short=may_go_on) from None
            except RecursionError:
                raise too_deep(self._max_nesting) from None
            except ValueError:
                raise self._fault("a number is too long", self._at, cut_short=False) from None
            # A number at the window's edge may have more digits.
            if len(self._text) - end > 2 or not self._read_more():
                written, self._at = self._text[self._at : end], end
                if written.count("[") + written.count("{") > self._max_nesting:
                    check_nesting(structure_of(written.encode()), self._max_nesting)
                return value

    def _read_more(self) -> bool:
        """What is still unread doubles, so that one long value is not parsed over and over."""
        piece = self._data[
            self._bytes_read : self._bytes_read + max(_WINDOW_BYTES, len(self._text) - self._at)
        ]
        if piece:
            self._bytes_read += len(piece)
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + self._utf8.decode(piece), 0
        return bool(piece)

    def _fault(self, reason: str, at: int, *, cut_short: bool) -> MalformedError:
        line = self._lines_before + self._text.count("\n", 0, at) + 1
        if cut_short:
            return MalformedError(f"the JSON stops on line {line}", cut_short=True)
        return MalformedError(f"the JSON is broken on line {line}: {reason}")
