"""Points, reports and pools as their columns hold them."""

import json
import struct
from collections.abc import Iterable, Iterator
from functools import lru_cache

from tankplan.domain.points import Plug, Point, StationStatus, StatusReport

_POOL_HEADER = struct.Struct("<BI")

compact = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def encode_points(points: Iterable[Point]) -> str:
    """Such as `[["FRABCE1","ccs2/dc/150","occupied",1700000000,1700000000,null]]`."""
    return compact([(point.id, _encode_plugs(point.plugs), *point[2:]) for point in points])


def decode_points(encoded: str) -> tuple[Point, ...]:
    return tuple(
        [
            Point(name, _decode_plugs(plugs), status, since, seen, report and StatusReport(*report))
            for name, plugs, status, since, seen, report in json.loads(encoded)
        ]
    )


@lru_cache(maxsize=4096)
def _encode_plugs(plugs: tuple[Plug, ...]) -> str:
    return " ".join(f"{plug.pool}/{str(plug.power_kw or '').removesuffix('.0')}" for plug in plugs)


@lru_cache(maxsize=4096)
def _decode_plugs(encoded: str) -> tuple[Plug, ...]:
    parts = (plug.split("/") for plug in encoded.split())
    return tuple(
        Plug(kind or None, current or None, float(kw) if kw else None) for kind, current, kw in parts
    )


def encode_reports(reports: Iterable[tuple[str, StatusReport]]) -> str | None:
    by_fuel = dict(reports)
    return compact(by_fuel) if by_fuel else None


def decode_reports(encoded: str | None) -> tuple[tuple[str, StatusReport], ...]:
    by_fuel = json.loads(encoded) if encoded else {}
    return tuple((fuel, StatusReport(*report)) for fuel, report in by_fuel.items())


def pack_pools(pools: Iterable[tuple[str, bytes]]) -> bytes:
    """For each pool: the lengths of its name and its content, and then the two."""
    return b"".join(_POOL_HEADER.pack(len(name), len(data)) + name.encode() + data for name, data in pools)


def unpack_pools(packed: bytes | None) -> Iterator[tuple[str, bytes]]:
    at = 0
    while packed and at < len(packed):
        name_length, length = _POOL_HEADER.unpack_from(packed, at)
        start = at + _POOL_HEADER.size + name_length
        yield packed[start - name_length : start].decode(), packed[start : start + length]
        at = start + length


def decode_status(
    points: str, reports: str | None, heard: int | None, profiles: bytes | None
) -> StationStatus:
    return StationStatus(
        decode_points(points), decode_reports(reports), heard or 0, tuple(unpack_pools(profiles))
    )
