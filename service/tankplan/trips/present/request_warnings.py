"""What a caller should know about the request itself: parts of it that did not work as they seem to."""

from collections.abc import Iterator

import numpy as np

from tankplan.schemas.plan import Notice
from tankplan.trips.prepare.candidates import Candidates
from tankplan.trips.prepare.course import Passing
from tankplan.trips.prepare.pace import Steps
from tankplan.trips.prepare.settled_trip import PathTrait
from tankplan.trips.present.unit_warnings import unit_warnings

_MAX_LISTED = 5


def request_warnings(candidates: Candidates) -> list[Notice]:
    warnings = [
        *candidates.course.warnings,
        *candidates.offers.brands.warnings,
        *_large_discounts(candidates),
        *unit_warnings(candidates),
        *candidates.offers.refunds.warnings(),
    ]
    if candidates.trip.vehicle_is_unconfirmed:
        message = (
            f"The catalogue could not be read, so this plan is for the generic {candidates.trip.vehicle}. "
            "If you have stored a vehicle under that id, send its figures in `tank`."
        )
        warnings.append(Notice(code="catalogue_unavailable", message=message))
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
    trip = candidates.trip
    yield from trip.ignored
    if trip.prices.leftover == "auto" and candidates.leftover_price is None and candidates.options:
        yield "preferences.leftover_price", "the path has no trusted price for `auto` to go by"
    for trait, fields in trip.ignored_on.items():
        if fields and (reason := _reason(trait, candidates.course.steps)):
            yield from ((field, reason) for field in fields)


def _reason(trait: PathTrait, steps: Steps) -> str | None:
    """The trait in words, if the path has it."""
    if trait == "no_elevation" and not (steps.route and steps.route.elevation_m is not None):
        return "the path has no elevation"
    if trait == "no_timings" and not (steps.minutes > 0).any():
        return "the path has no timings, and there is no average_speed_kmh"
    if trait == "all_timed" and not np.isnan(steps.minutes[steps.km > 0]).any():
        return (
            "the path has its own timings, and only a detour is driven at that speed. To drive faster or "
            "slower, set schedule.speed_factor, schedule.motorway_speed_kmh or tank.max_speed_kmh"
        )
    own_fuel = steps.own_fuel
    if trait == "all_leg_fuel" and own_fuel is not None and not np.isnan(own_fuel[steps.km > 0]).any():
        return "every leg has its own leg_fuel"
    return None
