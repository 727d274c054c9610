"""France's XML from prix-carburants.gouv.fr: the instant, daily and yearly files."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tankplan.domain.fuels import Fuel
from tankplan.domain.outlets import Closure, Outlet
from tankplan.feeds.feed import Feed, one_by_one
from tankplan.feeds.listing import Entry, ImportContext, Listing, MergePolicy, Pump, Quote
from tankplan.feeds.positions import WORLD, Extent, place
from tankplan.parsing.cells import address_line, feed_id, key, number
from tankplan.parsing.dates import moment
from tankplan.parsing.documents import Document, Element, Xml
from tankplan.parsing.errors import BadValueError
from tankplan.parsing.hours.osm_syntax import Day, Span, weekly_hours

_ZONE = ZoneInfo("Europe/Paris")
_FRANCE = Extent("France", -5.3, 41.2, 9.7, 51.2)
_GRADES: dict[str, Fuel] = {
    "gazole": "diesel",
    "sp95": "petrol",
    "e85": "e85",
    "gplc": "lpg",
    "e10": "petrol",
    "sp98": "petrol",
}
_PETROL = {"sp95": Outlet("petrol", "e5"), "e10": Outlet("petrol", "e10"), "sp98": Outlet("petrol", "e5-98")}
_GRADE_BY_ID = {str(number_): grade for number_, grade in enumerate(_GRADES, 1)}
_DAYS = ("lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche")
_WEEKDAY_BY_ID = {str(weekday + 1): weekday for weekday in range(7)}
_LARGEST_EXTRACT = 1000
_FORGOTTEN_AFTER = timedelta(days=365)


class _Notice(NamedTuple):
    """A `rupture` of one grade, or a `fermeture` of the station, which has no grade."""

    grade: str | None
    kind: str
    """T for temporary, D for definitive, or nothing in older files."""
    start: datetime | None
    end: datetime | None

    def is_over(self, taken_at: datetime, priced_at: datetime | None) -> bool:
        if self.end:
            return self.end <= max(taken_at, self.start or taken_at)
        # Some were never ended, though the station has gone on posting prices for years.
        return priced_at is not None and priced_at - (self.start or taken_at) > _FORGOTTEN_AFTER


def _read(document: Document, context: ImportContext) -> Listing | None:
    return (
        read_stations(document.file, "france", document.records(), context)
        if isinstance(document, Xml)
        else None
    )


def read_stations(file: str, format: str, stations: Iterable[Element], context: ImportContext) -> Listing:
    """From `<pdv>` elements. The portal's tables are read by turning their rows into these."""
    listing = Listing(file, format, MergePolicy("fr", national=True, fuels=frozenset(_GRADES.values())))
    prices: dict[str, dict[str, Quote]] = {}
    notices: dict[str, list[_Notice]] = {}
    for station in stations:
        try:
            station_id = feed_id("fr", station.get("id"))
        except BadValueError as fault:
            listing.skip(station.line, None, fault)
            continue
        staffed_hours = _staffed_hours(station)
        _describe(listing, station_id, station, staffed_hours)
        prices[station_id] = _latest_prices(listing, station_id, station, staffed_hours)
        notices[station_id] = _notices(station)

    quotes = [quote for grades in prices.values() for quote in grades.values()]
    listing.date_by((quote.observed_at for quote in quotes), context)
    every_notice = [notice for found in notices.values() for notice in found]
    named = {quote.fuel for quote in quotes} | {_GRADES[it.grade] for it in every_notice if it.grade}
    listing.policy = replace(listing.policy, named_fuels=frozenset(named))
    # Until 2021, prices were in thousandths of a euro.
    unit = 1000 if quotes and median(quote.amount for quote in quotes) > 100 else 1
    for station_id, grades in prices.items():
        if unit != 1:
            grades = {grade: quote._replace(amount=quote.amount / unit) for grade, quote in grades.items()}
        entry, taken_at = listing.stations[station_id], listing.taken_at or context.now
        _apply_notices(entry, grades, notices[station_id], taken_at, context.now)
        listing.quotes += grades.values()
    # A closure may be announced ahead, so notices date a file only where its prices are too few to do so.
    if len(prices) <= _LARGEST_EXTRACT:
        # One with an end, such as a holiday, probably was.
        unplanned = (it.start for it in every_notice if it.grade or not it.end)
        begun = [start for start in unplanned if start and start <= context.now]
        listing.taken_at = max(filter(None, (listing.taken_at, *begun)), default=None)
    return listing


