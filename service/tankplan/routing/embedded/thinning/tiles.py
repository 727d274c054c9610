"""Roads, sorted into square tiles on disk, so that only one tile need be in memory at a time."""

from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.routing.embedded.side_roads import TILE_DEGREES, tile_number, tiles_around, tiles_at

WAY = np.dtype([("id", "i8"), ("flags", "u1"), ("kmh", "f4"), ("points", "i4")])

# A tile also holds the roads this far around it, so that a search can cross its edge.
_MARGIN_DEGREES = 0.1
_MORE_THAN_A_WAYS_POINTS = 1 << 16
_MOST_BYTES_OF_NEIGHBOURS = 40 * 10**6


class Ways(NamedTuple):
    """Some ways, with their lines."""

    table: NDArray[np.void]
    """A `WAY` for each."""
    points: Floats
    """The [lon, lat] rows of the first way, then those of the second, and so on."""


class Tile(NamedTuple):
    """The roads in and around one tile."""

    number: int
    ways: Ways

    def holds(self, points: Floats) -> Flags:
        """For each point, whether it is in the tile itself and not in its margin."""
        return np.asarray(tiles_at(points) == self.number)

    def lies_beyond_margin(self, points: Floats) -> Flags:
        """For each point, whether roads that meet there may be missing."""
        corners = _MARGIN_DEGREES * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        return np.asarray(~np.any([self.holds(points + corner) for corner in corners], axis=0))


class TileFiles:
    """A folder with a file for each tile that has a road."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._folder = folder
        self._numbers: set[int] = set()

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, ways: Ways) -> None:
        """Appends each way to every tile whose margin its bounding box touches."""
        counts = ways.table["points"]
        starts = np.cumsum(counts) - counts
        low, high = (
            ((extreme.reduceat(ways.points, starts) + margin) // TILE_DEGREES).astype(np.int64)
            for extreme, margin in ((np.minimum, -_MARGIN_DEGREES), (np.maximum, _MARGIN_DEGREES))
        )
        columns, rows = (high - low + 1).T
        way = np.repeat(np.arange(len(counts)), columns * rows)
        north, east = np.divmod(ranges(np.zeros_like(rows), columns * rows), columns[way])
        numbers = tile_number(low[way, 0] + east, low[way, 1] + north)
        order = np.argsort(numbers, kind="stable")
        distinct, firsts = np.unique(numbers[order], return_index=True)
        for number, inside in zip(distinct.tolist(), np.split(way[order], firsts[1:]), strict=True):
            self._numbers.add(number)
            with (self._folder / str(number)).open("ab") as file:
                np.save(file, ways.table[inside])
                np.save(file, ways.points[ranges(starts[inside], counts[inside])])

    def __iter__(self) -> Iterator[Tile]:
        """By rising number."""
        return (Tile(number, self._read([number])) for number in sorted(self._numbers))

    def with_neighbours(self, tile: Tile) -> Tile:
        """The tile with the roads of the eight around it, as far as they are few. Remote roads are."""
        around = [number for number in tiles_around(tile.number) if number in self._numbers]
        sizes = sorted(((self._folder / str(number)).stat().st_size, number) for number in around)
        fit = np.cumsum([size for size, _ in sizes]) <= _MOST_BYTES_OF_NEIGHBOURS
        return Tile(tile.number, self._read([tile.number, *(number for _, number in compress(sizes, fit))]))

    def _read(self, numbers: list[int]) -> Ways:
        arrays = []
        for number in numbers:
            with (self._folder / str(number)).open("rb") as file:
                while file.peek(1):
                    arrays.append(np.load(file))
        table, points = np.concatenate(arrays[::2]), np.concatenate(arrays[1::2])
        # Tiles overlap, and so do extracts. Where an extract's edge cuts a way, both parts are kept.
        counts = table["points"]
        once = np.unique(table["id"] * _MORE_THAN_A_WAYS_POINTS + counts, return_index=True)[1]
        return Ways(table[once], points[ranges((np.cumsum(counts) - counts)[once], counts[once])])


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The numbers of range(start, start + count) for each pair, one range after another."""
    ends = np.cumsum(counts)
    return np.asarray(np.arange(counts.sum()) + np.repeat(starts - (ends - counts), counts))
