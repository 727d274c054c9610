"""Estimates how many points of roads a .osm.pbf file has, from a sample of its blocks.

The file's size does not tell: a country's extract is mostly buildings and land, and another may be all roads.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import osmium

from tankplan.routing.embedded.thinning.road_rules import RoadRules

_BLOCKS_SAMPLED = 200
# A block starts with the length of its header, which ends with the length of its data as a varint.
_DATA_LENGTH = re.compile(rb"\x18([\x80-\xff]{0,3}[\x00-\x7f])\Z")
_LONGEST_HEADER = 1 << 16


def road_points(pbf: Path) -> float:
    """Raises `ValueError` or `RuntimeError` for a damaged file."""
    rules, points = RoadRules(None), 0
    with pbf.open("rb") as file:
        first, *blocks = _blocks(file)
        sample = blocks[:: len(blocks) // _BLOCKS_SAMPLED + 1]
        for block in sample:
            piece = osmium.io.FileBuffer(_read(file, *first) + _read(file, *block), "pbf")
            ways: Any = osmium.FileProcessor(piece, osmium.osm.WAY).with_filter(
                osmium.filter.KeyFilter("highway")
            )
            points += sum(len(way.nodes) for way in ways if rules.road(way.tags.get)[0])
    return points * len(blocks) / max(len(sample), 1)


def _blocks(file: IO[bytes]) -> Iterator[tuple[int, int]]:
    """Where each block starts, and its length."""
    while prefix := file.read(4):
        start, header = file.tell() - 4, file.read(min(int.from_bytes(prefix), _LONGEST_HEADER))
        if not (varint := _DATA_LENGTH.search(header)):
            raise ValueError("A block has no length")
        length = sum((byte & 0x7F) << (7 * place) for place, byte in enumerate(varint[1]))
        yield start, file.seek(length, 1) - start


def _read(file: IO[bytes], start: int, length: int) -> bytes:
    file.seek(start)
    return file.read(length)
