"""Outlets and closures as the JSON that their columns hold.

An outlet's price and its date are kept apart from the rest. A country has only a few hundred sets of
outlets but for those, so each set is encoded and decoded once and then remembered.
"""

import json
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import Closure, Outlet
from tankplan.domain.tariff import Tariff

_PRICE = Outlet._fields.index("price")
_AFTER_DATE = Outlet._fields.index("observed_at") + 1
_DESCRIPTION = Outlet._fields[1:_PRICE] + Outlet._fields[_AFTER_DATE:]
_VALIDITY = ("valid_from", "valid_to")

_compact = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def encode_outlets(outlets: tuple[Outlet, ...]) -> tuple[str | None, str | None]:
    """The columns `outlets` and `outlet_prices`, such as `[{"grade":"e5"}]` and `[[1.8,1700000000]]`."""
    if not outlets:
        return None, None
    described = _encode_descriptions(tuple([outlet[1:_PRICE] + outlet[_AFTER_DATE:] for outlet in outlets]))
    prices = [(outlet.price, _unix(outlet.observed_at)) for outlet in outlets]
    return described, None if prices.count((None, None)) == len(prices) else _compact(prices)


@lru_cache(maxsize=4096)
def _encode_descriptions(descriptions: tuple[tuple[Any, ...], ...]) -> str:
    return _compact(
        [
            {
                name: _tariff_fields(value) if name == "tariffs" else value
                for name, value in zip(_DESCRIPTION, description, strict=True)
                if value is not None and value is not False and value != ()
            }
            for description in descriptions
        ]
    )


def decode_outlets(fuel: Fuel, described: str | None, prices: str | None) -> tuple[Outlet, ...]:
    if described is None:
        return ()
    outlets = _decode_descriptions(fuel, described)
    if prices is None:
        return outlets
    return tuple(
        [
            Outlet._make((*outlet[:_PRICE], price, _time(observed), *outlet[_AFTER_DATE:]))
            for outlet, (price, observed) in zip(outlets, json.loads(prices), strict=True)
        ]
    )


@lru_cache(maxsize=4096)
def _decode_descriptions(fuel: Fuel, described: str) -> tuple[Outlet, ...]:
    descriptions: list[dict[str, Any]] = json.loads(described)
    for description in descriptions:
        description["tariffs"] = tuple(map(_tariff, description.get("tariffs", ())))
    return tuple([Outlet(fuel, **description) for description in descriptions])


def _tariff_fields(tariffs: tuple[Tariff, ...]) -> list[dict[str, Any]]:
    stated = [tariff.as_fields() for tariff in tariffs]
    return [fields | {name: _unix(fields[name]) for name in _VALIDITY if name in fields} for fields in stated]


def _tariff(fields: dict[str, Any]) -> Tariff:
    return Tariff.of(fields | {name: _time(fields.get(name)) for name in _VALIDITY})


def encode_closures(closures: tuple[Closure, ...]) -> str | None:
    """Such as `[[1700000000,null,"closed",null]]`: beginning and end in Unix time, reason and grade."""
    if not closures:
        return None
    return _compact([(_unix(begins), _unix(ends), *rest) for begins, ends, *rest in closures])


def decode_closures(encoded: str | None) -> tuple[Closure, ...]:
    if encoded is None:
        return ()
    return tuple(
        [
            Closure(datetime.fromtimestamp(begins, UTC), _time(ends), *rest)
            for begins, ends, *rest in json.loads(encoded)
        ]
    )


def _unix(time: datetime | None) -> float | None:
    if time is None:
        return None
    if time.tzinfo is None:
        raise ValueError("A stored time needs an offset")
    return time.timestamp() if time.microsecond else int(time.timestamp())


def _time(unix: float | None) -> datetime | None:
    return None if unix is None else datetime.fromtimestamp(unix, UTC)