def _describe(listing: Listing, station_id: str, station: Element, staffed_hours: str | None) -> None:
    # The feed has no names, so the address stands in.
    address = address_line(*(part.text for part in station.all("adresse") + station.all("ville")))
    details = {
        "name": address,
        "address": address,
        "opening_hours": "24/7" if _has_card_machine(station) else staffed_hours,
        "motorway": station.get("pop").upper() == "A",
        "takes_lorries": "pistepoidslourds" in _services(station) or None,
        "unavailable": None,
    }
    department = station.get("cp").zfill(5)[:2]
    listing.stations[station_id] = Entry(station.line, details, department)
    bounds = WORLD if department in ("97", "98") else _FRANCE
    place(listing, station_id, station.get("latitude"), station.get("longitude"), bounds, scale=100_000)


def _grade(element: Element) -> str | None:
    name = key(element.get("nom") or element.get("fuel"))
    return name if name in _GRADES else _GRADE_BY_ID.get(element.get("id"))


def _latest_prices(
    listing: Listing, station_id: str, station: Element, staffed_hours: str | None
) -> dict[str, Quote]:
    """The daily and yearly files have every change of price."""
    by_date = sorted(station.all("prix"), key=lambda price: price.get("maj").replace("T", " "))
    latest = {grade: price for price in by_date if price.get("valeur") and (grade := _grade(price))}
    quotes = {}
    for grade, price in latest.items():
        # A card machine sells no LPG, which needs staff at hand.
        outlet = (
            Outlet("lpg", needs_staff=True, opening_hours=staffed_hours)
            if grade == "gplc"
            else _PETROL.get(grade)
        )
        try:
            amount, time = number(price.get("valeur"), "price"), moment(price.get("maj"), "dmy", _ZONE)
            quotes[grade] = Quote(
                price.line, station_id, _GRADES[grade], amount, "EUR", time, grade == "sp98", None, outlet
            )
        except BadValueError as fault:
            listing.skip(price.line, station_id, fault)
    return quotes


def _notices(station: Element) -> list[_Notice]:
    def time(written: str) -> datetime | None:
        try:
            return moment(written, "dmy", _ZONE) if written else None
        except BadValueError:
            return None

    shortages = [(grade, notice) for notice in station.all("rupture") if (grade := _grade(notice))]
    closures = [(None, notice) for notice in station.all("fermeture") if any(notice.attributes.values())]
    return [
        _Notice(grade, notice.get("type")[:1].upper(), time(notice.get("debut")), time(notice.get("fin")))
        for grade, notice in [*shortages, *closures]
    ]


def _apply_notices(
    entry: Entry, quotes: dict[str, Quote], notices: list[_Notice], taken_at: datetime, now: datetime
) -> None:
    """Keeps each as an interval, which a plan judges at its time of arrival."""
    shortages: list[tuple[str, Closure]] = []
    for notice in notices:
        dates = [q.observed_at for g, q in quotes.items() if q.observed_at and notice.grade in (None, g)]
        if notice.is_over(taken_at, max(dates, default=None)):
            continue
        begins = notice.start or taken_at
        entry.news_at = max(filter(None, (entry.news_at, notice.start)), default=None)
        if notice.grade is None:
            reason = "temporarily closed" if notice.kind == "T" else "closed"
            entry.closures += (Closure(begins, notice.end, reason),)
        elif notice.kind == "D" and begins <= now and not notice.end:
            quotes.pop(notice.grade, None)
            entry.unsold += (_GRADES[notice.grade],)
        elif notice.grade in quotes or notice.kind == "T":
            shortages.append((notice.grade, Closure(begins, notice.end, "out of stock")))
    for grade, shortage in shortages:
        _add_shortage(entry, quotes, grade, shortage, now)
    if shortages and (petrol := entry.pumps.get("petrol")):
        closures = petrol.closures + _while_all_grades_lack(petrol.closures, quotes)
        entry.pumps["petrol"] = petrol._replace(closures=closures)


