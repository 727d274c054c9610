"""Streams extracts through osmium, and writes a choice of their ways as one extract."""

import heapq
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter
from osmium.osm import NODE, RELATION, WAY, osm_entity_bits

from tankplan.domain.arrays import Ints
from tankplan.parsing.osm_pbf import BLOCKS_A_PASS, id_filters
from tankplan.routing.embedded.extracts import MEGABYTE, Extract, unreadable_extract

# OSRM reads the file once, and it is then deleted.
_QUICK_TO_WRITE = "pbf,pbf_compression=none,add_metadata=false"


def read(extract: Extract, kinds: osm_entity_bits, *filters: Any) -> Iterator[Any]:
    """The objects that pass the filters. Each is valid only until the next is read."""
    with _reading(extract):
        objects = osmium.FileProcessor(_file(extract), kinds)
        for each in filters:
            objects.with_filter(each)
        yield from objects


def restrictions(extract: Extract) -> Iterator[Any]:
    relations = read(extract, RELATION, KeyFilter("type"))
    return (relation for relation in relations if relation.tags["type"].startswith("restriction"))


def first_position(extract: Extract) -> tuple[float, float]:
    """[lon, lat] of some node, which tells the extract's part of the world."""
    return next(((node.lon, node.lat) for node in read(extract, NODE) if node.location.valid()), (0, 0))


def all_roads(extracts: Sequence[Extract]) -> Ints:
    """The ids of the ways that OSRM may have a use for, rising."""
    ways = (way.id for extract in extracts for way in read(extract, WAY, KeyFilter("highway", "route")))
    return np.unique(np.fromiter(ways, np.int64))


def write_ways(extracts: Sequence[Extract], way_ids: Ints, target: Path) -> None:
    """Writes these ways, whose ids rise, with their nodes and the turn restrictions between them."""
    node_ids = array("q")
    # A pass over a small file is quick, so more passes with less memory suit it.
    megabytes = sum(extract.pbf_bytes for extract in extracts) / MEGABYTE
    blocks = int(np.clip(2 * megabytes, BLOCKS_A_PASS / 8, BLOCKS_A_PASS))
    for ids in id_filters(way_ids, blocks):
        for extract in extracts:
            for way in read(extract, WAY, ids):
                node_ids.extend([node.ref for node in way.nodes])
    with osmium.SimpleWriter(osmium.io.File(str(target), _QUICK_TO_WRITE)) as writer:
        for kind, wanted in ((NODE, np.sort(np.frombuffer(node_ids, np.int64))), (WAY, way_ids)):
            for ids in id_filters(wanted, blocks):
                if len(extracts) == 1:
                    # With nothing to merge, no object need pass through Python.
                    with _reading(extracts[0]), osmium.io.Reader(_file(extracts[0]), kind) as reader:
                        osmium.apply(reader, ids, writer)
                else:
                    for found in _merged([read(extract, kind, ids) for extract in extracts]):
                        writer.add(found)
        for relation in _merged(map(restrictions, extracts)):
            ways = [member.ref for member in relation.members if member.type == "w"]
            if (np.searchsorted(way_ids, ways, "right") > np.searchsorted(way_ids, ways)).all():
                writer.add(relation)


def _merged(streams: Iterable[Iterator[Any]]) -> Iterator[Any]:
    """By rising id. Adjoining extracts overlap, and an object that several have is taken from the first."""
    by_id = groupby(heapq.merge(*streams, key=lambda found: found.id), lambda found: found.id)
    return (next(copies) for _, copies in by_id)


def _file(extract: Extract) -> osmium.io.File:
    # The format is named because a download has no telling name.
    return osmium.io.File(str(extract.path), extract.suffix.removeprefix("."))


@contextmanager
def _reading(extract: Extract) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        if "No space left" in str(error):
            raise
        reason = f"it is cut short or damaged ({str(error)[:200]}). Fetch it again."
        raise unreadable_extract(extract.shown, reason) from None
