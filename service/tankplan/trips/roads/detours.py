"""Puts measured detours in place of estimates, asking a router only for those that are not remembered."""

from itertools import compress

import numpy as np

from tankplan.routing.detours import FURTHEST_ANCHOR_KM, Measurement, Visit, measure
from tankplan.routing.router import Router, RouterError, TimeLimit
from tankplan.schemas.plan import Notice
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.trips.prepare.course import Detour, Passing
from tankplan.trips.roads.detour_cache import DetourCache
from tankplan.trips.roads.passings import ScreenedPassing
from tankplan.trips.roads.route_cache import IndexedRoute

UNREACHABLE = "no road on the map leads there and back to the route"

_OFF_MAP = Measurement("off_map")


def with_measured_detours(
    screened: list[ScreenedPassing],
    indexed: IndexedRoute,
    start_km: float,
    routers: list[Router],
    database: Database,
    settings: Settings,
) -> tuple[list[ScreenedPassing], list[Notice]]:
    """Each router gets the stations that those before it say nothing of. By rising km."""
    keys = [_key(passing, start_km) for passing, _ in screened]
    pending = {key: passing for key, (passing, _) in zip(keys, screened, strict=True) if key}
    known: dict[str, Measurement] = {}
    limit, failures = TimeLimit(settings), []
    for router in routers:
        cache = DetourCache(indexed, router, database)
        found = cache.get(pending)
        if missing := {
            key: _visit(passing, start_km) for key, passing in pending.items() if key not in found
        }:
            new, fault = _measure(missing, indexed, router, settings.osrm_table_size, limit)
            cache.add(new)
            found |= new
            failures += [(router, fault)] if fault else []
        known |= found
        pending = {
            key: each for key, each in pending.items() if found.get(key, _OFF_MAP).outcome == "off_map"
        }

    result: list[ScreenedPassing] = []
    for (passing, objection), key in zip(screened, keys, strict=True):
        outcome, km, in_km, out_km, minutes = known.get(key, _OFF_MAP)
        if outcome == "measured" or outcome == "partly_measured":
            result.append((Passing(passing.offer, km, Detour(in_km, out_km, minutes, outcome)), None))
        else:
            result.append((passing, UNREACHABLE if outcome == "unreachable" else objection))
    result.sort(key=lambda each: each[0].km)
    if not pending:
        return result, []
    estimates = f"{sum(key in pending for key in keys)} of {sum(map(bool, keys))} detours are estimates"
    if failures:
        router, fault = failures[0]
        remedy = "" if router.extent is None else f" {router.remedy}"
        message = f"{router.name} {fault}, so {estimates}.{remedy}"
    else:
        message = f"The route does not follow the map's roads everywhere, so {estimates}."
    return result, [Notice(code="detours_estimated", message=message)]


def _key(passing: Passing, start_km: float) -> str:
    """By position and not by id, so that a station that has moved is measured again. Empty if of no use."""
    offer = passing.offer
    if offer.unavailable or passing.km < start_km:
        return ""
    key = f"{offer.lon:.6f} {offer.lat:.6f} {passing.km:.3f}"
    earliest_km = _earliest_km(passing, start_km)
    return f"{key} {earliest_km:.3f}" if earliest_km else key


def _earliest_km(passing: Passing, start_km: float) -> float:
    """The exit for a station just ahead may already lie behind. For the others the start changes nothing."""
    return start_km if passing.km - start_km < FURTHEST_ANCHOR_KM else 0


def _visit(passing: Passing, start_km: float) -> Visit:
    assert passing.offer.lon is not None and passing.offer.lat is not None
    return Visit(passing.offer.lon, passing.offer.lat, passing.km, _earliest_km(passing, start_km))


def _measure(
    visits: dict[str, Visit], indexed: IndexedRoute, router: Router, table_size: int, limit: TimeLimit
) -> tuple[dict[str, Measurement], RouterError | None]:
    """What was measured before any failure, and the failure."""
    found: dict[str, Measurement] = {}
    if router.extent:
        beyond = ~router.extent.reaches(np.array([visit[:2] for visit in visits.values()]), 1)
        found = dict.fromkeys(compress(visits, beyond), _OFF_MAP)
    keys = {visit: key for key, visit in visits.items() if key not in found}
    try:
        for visit, measurement in measure(router, indexed.route, list(keys), table_size, limit):
            found[keys[visit]] = measurement
    except RouterError as fault:
        return found, fault
    return found, None
