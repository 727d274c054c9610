"""A list that keeps its items in a temporary file, for rows that come by the million."""

import pickle
from collections.abc import Iterator
from operator import eq
from tempfile import TemporaryFile
from typing import IO, Generic, TypeVar
from weakref import finalize

Item = TypeVar("Item")

_CHUNK = 10_000


class Spool(Generic[Item]):
    """Append everything first, and then read it as often as needed. A short list never leaves memory."""

    def __init__(self) -> None:
        self._last: list[Item] = []
        self._file: IO[bytes] | None = None
        self._offsets: list[int] = []

    def append(self, item: Item) -> None:
        self._last.append(item)
        if len(self._last) == _CHUNK:
            if self._file is None:
                self._file = TemporaryFile(prefix="tankplan-")  # noqa: SIM115
                finalize(self, self._file.close)
            self._offsets.append(self._file.seek(0, 2))
            pickle.dump(self._last, self._file)
            self._last = []

    def chunks(self) -> Iterator[list[Item]]:
        for offset in self._offsets:
            assert self._file
            self._file.seek(offset)
            yield pickle.load(self._file)
        if self._last:
            yield self._last

    def __iter__(self) -> Iterator[Item]:
        return (item for chunk in self.chunks() for item in chunk)

    def __len__(self) -> int:
        return len(self._offsets) * _CHUNK + len(self._last)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spool) and len(self) == len(other) and all(map(eq, self, other))
