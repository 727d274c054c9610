"""Chooses an answer's format from the Accept header (RFC 9110, section 12.5.1)."""

import re
from functools import lru_cache
from typing import TypeVar, get_args

from tankplan.workers.jobs.plans import PlanFormat

MediaType = TypeVar("MediaType", bound=str)

_FORMATS: tuple[PlanFormat, ...] = get_args(PlanFormat)
_QUALITY = re.compile(r";\s*q\s*=\s*([01](?:\.\d*)?|\.\d+)")


@lru_cache(maxsize=64)
def plan_format(accept: str) -> PlanFormat:
    return _preferred(accept, _FORMATS)


def prefers_csv(accept: str) -> bool:
    return _preferred(accept, ("application/json", "text/csv")) == "text/csv"


def _preferred(accept: str, offered: tuple[MediaType, ...]) -> MediaType:
    """The first one when nothing else is preferred, even for a client that accepts none of them."""
    ranks = {}
    for place, entry in enumerate(accept.lower().split(",")):
        quality = _QUALITY.search(entry)
        ranks[entry.partition(";")[0].strip()] = (float(quality[1]) if quality else 1, -place)

    def rank(media_type: str) -> tuple[float, int, int]:
        for vagueness, pattern in enumerate((media_type, f"{media_type.partition('/')[0]}/*", "*/*")):
            if pattern in ranks:
                quality, earliness = ranks[pattern]
                return (quality, -vagueness, earliness) if quality else (0, 0, 0)
        return (0, 0, 0)

    return max(offered, key=rank)
