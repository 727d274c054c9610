"""Who may use an OCPI charge point, and when: its status, its parking bays and its hours."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

from tankplan.domain.outlets import CUSTOMERS_ONLY, Closure, OutletClass
from tankplan.feeds.sources.chargers.sites import optional_number, optional_span, optional_time
from tankplan.geo.time_zones import zone_at
from tankplan.parsing.cells import key, text, yes_or_no
from tankplan.parsing.documents import Record, as_list, as_record
from tankplan.parsing.hours.osm_syntax import Period, Span, weekly_hours, with_dates

# The other statuses, such as CHARGING and BLOCKED, pass within the hour.
_STATUSES = {
    "removed": "removed",
    "planned": "planned",
    "inoperative": "out of service",
    "outoforder": "out of service",
}
_SCHEDULED_AS_UNUSABLE = frozenset((*_STATUSES, "blocked", "reserved"))
_RESERVED_PARKING = frozenset(("disabled", "employees", "taxis", "tenants"))
_CARS = frozenset(("personalvehicle", "personalvehiclewithtrailer", "van"))
_LORRIES = frozenset(("semitractor", "rigid", "truckwithtrailer"))
# Stored hours have room for about this many openings, and as many outages.
_MAX_PERIODS = 8
_NO_END = datetime.max.replace(tzinfo=UTC)


class Access(NamedTuple):
    """Who may charge at an EVSE."""

    unavailable: str | None = None
    vehicle_class: OutletClass | None = None


def access_to(evse: Record, location: Record) -> Access:
    rules = _keys(evse.get("parking_restrictions"))
    bays = _by_bays(evse, location)
    unavailable = (
        _STATUSES.get(key(text(evse.get("status"))))
        or ("private" if rules & _RESERVED_PARKING else None)
        or (CUSTOMERS_ONLY if "customers" in rules else None)
        or bays.unavailable
    )
    for_two_wheels = "motorcycles" in rules or evse.get("vehicle_type") == "two_wheeled"
    return Access(unavailable, "bicycle" if for_two_wheels else bays.vehicle_class)


def _keys(names: object) -> set[str]:
    return {key(text(name)) for name in as_list(names)}


def _by_bays(evse: Record, location: Record) -> Access:
    """What the best of the EVSE's bays allows. One that names none is reached from any of the location's."""
    places = [as_record(place) for place in as_list(location.get("parking_places"))]
    if not places:
        return Access()
    named = {text(as_record(link).get("parking_id")).upper() for link in as_list(evse.get("parking"))}
    bays = [_by_bay(place) for place in places if not named or text(place.get("id")).upper() in named]
    classes = {bay.vehicle_class for bay in bays if not bay.unavailable}
    if not classes:
        return next(iter(bays), Access())
    classes = classes - {"bicycle"} or classes
    return Access(None, classes.pop() if len(classes) == 1 else None)


def _by_bay(place: Record) -> Access:
    """`vehicle_types` are those that it is built for. Smaller ones may use it unless it is restricted."""
    types, is_restricted = _keys(place.get("vehicle_types")), yes_or_no(text(place.get("restricted_to_type")))
    if yes_or_no(text(place.get("reservation_required"))):
        return Access("by appointment only")
    if types & _LORRIES:
        return Access(None, "lorry" if is_restricted and not types & _CARS else None)
    if types == {"motorcycle"}:
        return Access(None, "bicycle")
    if is_restricted and types and not types & _CARS:
        return Access("only for buses" if "bus" in types else "private")
    return Access(None, "car" if types & _CARS and "bus" not in types else None)


class Times:
    """When a location and each of its EVSEs can be used. What was over before `since` is left out."""

    def __init__(self, location: Record, since: datetime) -> None:
        self._location, self._since = location, since
        self._opening_times = times = as_record(location.get("opening_times"))
        self.hours = _regular_hours(times)
        if self.hours and self.hours != "24/7":
            openings = self._periods(as_list(times.get("exceptional_openings")))[:_MAX_PERIODS]
            self.hours = (
                with_dates(self.hours, openings, self._zone(), is_open=True) if openings else self.hours
            )
        evses = [as_record(evse) for evse in as_list(location.get("evses"))]
        usable = evses if any(evse.get("status_schedule") for evse in evses) else []
        self._all_out = _common(
            [self._outages(it) for it in usable if not access_to(it, location).unavailable]
        )

    def closures(self) -> Iterator[Closure]:
        """The announced closings, and the times in which every usable EVSE is scheduled to be out."""
        for period in map(as_record, as_list(self._opening_times.get("exceptional_closings"))):
            if begins := optional_time(period.get("period_begin")):
                yield Closure(begins, optional_time(period.get("period_end")), "closed")
        yield from (Closure(begins, ends, "out of service") for begins, ends in self._all_out)

    def hours_of(self, evse: Record) -> str | None:
        """The EVSE's own hours, if it is scheduled to be out while others work."""
        outages = self._outages(evse) if evse.get("status_schedule") else []
        if not outages or outages == self._all_out:
            return None
        if len(outages) > _MAX_PERIODS:
            outages[_MAX_PERIODS - 1 :] = [(outages[_MAX_PERIODS - 1][0], outages[-1][1])]
        return with_dates(self.hours or "24/7", outages, self._zone(), is_open=False)

    def _outages(self, evse: Record) -> list[Period]:
        schedule = map(as_record, as_list(evse.get("status_schedule")))
        return self._periods(it for it in schedule if key(text(it.get("status"))) in _SCHEDULED_AS_UNUSABLE)

    def _periods(self, records: Iterable[object]) -> list[Period]:
        """In order, with those that touch joined."""
        stated = (
            (optional_time(it.get("period_begin")), optional_time(it.get("period_end")) or _NO_END)
            for it in map(as_record, records)
        )
        joined: list[tuple[datetime, datetime]] = []
        for begins, ends in sorted((a, b) for a, b in stated if a and b > max(a, self._since)):
            if joined and begins <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(ends, joined[-1][1])
            else:
                joined.append((begins, ends))
        return [(begins, None if ends == _NO_END else ends) for begins, ends in joined]

    def _zone(self) -> tzinfo:
        """That of the position, in which a plan reads the hours."""
        where = as_record(self._location.get("coordinates"))
        lon, lat = optional_number(where.get("longitude")), optional_number(where.get("latitude"))
        return UTC if lon is None or lat is None or abs(lon) > 180 or abs(lat) > 90 else zone_at(lon, lat)


def _common(schedules: list[list[Period]]) -> list[Period]:
    """The times that lie in a period of each schedule."""
    common = schedules[0] if schedules else []
    for other in schedules[1:]:
        if other != common:
            overlaps = (
                (max(one[0], two[0]), min(one[1] or _NO_END, two[1] or _NO_END))
                for one in common[:100]
                for two in other[:100]
            )
            common = [
                (begins, None if ends == _NO_END else ends) for begins, ends in overlaps if begins < ends
            ]
    return common


def _regular_hours(times: Record) -> str | None:
    if yes_or_no(text(times.get("twentyfourseven"))):
        return "24/7"
    week: list[list[Span]] = [[] for _ in range(7)]
    for period in map(as_record, as_list(times.get("regular_hours"))):
        day = optional_number(period.get("weekday"))
        span = optional_span(period.get("period_begin"), period.get("period_end"))
        if not (day and day in range(1, 8) and span):
            return None
        week[int(day) - 1].append(span)
    return weekly_hours(week)
