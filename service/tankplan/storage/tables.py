"""The schema. A change here needs a migration in migrations/versions."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Computed,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    text,
    true,
)

from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.storage.columns import Instant, Key

BANDS_PER_DEGREE = 20

metadata = MetaData(
    naming_convention={"pk": "%(table_name)s_pk", "fk": "%(table_name)s_%(column_0_name)s_fk"}
)


def _station() -> Column[Any]:
    return Column("station_id", Key, ForeignKey("stations.id", ondelete="CASCADE"), primary_key=True)


def _station_and_fuel() -> tuple[Column[Any], Column[Any]]:
    return _station(), Column("fuel", Key, primary_key=True)


stations = Table(
    "stations",
    metadata,
    Column("id", Key, primary_key=True),
    Column("name", Text),
    Column("brand", Text),
    Column("lat", Double),
    Column("lon", Double),
    Column("opening_hours", Text),
    Column("motorway", Boolean, nullable=False, server_default=false()),
    # Why no plan may use it, such as "private" or "closed".
    Column("unavailable", Text),
    # The feed that wrote the row, and the date of that feed's file. Null for a write through the API.
    Column("feed", Text),
    Column("feed_at", Instant),
    # The province or state that the feed files it under: a regional file drops prices only in its own areas.
    Column("feed_area", Text),
    # A box is one range of this index for each band of latitude that it touches. The database fills it in.
    Column("band", Integer, Computed(f"round(lat * {BANDS_PER_DEGREE})", persisted=True)),
    # JSON, as are the fuels' `outlets`, `outlet_prices` and `closures`: see stations/encoding.py.
    Column("closures", Text),
    # As its list or a caller stated it. Where it is null, the position tells: see geo/regions.
    Column("region", Text),
    Column("address", Text),
    Column("parking_type", Text),
    Column("takes_lorries", Boolean),
    Index("stations_by_position", "band", "lon", "lat", "id"),
    sqlite_with_rowid=False,
)

station_fuels = Table(
    "station_fuels",
    metadata,
    *_station_and_fuel(),
    Column("sold", Boolean, nullable=False, server_default=true()),
    Column("amount", Double),
    Column("currency", Text),
    Column("observed_at", Instant),
    # Why no plan may use this pump, such as "out of stock".
    Column("unavailable", Text),
    Column("feed", Text),
    Column("feed_at", Instant),
    Column("outlets", Text),
    Column("outlet_prices", Text),
    Column("closures", Text),
    sqlite_with_rowid=False,
)

set_waits = Table(
    "set_waits",
    metadata,
    *_station_and_fuel(),
    *(Column(point, Double, nullable=False) for point in FuzzyMinutes._fields),
    sqlite_with_rowid=False,
)

wait_reports = Table(
    "wait_reports",
    metadata,
    # The key keeps a pump's reports together and in order of time, which is how they are read.
    *_station_and_fuel(),
    Column("observed_unix", BigInteger, primary_key=True),
    Column("report_id", Key, primary_key=True),
    Column("minutes", Double, nullable=False),
    # The sender's clock stands in for local time at a station with no position.
    Column("utc_offset_minutes", Integer, nullable=False),
    Column("vehicle_id", Text),
    # The name of the API key that sent it. Null for an import, or where the service needs no keys.
    Column("key_name", Text),
    # `tankplan sync` has passed it on to the server that this database is a copy of.
    Column("pushed", Boolean, nullable=False, server_default=false()),
    Index("wait_reports_by_id", "report_id", unique=True),
    Index("wait_reports_by_age", "observed_unix"),
    sqlite_with_rowid=False,
)

learned_waits = Table(
    "learned_waits",
    metadata,
    *_station_and_fuel(),
    Column("profile", LargeBinary, nullable=False),
    # It came from a server through `tankplan sync`, and rests on reports that are not here.
    Column("copied", Boolean, nullable=False, server_default=false()),
)

# The pumps whose evidence has changed since they were learned. Each change writes a new random token.
stale_waits = Table(
    "stale_waits",
    metadata,
    *_station_and_fuel(),
    Column("token", Text, nullable=False),
    sqlite_with_rowid=False,
)

# The times in the tables of status are Unix seconds. See status/points.py and status/encoding.py.
station_status = Table(
    "station_status",
    metadata,
    _station(),
    Column("operator", Key),
    Column("points", Text, nullable=False),
    Column("reports", Text),
    Column("pool_changes", Text),
    Column("counted_to", BigInteger),
    Column("due", BigInteger),
    Index("station_status_by_operator", "operator", "due"),
)

point_keys = Table(
    "point_keys",
    metadata,
    Column("point_key", Key, primary_key=True),
    _station(),
    Index("point_keys_by_station", "station_id"),
    sqlite_with_rowid=False,
)

status_operators = Table(
    "status_operators",
    metadata,
    Column("operator", Key, primary_key=True),
    # The end of the last of the `periods` in which its feed was alive.
    Column("heard", BigInteger, nullable=False),
    Column("periods", Text, nullable=False),
)

# Apart from `station_status`, which every poll rewrites. See status/history.py.
status_history = Table(
    "status_history",
    metadata,
    _station(),
    Column("profiles", LargeBinary),
    Column("announced", Text),
    Column("counts", LargeBinary),
)

# When an API key first reported a station as out of order, within the last day.
closure_reports = Table(
    "closure_reports",
    metadata,
    Column("key_name", Key, primary_key=True),
    Column("station_id", Key, primary_key=True),
    Column("first_at", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

routes = Table(
    "routes",
    metadata,
    Column("id", Key, primary_key=True),
    Column("created_at", Instant, nullable=False),
    Column("packed", LargeBinary, nullable=False),
)

# Apart from `routes`, so that a quota or a listing reads none of the large rows.
route_uploads = Table(
    "route_uploads",
    metadata,
    Column("route_id", Key, ForeignKey("routes.id", ondelete="CASCADE"), primary_key=True),
    # The API key whose quota it counts toward: the first that sent it. Empty where there was none.
    Column("key_name", Text, nullable=False),
    Column("bytes", Integer, nullable=False),
    # When it was last sent. An expiry counts from here.
    Column("sent_at", Instant, nullable=False),
    Index("route_uploads_by_key", "key_name", "bytes"),
    Index("route_uploads_by_age", "sent_at"),
    sqlite_with_rowid=False,
)

# No foreign key: a line that came inside a trip has a key too, but is not stored.
detours = Table(
    "detours",
    metadata,
    Column("route_key", Key, primary_key=True),
    Column("passing", Key, primary_key=True),
    # All null where no road reaches the station.
    *(Column(measure, Double) for measure in ("km", "in_km", "out_km", "minutes")),
    Column("outcome", Text, nullable=False),
    Column("measured_at", Instant, nullable=False),
    Index("detours_by_age", "measured_at"),
    sqlite_with_rowid=False,
)

# A revoked key keeps its row, because any row at all means that keys are required.
api_keys = Table(
    "api_keys",
    metadata,
    Column("hash", Key, primary_key=True),
    Column("name", Text, nullable=False),
    # Separated by commas.
    Column("scopes", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("revoked_at", Instant),
    Index(
        "api_keys_by_live_name",
        "name",
        unique=True,
        sqlite_where=text("revoked_at IS NULL"),
        postgresql_where=text("revoked_at IS NULL"),
    ),
)

vehicles = Table(
    "vehicles",
    metadata,
    Column("id", Key, primary_key=True),
    # The id and the name in lower case, without accents or punctuation.
    Column("search_text", Text, nullable=False),
    # The JSON of schemas/vehicle.py, with only the fields that were given.
    Column("document", Text, nullable=False),
)

contracts = Table(
    "contracts",
    metadata,
    Column("id", Key, primary_key=True),
    # The JSON of schemas/catalogue/contract.py, with only the fields that were given.
    Column("document", Text, nullable=False),
)

# A contract's own price list. No foreign key to `stations`: the list may arrive before its stations do.
contract_prices = Table(
    "contract_prices",
    metadata,
    Column("contract_id", Key, ForeignKey("contracts.id", ondelete="CASCADE"), primary_key=True),
    Column("fuel", Key, primary_key=True),
    Column("station_id", Key, primary_key=True),
    Column("amount", Double, nullable=False),
    Column("currency", Text, nullable=False),
    Column("observed_at", Instant, nullable=False),
    sqlite_with_rowid=False,
)

# The contracts that each stored vehicle names, whether they exist or not. Only these are synced to copies.
vehicle_contracts = Table(
    "vehicle_contracts",
    metadata,
    Column("vehicle_id", Key, ForeignKey("vehicles.id", ondelete="CASCADE"), primary_key=True),
    Column("contract_id", Key, primary_key=True),
    Index("vehicle_contracts_by_contract", "contract_id"),
    sqlite_with_rowid=False,
)

ifta_rates = Table(
    "ifta_rates",
    metadata,
    # The quarter, such as 2026Q1.
    Column("id", Key, primary_key=True),
    # The JSON of schemas/catalogue/ifta.py.
    Column("document", Text, nullable=False),
)

# One row for each write to the catalogue. Writers take turns, so the numbers rise in the order of commits.
change_sets = Table(
    "change_sets",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    # Random. A database that was restored from a backup uses numbers again, but not tokens.
    Column("token", Text, nullable=False),
    Column("made_at", Instant, nullable=False),
    Index("change_sets_by_age", "made_at"),
    sqlite_with_rowid=False,
)

# The latest change of each station and vehicle. No foreign key: the row outlives a deletion, to tell of it.
changes = Table(
    "changes",
    metadata,
    # See `Kind` in change_log.py.
    Column("kind", Key, primary_key=True),
    Column("id", Key, primary_key=True),
    Column("change_set", BigInteger, nullable=False),
    # The latest change set in which it was deleted, moved or lost a fuel, and so may have left a copy.
    Column("left_in", BigInteger),
    Index("changes_in_order", "change_set", "kind", "id"),
    sqlite_with_rowid=False,
)

# What `tankplan sync` has brought here, as opposed to what was stored here by other means.
copied = Table(
    "copied",
    metadata,
    Column("kind", Key, primary_key=True),
    Column("id", Key, primary_key=True),
    # The sync has started afresh, and the server has not yet named it again.
    Column("doubtful", Boolean, nullable=False),
    sqlite_with_rowid=False,
)

# Single facts about the database itself, such as its random `identity`.
properties = Table(
    "properties",
    metadata,
    Column("name", Key, primary_key=True),
    Column("value", Text, nullable=False),
    sqlite_with_rowid=False,
)

# The part of a journey that each update writes. No index has `updated_at`, so an update touches none.
journeys = Table(
    "journeys",
    metadata,
    Column("id", Key, primary_key=True),
    # The API key that began it. Empty where there was none.
    Column("key_name", Text, nullable=False),
    Column("vehicle", Text),
    # The stored route that it is on, which does not expire before it has arrived.
    Column("route_id", Text),
    Column("state", Text, nullable=False),
    # Rises with each write, so that of two updates that read the same row only one is stored.
    Column("revision", BigInteger, nullable=False),
    Column("updated_at", Instant, nullable=False),
    # The JSON of `Document` and of `Recent`, in journeys/state.py.
    Column("document", Text, nullable=False),
    Column("recent", Text),
    Index("journeys_by_key", "key_name", "id"),
    Index("journeys_by_vehicle", "vehicle", "id"),
    Index("journeys_by_state", "state", "id"),
)

# The large parts, which change only with a solve.
journey_plans = Table(
    "journey_plans",
    metadata,
    Column("journey_id", Key, ForeignKey("journeys.id", ondelete="CASCADE"), primary_key=True),
    # Again, so that a quota reads only an index.
    Column("key_name", Text, nullable=False),
    Column("bytes", Integer, nullable=False),
    # The thinned path, and the stations along it with their prices.
    Column("profile", LargeBinary, nullable=False),
    Column("watched", Text, nullable=False),
    Column("plan", Text, nullable=False),
    Column("trip", Text, nullable=False),
    # In place of the trip's line, once a map has led the vehicle back to that.
    Column("route", LargeBinary),
    # The trip's stored vehicle, as it was at the start.
    Column("vehicle", Text),
    Index("journey_plans_by_key", "key_name", "bytes"),
)

# Waits and statuses that journeys have seen, until the catalogue has taken them.
journey_reports = Table(
    "journey_reports",
    metadata,
    Column("id", Key, primary_key=True),
    # "wait" or "status".
    Column("kind", Text, nullable=False),
    Column("key_name", Text, nullable=False),
    Column("document", Text, nullable=False),
)
