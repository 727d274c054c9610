"""From files to listings: each is unpacked, opened, recognised, and read by its feed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from tankplan.domain.errors import Problem
from tankplan.feeds.feed import Feed
from tankplan.feeds.listing import ImportContext, Listing
from tankplan.feeds.merge.prices import choose_prices
from tankplan.feeds.opening import File, OpenedFile, Opener
from tankplan.feeds.registry import FEEDS
from tankplan.parsing.cells import shown
from tankplan.parsing.documents import Document, Json
from tankplan.parsing.errors import unreadable
from tankplan.parsing.tables import Sheet
from tankplan.settings import Settings


def read_files(
    files: Iterable[File],
    settings: Settings,
    context: ImportContext,
    progress: Callable[[str], None] = lambda step: None,
) -> Iterator[Listing]:
    """Each file must hold something to import. Other sheets and files packed beside that are passed over."""
    opener = Opener(settings, context.options.encoding, progress)
    sources = [opener.open(name, content) for name, content in files]
    by_feed: dict[Feed, list[Document]] = defaultdict(list)
    for document in (document for source in sources for document in source.documents):
        if feed := next((feed for feed in FEEDS if feed.recognises(document)), None):
            by_feed[feed].append(document)
    by_name: dict[str, list[Listing]] = defaultdict(list)
    for feed, documents in by_feed.items():
        for listing in feed.read(documents, context):
            by_name[listing.file].append(_finished(listing, context))
    for source in sources:
        yield from _listings_of(source, by_name)


def _finished(listing: Listing, context: ImportContext) -> Listing:
    choose_prices(listing, context)
    if brand := context.options.brand:
        for entry in listing.stations.values():
            entry.details["brand"] = entry.details.get("brand") or brand
    if listing.ifta_rates or (listing.policy.may_be_empty and not listing.stations):
        return listing
    if not (listing.stations or listing.reports or listing.vehicles or listing.statuses.rows):
        first = "".join(f" Line {line}: {reason}" for line, _, reason in listing.skipped[:1])
        raise unreadable(listing.file, f"it has no row that can be imported.{first}")
    if listing.policy.feed and (listing.taken_at is None or context.is_future(listing.taken_at)):
        listing.taken_at = context.now
        listing.warnings["file_undated"] = "it has no date, so it counts as made now."
    return listing


def _listings_of(source: OpenedFile, by_name: dict[str, list[Listing]]) -> list[Listing]:
    listings = [listing for document in source.documents for listing in by_name[document.file]]
    if not listings:
        if source.documents:
            raise _unrecognised(source.documents[0])
        raise unreadable(source.not_data[0], "this is a document or a picture, not data.")
    for listing in listings:
        if code_page := source.code_pages.get(listing.file):
            listing.warnings["encoding_guessed"] = (
                f"it is not UTF-8 and was read as {code_page}. If names look wrong, "
                "pass --encoding (encoding over HTTP)."
            )
    if ignored := [it.file for it in source.documents if not by_name[it.file]] + source.not_data:
        names = ", ".join(ignored[:10])
        listings[0].warnings["files_ignored"] = f"no stations or wait reports were found in {names}."
    return listings


def _unrecognised(document: Document) -> Problem:
    if isinstance(document, Sheet):
        start = " ".join(document.first_rows[0][2]) if document.first_rows else ""
        return unreadable(
            document.file,
            f"no known column names were found; it begins {shown(start)}. A table of stations needs id "
            "(or lat and lon) and more, such as name, fuel and price. Wait reports need station_id, fuel, "
            "minutes and observed_at. Vehicles need an id or a model, a tank or a battery, and a fuel or "
            "a consumption.",
        )
    kinds = (
        "JSON is not from a known feed, nor a list of stations with ids or positions"
        if isinstance(document, Json)
        else "XML is not France's list of stations or Spain's, nor KML or GPX with stations as points"
    )
    return unreadable(document.file, f"this {kinds}. A route goes to --route or POST /v1/routes.")
