"""A pump's learned week, packed so that a plan reads the one hour it needs and nothing else."""

import math
import struct
import time
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.fuzzy import FuzzyMinutes

HOURS_A_WEEK = 168
DAY_SECONDS = 86_400
HALF_LIFE_DAYS = 60

# With this much evidence, the reports and the fuel's default count equally.
_EVEN_EVIDENCE = 3
# The hesitation is the default's with no evidence, and half of it with three times this much.
_HESITATION_EVIDENCE = 10

# Stored data. The header is a format number, the count of reports, their summed weight and the newest one's
# Unix time. Five bytes follow for each hour (a1 to a4, and the hour's evidence), and then the zone's name.
_FORMAT = 1
_HEADER = struct.Struct("<BIfq")
_HOUR_BYTES = 5
_ZONE_AT = _HEADER.size + HOURS_A_WEEK * _HOUR_BYTES
# A byte is a step on a log scale, good to 1.3% of the minutes and 2% of the evidence.
_MINUTES_STEP, _EVIDENCE_STEP = 0.0259, 0.04
_MINUTES = [math.expm1(code * _MINUTES_STEP) for code in range(256)]
_EVIDENCE = [math.expm1(code * _EVIDENCE_STEP) for code in range(256)]


class Week(NamedTuple):
    """What the reports alone say, as of the newest one. Evidence is counted in fresh reports."""

    points: Floats
    """a1 to a4, a row for each hour from Monday 00:00."""
    hour_evidence: Floats
    evidence: float


def pack(week: Week, zone_name: str, reports: int, newest_unix: int) -> bytes:
    codes = np.column_stack(
        (np.log1p(week.points) / _MINUTES_STEP, np.log1p(week.hour_evidence) / _EVIDENCE_STEP)
    )
    hours = np.rint(codes).clip(0, 255).astype(np.uint8).tobytes()
    return _HEADER.pack(_FORMAT, reports, week.evidence, newest_unix) + hours + zone_name.encode()


def trust_in(evidence: float) -> float:
    """How far a wait lies from the default towards what this much evidence says, from 0 to 1."""
    return evidence**2 / (evidence**2 + _EVEN_EVIDENCE**2)


def zone_name_of(profile: bytes) -> str:
    return profile[_ZONE_AT:].decode()


@cache
def zone_named(name: str) -> tzinfo:
    """The zone of an IANA name, or of a fixed offset such as +03:00."""
    if name[0] not in "+-":
        return ZoneInfo(name)
    return timezone(timedelta(hours=int(name[:3]), minutes=int(name[0] + name[4:])))


def hour_and_time(profile: bytes, moment: datetime) -> tuple[int, float]:
    """The local hour of the week, and the Unix time to which the evidence has faded by then."""
    local = moment.astimezone(zone_named(zone_name_of(profile)))
    return local.weekday() * 24 + local.hour, min(moment.timestamp(), time.time())


def wait_in_hour(
    profile: bytes, default: FuzzyMinutes, hour: int, now_unix: float
) -> tuple[FuzzyMinutes, int]:
    """The wait in this hour of the week, and the count of reports.

    Fading happens here, so that a pump that nobody reports on any more drifts back to the default.
    """
    _, reports, evidence, newest_unix = _HEADER.unpack_from(profile)
    start = _HEADER.size + hour * _HOUR_BYTES
    code_1, code_2, code_3, code_4, evidence_code = profile[start : start + _HOUR_BYTES]
    # Whole days, so that the same request gets the same plan a moment later.
    faded = 0.5 ** (max(0, now_unix // DAY_SECONDS - newest_unix // DAY_SECONDS) / HALF_LIFE_DAYS)
    evidence *= faded

    trust = trust_in(evidence)
    _, a1, a2, a3, a4, outer_4 = default
    default_hesitation = outer_4 / a4 - 1
    a1 += trust * (_MINUTES[code_1] - a1)
    a2 += trust * (_MINUTES[code_2] - a2)
    a3 += trust * (_MINUTES[code_3] - a3)
    a4 += trust * (_MINUTES[code_4] - a4)

    unknown = math.sqrt(_HESITATION_EVIDENCE / (_HESITATION_EVIDENCE + _EVIDENCE[evidence_code] * faded))
    # Long waits that a few reports agree on are not ruled out, though they are not yet believed in full.
    seen = a4 + max(0, _MINUTES[code_4] - a4) * min(1, evidence / _EVEN_EVIDENCE) ** 2
    # Ten visits without a queue do not show that there never is one, so the hesitation has a floor.
    outer_4 = seen + unknown * default_hesitation * max(seen, default.a4)
    outer_1 = a1 * (1 - unknown)
    # To a tenth of a minute, at a quarter of the cost of round(x, 1).
    wait = FuzzyMinutes(
        round(outer_1 * 10) / 10,
        round(a1 * 10) / 10,
        round(a2 * 10) / 10,
        round(a3 * 10) / 10,
        round(a4 * 10) / 10,
        round(outer_4 * 10) / 10,
    )
    return wait, reports
