"""Stations as the API shows them: what is stored, with the waits and closures that hold now."""

from datetime import datetime
from typing import get_args

from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.offer import Offer
from tankplan.domain.outlets import closed_because
from tankplan.domain.points import Point
from tankplan.geo.regions.lookup import region_of
from tankplan.schemas.base import SourcedWait
from tankplan.schemas.catalogue.outlet import StationClosure, StationOutlet
from tankplan.schemas.catalogue.station import Day, HourlyWait, Station, StationPrice, WeeklyWait
from tankplan.schemas.catalogue.status import PointPlug, StationPoint, from_unix
from tankplan.storage.stations.records import StationRecord
from tankplan.waits.in_force import Queue, usual_queue
from tankplan.waits.profile import HOURS_A_WEEK, zone_name_of
from tankplan.waits.status.stalls import status_at


def station_view(record: StationRecord, now: datetime, distance_km: float | None = None) -> Station:
    row, pumps = record.row, record.pumps
    reasons = {fuel: pump.unavailable or closed_because(pump.closures, now) for fuel, pump in pumps.items()}
    closures = [StationClosure.of(closure, None) for closure in row.closures]
    closures += [
        StationClosure.of(closure, fuel) for fuel, pump in pumps.items() for closure in pump.closures
    ]
    return Station(
        id=row.id,
        name=row.name,
        brand=row.brand,
        lat=row.lat,
        lon=row.lon,
        region=region_of(row.region, row.lon, row.lat),
        address=row.address,
        parking_type=row.parking_type,
        takes_lorries=row.takes_lorries,
        opening_hours=row.opening_hours,
        motorway=row.motorway,
        unavailable=row.unavailable or closed_because(row.closures, now),
        feed=row.feed,
        fuels=list(pumps),
        unavailable_fuels={fuel: reason for fuel, reason in reasons.items() if reason},
        prices={
            fuel: StationPrice(amount=pump.amount, currency=pump.currency, observed_at=pump.observed_at)
            for fuel, pump in pumps.items()
            if pump.amount is not None
        },
        waits={
            fuel: _wait_in_force(record, fuel, now)
            for fuel in FUELS
            if fuel in pumps or fuel in record.set_waits or fuel in record.learned_waits
        },
        outlets=[StationOutlet.of(outlet) for pump in pumps.values() for outlet in pump.outlets],
        closures=closures,
        points=[_point(point, now) for point in record.status.points] if record.status else [],
        distance_km=distance_km,
    )


def weekly_wait(record: StationRecord, fuel: Fuel, now: datetime) -> WeeklyWait:
    in_force, queue = dict(_wait_in_force(record, fuel, now)), _queue(record, fuel)
    if queue.profile is None:
        return WeeklyWait(**in_force, time_zone=None, week=None)
    week = []
    for hour in range(HOURS_A_WEEK):
        wait, _ = queue.learned_wait(hour, now.timestamp())
        day = get_args(Day)[hour // 24]
        week.append(
            HourlyWait(
                membership=wait.membership, non_membership=wait.non_membership, day=day, hour=hour % 24
            )
        )
    return WeeklyWait(**in_force, time_zone=zone_name_of(queue.profile), week=week)


def _wait_in_force(record: StationRecord, fuel: Fuel, now: datetime) -> SourcedWait:
    wait, source, reports = _queue(record, fuel).wait(now)
    return SourcedWait(
        membership=wait.membership, non_membership=wait.non_membership, source=source, reports=reports
    )


def _queue(record: StationRecord, fuel: Fuel) -> Queue:
    pump = record.pumps.get(fuel)
    offer = Offer(
        record.row.id,
        set_wait=record.set_waits.get(fuel),
        learned_waits=record.learned_waits.get(fuel),
        outlets=pump.outlets if pump else (),
        status=record.status,
    )
    return usual_queue(offer, fuel)


def _point(point: Point, now: datetime) -> StationPoint:
    status, seen = status_at(point, 0, now.timestamp())
    plugs = [PointPlug(**plug._asdict()) for plug in point.plugs]
    return StationPoint(id=point.id, status=status, status_at=from_unix(seen) if seen else None, plugs=plugs)
