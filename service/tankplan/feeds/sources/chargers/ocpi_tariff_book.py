"""The OCPI tariffs of one import, and which of them a connector means."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from tankplan.domain.outlets import Outlet
from tankplan.domain.tariff import MAX_TARIFFS, Tariff
from tankplan.feeds.listing import Listing
from tankplan.feeds.sources.chargers.ocpi_tariffs import OcpiTariff
from tankplan.feeds.sources.chargers.sites import FlatTariff
from tankplan.parsing.cells import key, shown, text
from tankplan.parsing.documents import Record, as_list, as_record
from tankplan.parsing.errors import BadValueError

# What anyone can pay without a contract comes first, and the tariffs of smart charging last.
_KIND_RANKS = {"AD_HOC_PAYMENT": 0, "REGULAR": 1, "": 1}
# For comparing several tariffs of one kind.
_SESSION_KWH, _SESSION_MINUTES = 40, 40


def party_of(record: Record) -> str:
    """The operator's country and code, such as NLTSL. Empty in 2.1.1, whose objects do not name it."""
    party = key(text(record.get("party_id")))
    return (key(text(record.get("country_code"))) + party).upper()[:30] if party else ""


def is_tariff(record: Record) -> bool:
    return "elements" in record and "currency" in record


def tariffs_within(holders: Iterable[Record], ids: Collection[str]) -> dict[str, Record]:
    """The tariffs that some operators write out in a connector, or else in its EVSE or its location.

    Where the connector names `ids`, only those count. Each gets a new id from its content, since it may have
    none or share one.
    """
    for holder in holders:
        if "tariffs" in holder or "tariff" in holder:
            found = filter(is_tariff, map(as_record, (*as_list(holder.get("tariffs")), holder.get("tariff"))))
            if meant := [it for it in found if not ids or text(it.get("id")).upper() in ids]:
                return {f"{zlib.crc32(ascii(tariff).encode()):08X}": tariff for tariff in meant}
    return {}


class _Entry(NamedTuple):
    listing: Listing
    line: int
    record: Record
    party: str
    taken_at: datetime | None


class TariffBook:
    """Every tariff object of an import by its id, which is unique only for one operator."""

    def __init__(self) -> None:
        self._by_id: dict[str, list[_Entry]] = defaultdict(list)

    def add(self, listing: Listing, tariffs: Iterable[tuple[int, Record]], taken_at: datetime | None) -> None:
        for line, record in tariffs:
            entry = _Entry(listing, line, record, party_of(record), taken_at)
            self._by_id[text(record.get("id")).upper()].append(entry)

    def add_once(self, listing: Listing, line: int, tariffs: dict[str, Record]) -> None:
        """Those of `tariffs_within`, which recur at every location that has them."""
        for name, record in tariffs.items():
            self._by_id.setdefault(name, [_Entry(listing, line, record, "", None)])

    def for_locations(self, ids: Collection[str], taken_at: datetime, now: datetime) -> "LocationTariffs":
        """For one file of locations, which names these tariffs."""
        return LocationTariffs({name: self._by_id.get(name, []) for name in ids}, taken_at, now)


