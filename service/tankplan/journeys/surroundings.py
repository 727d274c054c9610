"""A journey's dealings with the catalogue: what it looks up there, and what it has to report."""

import hashlib
import json
import zlib
from datetime import datetime

from tankplan.domain.offer import Offer
from tankplan.journeys.state import PlannedStop, State, Terms
from tankplan.schemas.journey import StopProblem
from tankplan.storage.change_log import Kind, changed_since
from tankplan.storage.database import Database
from tankplan.storage.journeys import UnsentReport, journey_parts
from tankplan.storage.stations.offers import offers_by_id, stations_at

Watched = dict[str, tuple[float, float | None]]
"""By station on the path, its km and its lowest price at the last solve. None if it could not be used."""

_AT_STATION_KM = 0.2
_MOST_NEAR = 8


class Surroundings:
    """The catalogue as one request of one journey sees it."""

    def __init__(
        self, database: Database, journey_id: str, terms: Terms, vehicle: str | None, key_name: str
    ) -> None:
        self._database, self._id, self._terms = database, journey_id, terms
        self._vehicle, self._key_name = vehicle, key_name
        self.reports: list[UnsentReport] = []

    def stations_at(self, position: tuple[float, float]) -> list[str]:
        with self._database.read() as connection:
            return stations_at(connection, position, _AT_STATION_KM, self._terms.fuel)[:_MOST_NEAR]

    def name_and_price(self, station_id: str | None) -> tuple[str | None, float | None]:
        if station_id is None or (offer := self.offers([station_id]).get(station_id)) is None:
            return None, None
        return offer.name, offer.price if offer.currency == self._terms.currency else None

    def offers(self, ids: list[str]) -> dict[str, Offer]:
        if not ids:
            return {}
        with self._database.read() as connection:
            return offers_by_id(connection, ids, self._terms.fuel)

    def are_as_planned(self, stops: list[PlannedStop]) -> bool:
        offers = self.offers([stop.station_id for stop in stops])
        return all(checksum_of(offers.get(stop.station_id)) == stop.terms for stop in stops)

    def has_news(self, state: State, change_number: int) -> bool:
        """Whether anything has changed in the catalogue that could change the plan."""
        if change_number == state.change_number:
            return False
        if state.failure or not self.are_as_planned(state.stops):
            return True
        with self._database.read() as connection:
            watched: Watched = json.loads(journey_parts(connection, self._id, "watched")[0])
            ahead = [name for name, (km, _) in watched.items() if km >= state.km]
            wanted: dict[Kind, list[str]] = {
                "station": ahead,
                "contract": self._terms.contracts,
                "vehicle": [self._vehicle or ""],
            }
            changed = changed_since(connection, state.change_number, wanted)
        if any(kind != "station" for kind, _ in changed):
            return True
        # A station that is not planned matters only if it has become cheaper, or usable.
        for name, offer in self.offers([name for _, name in changed] if state.stops else []).items():
            before, now = watched[name][1], lowest_price(offer)
            if now is not None and (before is None or now < before):
                return True
        return False

    def report_wait(self, station_id: str, km: float, minutes: float, began: datetime) -> None:
        report_id = self._report_id("wait", station_id, round(km))
        about = {
            "report_id": report_id,
            "minutes": minutes,
            "vehicle_id": self._vehicle or f"journey-{self._id}",
        }
        self._report(report_id, "wait", station_id, began, about)

    def report_problem(self, station_id: str, problem: StopProblem, at: datetime) -> None:
        status = "occupied" if problem == "occupied" else "out_of_order"
        self._report(self._report_id("status", station_id, 0), "status", station_id, at, {"status": status})

    def _report(
        self, report_id: str, kind: str, station_id: str, at: datetime, about: dict[str, object]
    ) -> None:
        shared = {"station_id": station_id, "fuel": self._terms.fuel, "observed_at": at.isoformat()}
        self.reports.append(UnsentReport(report_id, kind, self._key_name, json.dumps(shared | about)))

    def _report_id(self, kind: str, station_id: str, km: int) -> str:
        """The same however often the updates are gone through, so that a report counts once."""
        return f"journey-{hashlib.sha256(f'{self._id} {kind} {km} {station_id}'.encode()).hexdigest()[:24]}"


def checksum_of(offer: Offer | None) -> int:
    """A checksum of all that could make a planned stop worse. A price that is only dated anew keeps it."""
    if offer is None:
        return 0
    outlets = [outlet._replace(observed_at=None) for outlet in offer.outlets]
    terms = (
        offer.price,
        offer.currency,
        offer.unavailable,
        offer.opening_hours,
        offer.closures,
        offer.set_wait,
    )
    return zlib.crc32(repr((*terms, offer.lon, offer.lat, outlets, _outages(offer))).encode())


def lowest_price(offer: Offer) -> float | None:
    """None if the station cannot be used. One with no known price counts as dearer than any."""
    if offer.unavailable or _outages(offer):
        return None
    prices = (offer.price, *(outlet.price for outlet in offer.outlets))
    return min((price for price in prices if price is not None), default=1e9)


def _outages(offer: Offer) -> list[object]:
    """The plugs of which no point works, and vehicles' reports of trouble."""
    if offer.status is None:
        return []
    points = offer.status.points
    is_out = [
        (point.status, point.report and point.report.status).count("out_of_order") > 0 for point in points
    ]
    working = {plug for point, out in zip(points, is_out, strict=True) if not out for plug in point.plugs}
    broken = sorted({repr(plug) for point in points for plug in point.plugs if plug not in working})
    return [*broken, *(report for _, report in offer.status.reports if report.status != "available")]
