"""What the readers of vehicles share: an id from a name, a curve from a peak, and the check of the result."""

import json
import re
from collections.abc import Mapping

from tankplan.domain.accents import without_accents
from tankplan.domain.errors import Problem
from tankplan.domain.typical_curve import TYPICAL_KW_PER_KWH
from tankplan.parsing.errors import BadValueError
from tankplan.schemas.parsing import parse
from tankplan.schemas.vehicle import Vehicle

_MAX_ID = 150


def id_from_name(name: str) -> str:
    """`Škoda Enyaq 85+` gives `skoda-enyaq-85-plus`."""
    plain = without_accents(name.replace("+", " plus ")).casefold()
    return re.sub(r"[\W_]+", "-", plain)[:_MAX_ID].strip("-")


def curve_with_peak(peak_kw: float | None) -> list[dict[str, float]]:
    """The typical curve's shape, for a vehicle of which only the greatest DC power is known."""
    if not peak_kw:
        return []
    scale = peak_kw / max(rate for _, rate in TYPICAL_KW_PER_KWH)
    return [{"percent": percent, "kw": round(rate * scale, 1)} for percent, rate in TYPICAL_KW_PER_KWH]


def checked_vehicle(fields: Mapping[str, object]) -> Vehicle:
    """By the rules of `PUT /v1/vehicles/{id}`. Raises BadValueError with its message."""
    try:
        return parse(Vehicle, json.dumps(given(fields)).encode())
    except Problem as problem:
        raise BadValueError(f"{problem.detail}.") from None


def given(fields: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value not in (None, "", [], {})}
