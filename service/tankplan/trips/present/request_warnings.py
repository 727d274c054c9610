"""What a caller should know about the request itself: parts of it that did not work as they seem to."""

from collections.abc import Iterator

from tankplan.schemas.plan import Notice
from tankplan.trips.prepare.candidates import Candidates
from tankplan.trips.prepare.course import Passing

_MAX_LISTED = 5


def request_warnings(candidates: Candidates) -> list[Notice]:
    warnings = [
        *candidates.course.warnings,
        *candidates.offers.brands.warnings,
        *_large_discounts(candidates),
    ]
    # Someone who lists a station expects it to count.
    if candidates.course.line is None and candidates.left_out:
        message = f"Not used: {list_reasons(candidates.left_out)}."
        warnings.append(Notice(code="stations_not_used", message=message))
    for field, reason in _ignored_settings(candidates):
        warnings.append(Notice(code="setting_ignored", message=f"{field} has no effect: {reason}."))
    return warnings


def list_reasons(left_out: list[tuple[Passing, str]]) -> str:
    shown = ", ".join(f"{passing.offer.station_id} ({reason})" for passing, reason in left_out[:_MAX_LISTED])
    return shown + (f" and {len(left_out) - _MAX_LISTED} more" if len(left_out) > _MAX_LISTED else "")


def _large_discounts(candidates: Candidates) -> Iterator[Notice]:
    """A discount that takes a third off a price was probably meant in cents, or by the gallon."""
    discounts, words = candidates.offers.brands.discounts, candidates.trip.words
    if not discounts:
        return
    dearest: dict[str | None, float] = {}
    for option in candidates.options:
        if (brand := option.passing.offer.brand) in discounts:
            dearest[brand] = max(dearest.get(brand, 0.0), option.price)
    for brand, price in dearest.items():
        if discounts[brand] > price / 2 and not candidates.offers.has_no_prices:
            message = (
                f"The discount of {discounts[brand]:g} for {brand} leaves a price of {words.price(price)} at "
                "most. preferences.discounts are in whole units of the currency: 5 cents off is 0.05."
            )
            yield Notice(code="large_discount", message=message)


def _ignored_settings(candidates: Candidates) -> Iterator[tuple[str, str]]:
    trip, route = candidates.trip, candidates.course.route
    yield from trip.ignored
    if trip.expects_elevation and not (route and route.elevation_m is not None):
        yield "tank.mass_kg", "the path has no elevation"
    legs = (node.leg_minutes for node in trip.path.nodes or ())
    if trip.expects_timings and not (route.minutes is not None if route else any(legs)):
        yield "tank.consumption_by_speed", "the path has no timings, and there is no average_speed_kmh"
