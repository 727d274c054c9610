"""What an import can be told, and what it reports."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from tankplan.domain.currencies import CURRENCIES
from tankplan.domain.fuels import Fuel
from tankplan.parsing.dates import DateOrder
from tankplan.schemas.base import AnyCaseFuel, ContractId, Input, Output

MAX_SKIPPED_LISTED = 10_000

Coverage = Literal["partial", "whole"]


def _known_currency(code: str) -> str:
    if code.upper() not in CURRENCIES:
        raise ValueError("Name a currency by its ISO 4217 code, such as EUR")
    return code.upper()


def _printable(words: str) -> str:
    if not words.isprintable():
        raise ValueError("Use no control characters")
    return words


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        raise ValueError("Name a time zone as the IANA database does, such as Europe/Rome") from None
    return name


def _known_encoding(name: str) -> str:
    try:
        keeps_ascii = b"a,\\u0041".decode(name) == "a,\\u0041"
    except (LookupError, ValueError):
        keeps_ascii = False
    if not keeps_ascii:
        raise ValueError("Name a code page, such as cp1250. Unicode is recognised without being named")
    return name


class ImportOptions(Input):
    """What a file may leave unsaid."""

    currency: Annotated[str, Field(pattern=r"^[A-Za-z]{3}$"), AfterValidator(_known_currency)] | None = None
    """The ISO 4217 code of prices that name none, such as EUR."""
    fuel: AnyCaseFuel | None = None
    """What the stations that name no fuel sell."""
    brand: Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_printable)] | None = None
    """The brand of the stations that name none."""
    contract: ContractId | None = None
    """The prices are this contract's, not the pumps'. It is made if it is not stored."""
    price_unit: Annotated[str, Field(min_length=1, max_length=32)] | None = None
    """What prices that name no unit are for, such as `l`, `gal`, `p/l` or `m3`."""
    id_prefix: Annotated[str, Field(min_length=1, max_length=32), AfterValidator(_printable)] | None = None
    """Put before each id in your own lists, such as `pilot:`, so that two lists' numbers stay apart."""
    date_order: DateOrder | None = None
    """Whether 01/02/26 has the day, the month or the year first, where the file cannot tell."""
    time_zone: Annotated[str, Field(max_length=64), AfterValidator(_known_zone)] | None = None
    """The zone of times with no offset, such as Europe/Rome. By default each station's own."""
    encoding: Annotated[str, Field(max_length=32), AfterValidator(_known_encoding)] | None = None
    """The code page of files that are not Unicode, such as cp1250. By default it is guessed."""
    coverage: Coverage | None = None
    """For a feed's file that seems cut between rows: `partial` drops nothing, `whole` trusts its end.

    With `contract`, `whole` drops the prices that the files no longer list.
    """


class ImportedFile(Output):
    """A file that was read, or one sheet or member of it."""

    file: str
    format: str
    dated: datetime | None
    """When the publisher made it, as far as the file tells."""


class Skipped(Output):
    """A row, or one value in it, that was left out."""

    file: str
    line: int
    """The line of a text or XML file, the row of a sheet, or the place in a JSON list. The first is 1."""
    station_id: str | None
    reason: str


class FileWarning(Output):
    """Something about a whole file that its sender should know."""

    code: str
    """Such as `no_fuel`, `prices_unread`, `price_unit_assumed`, `encoding_guessed`, `looks_partial`,
    `file_undated`, `files_ignored`, `columns_ignored`, `fuels_assumed`, `fuels_missing`, `prices_before_tax`,
    `time_of_day_missing` or `time_zone_assumed`. More may be added."""
    message: str


class ImportReport(Output):
    """What an import stored, and what it left out."""

    stations: int
    """How many of the files' stations are stored."""
    prices: dict[Fuel, int]
    """By fuel, how many stations have a stored price from these files."""
    prices_outdated: int
    """Prices in the files that were not taken, because the catalogue has later news."""
    prices_dropped: int
    """Stored prices that the feed no longer lists, and that plans no longer use."""
    contract: str | None = None
    """The contract that the prices went to."""
    ifta_quarters: list[str] = []
    """The quarters whose IFTA rates were stored, such as 2026Q1."""
    vehicles: int = 0
    """Vehicles stored."""
    waits: int
    """Waits set by a user's own table."""
    wait_reports: int
    """Wait reports that were new."""
    wait_reports_repeated: int
    """Wait reports that had been counted already."""
    points: int = 0
    """Charge points with an id, at the files' stations."""
    statuses: int = 0
    """Rows of live status that were news."""
    statuses_repeated: int = 0
    """Those that were known already, or came after later news of their point."""
    statuses_unknown: int = 0
    """Those of a point that no stored station has."""
    skipped: list[Skipped]
    """The first 10,000."""
    skipped_count: int
    files: Sequence[ImportedFile]
    warnings: list[FileWarning]
