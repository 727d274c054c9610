"""From the plugs that a feed lists to a site's outlets, by the same rules for every feed."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from tankplan.domain.outlets import DC_CONNECTORS, MOST_AC_KW, Connector, Current, Outlet, current_of
from tankplan.parsing.cells import number
from tankplan.parsing.errors import BadValueError

PlugKind = Connector | Literal["other"] | None
"""One of our connectors, a plug that is none of them, or None where the feed does not say."""


STANDARD_PLUGS: dict[str, PlugKind] = {
    "": None,
    "iec62196t1": "type1",
    "iec62196t1combo": "ccs1",
    "iec62196t2": "type2",
    "iec62196t2combo": "ccs2",
    "chademo": "chademo",
    "saej3400": "nacs",
    "gbtac": "gbt",
    "gbtdc": "gbt",
}
"""By the names that OCPI and DATEX II share, as `key` gives them."""

# The most that each AC plug can carry. A higher figure is that of a DC plug beside it, or of the whole post.
_MAX_AC_KW: dict[PlugKind, float] = {"type1": 19.2, "type2": 43.0}
# Megawatt chargers for lorries deliver up to this. A higher figure is in watts.
_MAX_KW = 1500
_MIN_KW = 0.5
_POWER = re.compile(r"(\d[\d.,]*(?:e[+-]?\d\d?)?) ?(kwh?|kva|mw|w)?", re.IGNORECASE)
_MULTIPLE = re.compile(
    r"(?<![\w.,])(?<![Tt]ype )(\d\d?) ?[x×*] ?(?=\w)|(?:(?<=\d)|(?<=w)|(?<= ))[x×*] ?(\d\d?)(?![\d.,]| ?k?w)",
    re.IGNORECASE,
)
_BESIDE_POWER = re.compile(
    r"(?<![a-z])(?:[ad]c|up to|max(?:imum)?|^bis(?: zu)?|jusqu.[aà]|fino a|hasta|tot|ca|approx)(?![a-z])\.?"
    r"|[<>≤≥~()]=?|\+$",
    re.IGNORECASE,
)
_BETWEEN_POWERS = re.compile(r"(?<![eE])[-–—+]|[/;|&]|, |(?<=[wW]),| (?:to|or|and|bis) ")
_KW_PER_UNIT = {"w": 0.001, "mw": 1000}


@lru_cache(maxsize=1024)
def power_kw(cell: str) -> float | None:
    """From `50`, `3,7kW`, `22000 W`, `2x150 kW` or `up to 150`. Of a range or a list, the lowest.

    None for 0, and for what is no charger's power.
    """
    return min(powers_kw(cell), default=None)


def powers_kw(cell: str) -> list[float]:
    """Each power that a cell lists, in its order. Empty if a part of it is no power."""
    words = _BESIDE_POWER.sub(
        " ", _MULTIPLE.sub("", re.sub(r"(?<=.)\((?=\d)", "; ", unicodedata.normalize("NFKC", cell)))
    )
    parts = [_POWER.fullmatch(part.strip()) for part in _BETWEEN_POWERS.split(words.strip())]
    written = [part for part in parts if part]
    if len(written) < len(parts):
        return []
    powers = (_in_kw(part[1], (part[2] or written[-1][2] or "").lower()) for part in written)
    return [power for power in powers if power]


def stated_count(cell: str) -> int | None:
    """The 2 of `2x150 kW`, `150 kW x 2` or `2 x CCS`."""
    found = _MULTIPLE.search(cell)
    return int(found[1] or found[2]) or None if found else None


def _in_kw(figure: str, unit: str) -> float | None:
    try:
        power = number(figure, "power", thousands=unit == "w") * _KW_PER_UNIT.get(unit, 1)
    except BadValueError:
        return None
    return plausible_kw(power / 1000 if power > _MAX_KW and not unit else power)


def tesla_plug_is_nacs(lon: float | None, lat: float | None) -> bool:
    """In North America, Japan and Korea. Elsewhere Tesla uses a Type 2 plug in its own way."""
    return lon is not None and lat is not None and lat > 0 and (lon < -50 or lon > 125)


def plausible_kw(power: float | None) -> float | None:
    return round(power, 1) if power and _MIN_KW <= power <= _MAX_KW else None


@lru_cache(maxsize=4096)
def plug(connector: PlugKind, power: float | None, current: Current | None = None) -> Outlet:
    """One plug as an outlet for one vehicle, with its current and power made to agree with its kind."""
    is_high = power is not None and power > MOST_AC_KW
    if connector in DC_CONNECTORS:
        current = "dc"
    elif connector == "type2" and current == "dc" and (is_high or power is None):
        # Only Tesla's older cars take DC through a Type 2 plug. Any other car would be stranded there.
        connector = "other"
    elif connector in _MAX_AC_KW:
        current = "ac"
        power = power and min(power, _MAX_AC_KW[connector])
    elif current is None and power is not None and connector != "other":
        current = current_of(connector, power)
    return Outlet("electricity", connector=connector, power_kw=power, current=current, count=1)


def merged(outlets: Iterable[Outlet]) -> tuple[Outlet, ...]:
    """Outlets that are alike become one, with their counts added up. The most powerful come first.

    A charge point serves one vehicle at a time, so give each of its kinds of plug once.
    """
    counts: dict[Outlet, int] = {}
    for outlet in outlets:
        kind = outlet if outlet.count == 1 else outlet._replace(count=1)
        counts[kind] = counts.get(kind, 0) + (outlet.count or 1)
    kinds = sorted(counts, key=lambda kind: (-(kind.power_kw or 0), kind.connector or ""))
    return tuple(_counted(kind, counts[kind]) for kind in kinds)


@lru_cache(maxsize=4096)
def _counted(outlet: Outlet, count: int) -> Outlet:
    return outlet._replace(count=count)