def _add_shortage(
    entry: Entry, quotes: dict[str, Quote], grade: str, shortage: Closure, now: datetime
) -> None:
    fuel = _GRADES[grade]
    if fuel == "petrol" and quotes.keys() & _PETROL.keys():
        shortage = shortage._replace(grade=_PETROL[grade].grade)
    if grade in quotes and shortage.begins <= now and not (shortage.ends and shortage.ends <= now):
        quotes[grade] = quotes[grade]._replace(is_short=True)
    entry.pumps[fuel] = Pump(closures=(*entry.pumps.get(fuel, Pump()).closures, shortage))


def _while_all_grades_lack(shortages: tuple[Closure, ...], quotes: dict[str, Quote]) -> tuple[Closure, ...]:
    """The time in which the station has no petrol at all, if each priced grade has a shortage."""
    by_grade = {shortage.grade: shortage for shortage in shortages}
    priced = [outlet.grade for name, outlet in _PETROL.items() if name in quotes]
    if not priced or not all(grade in by_grade for grade in priced):
        return ()
    begins = max(by_grade[grade].begins for grade in priced)
    ends = min(filter(None, (by_grade[grade].ends for grade in priced)), default=None)
    return () if ends and ends <= begins else (Closure(begins, ends, "out of stock"),)


def _services(station: Element) -> Iterator[str]:
    return (key(service.text) for group in station.all("services") for service in group.children)


def _has_card_machine(station: Element) -> bool:
    return "automatecb2424" in _services(station) or any(
        h.get("automate-24-24") == "1" for h in station.all("horaires")
    )


def _staffed_hours(station: Element) -> str | None:
    week: list[Day] = [None] * 7
    for day in (day for hours in station.all("horaires") for day in hours.all("jour")):
        if (weekday := _WEEKDAY_BY_ID.get(day.get("id"))) is not None:
            spans = [_span(times.get("ouverture"), times.get("fermeture")) for times in day.all("horaire")]
            week[weekday] = [] if day.get("ferme") == "1" else spans or None
    # Older files have one span for all days.
    for opening in station.all("ouverture"):
        span = _span(opening.get("debut"), opening.get("fin"))
        week = [[] if name in opening.get("saufjour").lower() else [span] for name in _DAYS]
    return weekly_hours(week)


@lru_cache(maxsize=4096)
def _span(opens: str, closes: str) -> Span:
    times = re.fullmatch(r"(\d\d?)[.:h]([0-5]\d)\S* (\d\d?)[.:h]([0-5]\d)\S*", f"{opens} {closes}")
    if not times or opens == closes:
        return 0, 0
    hour, minute, last_hour, last_minute = map(int, times.groups())
    # "06.00 to 00.19" has the closing hour typed into the minutes.
    if last_hour == 0 and 17 <= last_minute <= 23:
        last_hour, last_minute = last_minute, 0
    return hour * 60 + minute, last_hour * 60 + last_minute


FEED = Feed(
    name="france",
    title="France's stations and prices",
    formats=("france",),
    recognises=lambda document: isinstance(document, Xml) and document.has_root("pdv_liste"),
    read=one_by_one(_read),
    addresses=("https://donnees.roulez-eco.fr/opendata/instantane_ruptures",),
    homepage="https://www.prix-carburants.gouv.fr/rubrique/opendata/",
    licence="Licence Ouverte; Ministère de l'Économie",
)