class LocationTariffs:
    """The tariffs that one file of locations names."""

    def __init__(self, by_id: dict[str, list[_Entry]], taken_at: datetime, now: datetime) -> None:
        self._by_id, self._taken_at, self._now = by_id, taken_at, now
        self._ids_in_file = Counter(
            file for entries in by_id.values() for file in {entry.listing.file for entry in entries}
        )
        self._read: dict[tuple[str, str], tuple[OcpiTariff, datetime] | None] = {}
        self._unusable: set[str] = set()

    def terms(self, party: str, ids: Collection[str], outlet: Outlet) -> FlatTariff | None:
        """Of a connector's tariffs in force, the one for a driver with no contract. Of several, the dearest.

        Those that hold at other times come with it, in the same order of preference.
        """
        ranked = [
            (_KIND_RANKS.get(it[0].kind, 2), flat._replace(observed_at=it[1]), it[0])
            for name in ids
            if (it := self._tariff(party, name)) and (flat := it[0].summed_up(outlet))
        ]
        ranked.sort(key=lambda it: (it[0], -_session_cost(it[1])))
        current = [(rank, flat) for rank, flat, tariff in ranked if tariff.is_in_force]
        # A tariff that is not in force is no fault beside one that is.
        for name in ids:
            if not (it := self._tariff(party, name)) or not (it[0].is_in_force or current):
                self._unusable.add(name)
        if not current:
            return None
        best_rank, best = current[0]
        is_a_guess = len({flat for rank, flat in current if rank == best_rank}) > 1
        wholes: list[Tariff] = []
        for _, flat, tariff in ranked:
            whole = tariff.whole(outlet)
            if flat.currency == best.currency and not any(_covers(it, whole) for it in wholes):
                wholes.append(whole._replace(is_estimate=whole.is_estimate or is_a_guess))
        says_more = len(wholes) > 1 or (_says_more_than_three_prices(wholes[0]) and bool(wholes[0].rates))
        if len(wholes) > MAX_TARIFFS:
            wholes = [whole for whole in wholes if not whole.has_ended_by(self._now)]
        tariffs = tuple(wholes[:MAX_TARIFFS]) if says_more else ()
        return best._replace(is_estimate=best.is_estimate or is_a_guess, tariffs=tariffs)

    def _tariff(self, party: str, name: str) -> tuple[OcpiTariff, datetime] | None:
        if (party, name) not in self._read:
            self._read[party, name] = None
            if entry := self._meant(party, self._by_id[name]):
                # A tariff holds until it is changed, so it is as fresh as the file that has it.
                observed_at = entry.taken_at or self._taken_at
                try:
                    tariff = OcpiTariff(entry.record, self._now)
                    self._read[party, name] = tariff, observed_at
                except BadValueError as fault:
                    entry.listing.skip(entry.line, None, fault)
        return self._read[party, name]

    def _meant(self, party: str, entries: list[_Entry]) -> _Entry | None:
        """The operator's own. Where it is not named, that of the file with the most of the wanted ids."""

        def fit(entry: _Entry) -> tuple[bool, int]:
            return entry.party == party, 0 if party else self._ids_in_file[entry.listing.file]

        # An operator may publish its tariffs and its locations under different countries.
        own = [it for it in entries if not (party and it.party) or it.party[-3:] == party[-3:]]
        best_fit = max(map(fit, own), default=None)
        best = [entry for entry in own if fit(entry) == best_fit]
        return max(best, key=lambda entry: text(entry.record.get("last_updated")), default=None)

    def warnings(self) -> dict[str, str]:
        """For the report, once every connector has been priced."""
        warnings = {}
        unusable = sorted(self._unusable)
        if unusable:
            warnings["tariffs_missing"] = (
                f"{len(unusable):,} of the tariffs that it names, such as {shown(unusable[0])}, are missing "
                "or not in force, and give no price. Import the current tariffs together with the locations."
            )
        if any(found[0].lacks_vat for found in self._read.values() if found):
            warnings["vat_unstated"] = (
                "OCPI's prices exclude VAT, and its tariffs state no rate. They are stored as they are, and "
                "marked as estimates."
            )
        return warnings


def _session_cost(terms: FlatTariff) -> float:
    return terms.per_kwh * _SESSION_KWH + terms.per_minute * _SESSION_MINUTES + terms.session_fee


def _covers(one: Tariff, other: Tariff) -> bool:
    """Whether the one is valid whenever the other is."""
    from_as_early = not one.valid_from or bool(other.valid_from and one.valid_from <= other.valid_from)
    return from_as_early and (not one.valid_to or other.has_ended_by(one.valid_to))


def _says_more_than_three_prices(tariff: Tariff) -> bool:
    varies = any(
        rate.per == "idle_minute" or rate.step or rate.depends_on_clock or rate.depends_on_session
        for rate in tariff.rates
    )
    return bool(varies or tariff.valid_to or tariff.min_cost or tariff.max_cost)
