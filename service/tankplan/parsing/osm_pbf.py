"""The search of an .osm.pbf file. Import it late: not every system can load osmium."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from tankplan.domain.arrays import Ints
from tankplan.parsing.documents import Record

_TYPES = {"n": "node", "w": "way", "r": "relation"}
# Osmium's filter takes 4 MB for each block of 2^25 ids that it touches: 1.5 GB for all of today's nodes.
_BLOCK_BITS = 25
BLOCKS_A_PASS = 128
# Far above any real id. It bounds the passes that a made-up file can ask for.
_MAX_ID = 1 << 36


def as_overpass(source: Path | bytes, tags: Iterable[tuple[str, str]]) -> Record:
    """The objects that have one of the tags, with their outlines."""
    tagged = _open(source, osmium.osm.NODE | osmium.osm.WAY | osmium.osm.RELATION)
    dated = tagged.header.get("osmosis_replication_timestamp")
    elements: list[Record] = []
    nodes_of: dict[tuple[str, int], list[int]] = defaultdict(list)
    relations_of: dict[int, list[int]] = defaultdict(list)
    found: Any
    for found in tagged.with_filter(osmium.filter.TagFilter(*tags)):
        element = {"type": _TYPES[found.type_str()], "id": found.id, "tags": dict(found.tags)}
        elements.append(element)
        if found.is_node():
            element |= _position(found)
        elif found.is_way():
            nodes_of["way", found.id] = [node.ref for node in found.nodes]
        else:
            nodes_of["relation", found.id] = [member.ref for member in found.members if member.type == "n"]
            for member in found.members:
                if member.type == "w":
                    relations_of[member.ref].append(found.id)

    # A file has its nodes before the ways that use them, so each step back takes another pass.
    for way in _with_ids(source, osmium.osm.WAY, relations_of):
        for relation in relations_of[way.id]:
            nodes_of["relation", relation] += [node.ref for node in way.nodes]
    needed = {node for nodes in nodes_of.values() for node in nodes}
    positions = {node.id: _position(node) for node in _with_ids(source, osmium.osm.NODE, needed)}
    for element in elements:
        if nodes := nodes_of.get((element["type"], element["id"])):
            element["geometry"] = [positions[node] for node in nodes if node in positions]
    return {"osm3s": {"timestamp_osm_base": dated}, "elements": elements}


def id_filters(ids: Ints, blocks_a_pass: int = BLOCKS_A_PASS) -> Iterator[osmium.filter.IdFilter]:
    """Filters that together pass these ids, which rise. Each takes a pass over the file."""
    # An editor gives negative ids to objects that are not uploaded yet. The filter takes none.
    first, last = np.searchsorted(ids, (1, _MAX_ID))
    ids = ids[first:last]
    block_starts = np.unique(np.searchsorted(ids, np.arange(0, _MAX_ID + 1, 1 << _BLOCK_BITS)))
    for batch in np.split(ids, block_starts[blocks_a_pass::blocks_a_pass]):
        if len(batch):
            yield osmium.filter.IdFilter(batch.data)


def _with_ids(source: Path | bytes, kind: osmium.osm.osm_entity_bits, ids: Collection[int]) -> Iterator[Any]:
    for wanted in id_filters(np.array(sorted(ids), np.int64), BLOCKS_A_PASS):
        yield from _open(source, kind).with_filter(wanted)


def _open(source: Path | bytes, kinds: osmium.osm.osm_entity_bits) -> osmium.FileProcessor:
    # The format is named because a download has no telling name.
    if isinstance(source, Path):
        return osmium.FileProcessor(osmium.io.File(str(source.resolve()), "pbf"), kinds)
    return osmium.FileProcessor(osmium.io.FileBuffer(source, "pbf"), kinds)


def _position(node: Any) -> Record:
    return {"lat": node.location.lat, "lon": node.location.lon} if node.location.valid() else {}
