"""What an experienced driver would find odd in a plan. It reads only the plan and the publishers' files."""

import gzip
import json
import math
import re
import zipfile

COMPASS = {"nord": 0, "ost": 90, "est": 90, "süd": 180, "sud": 180, "west": 270, "ouest": 270}
_COMPASS_WORD = re.compile(rf"\b({'|'.join(COMPASS)})\b", re.IGNORECASE)
_TOWARD = re.compile(
    r"\b(?:direction|vers|sens \w+ ?[-/>]+) ?(paris|lyon|marseille|nice|toulouse)\b", re.IGNORECASE
)
_TOWN_LATITUDES = {"paris": 48.86, "lyon": 45.76, "marseille": 43.3, "nice": 43.7, "toulouse": 43.6}
# A signposted side is that of the motorway as a whole, whatever its bends.
_HEADING_KM = 40
_BESIDE_KM = 0.25
# A driver's worth of an hour is not exact, and the plan's own prices stand in for the path's median.
_SLACK = 1.3


def apart_km(one, other):
    east = (one[0] - other[0]) * math.cos(math.radians(one[1]))
    return 111.2 * math.hypot(east, one[1] - other[1])


def french_area_addresses(data):
    """By id, the addresses in the French register of chargers that name a service area."""
    with gzip.open(data / "status/france/sites.json.gz", "rt", encoding="utf-8") as lines:
        rows = [json.loads(line) for line in lines]
    return {
        f"irve:{row['id_station_itinerance']}": row["adresse_station"]
        for row in rows
        if re.search(r"(?i)\baire\b|autoroute|\bA\d", row["adresse_station"] or "")
    }


def side_by_signs(stop, route, addresses):
    """`ours`, `far` or None, by the words that the signs use: Est, Süd, direction Lyon.

    The planner takes the side from the position. The French routes run south, and traffic keeps right.
    """
    here, name = (stop["lon"], stop["lat"]), f"{stop['name']} {addresses.get(stop['station_id'], '')}"
    nearest = min(apart_km(here, at) for at in route.positions_at(_around(stop["km"], 3, 600)))
    if nearest > _BESIDE_KM:
        return None
    if toward := _TOWARD.search(name):
        return "ours" if _TOWN_LATITUDES[toward[1].lower()] < stop["lat"] else "far"
    # Tesla names a site for its part of the town, and others for the side of the road.
    if not (word := _COMPASS_WORD.search(name)) or re.search(", France|(?i:h[oô]tel|ibis)", name):
        return None
    (x0, y0), (x1, y1) = route.positions_at(_around(stop["km"], _HEADING_KM, 2))
    right = math.degrees(math.atan2((x1 - x0) * math.cos(math.radians(y0)), y1 - y0)) + 90
    agreement = math.cos(math.radians(right - COMPASS[word[1].lower()]))
    return "ours" if agreement > 0.5 else "far" if agreement < -0.5 else None


def _around(km, reach, count):
    return [km + reach * (2 * step / (count - 1) - 1) for step in range(count)]


def french_sites_without_lorry_lane(data):
    """The ids of those off the motorway that do not list the service "Piste poids lourds"."""
    with zipfile.ZipFile(data / "stations/france-2026-02/instantane.zip") as archive:
        text = archive.read(archive.namelist()[0]).decode("latin-1")
    sites = re.finditer(r'<pdv id="(\d+)"(.*?)</pdv>', text, re.DOTALL)
    return {
        f"fr:{site[1].zfill(8)}"
        for site in sites
        if 'pop="A"' not in site[2] and "poids lourds" not in site[2]
    }


def hourly_fuel_cost(plan):
    burnt = plan["expected_consumption_per_100km"] * (plan["distance_km"] - plan["start_km"]) / 100
    return burnt * plan["cost"] / plan["fuel_bought"] * 60 / plan["driving_minutes"]


def pays_too_much_for_time(plan):
    """Against the cheapest plan, whose cost and wait are two ends of the scale."""
    hours = (plan["ideal"]["wait"]["worst"] - plan["wait_score"]) / 120
    return plan["cost"] - plan["ideal"]["cost"]["best"] > _SLACK * 3 * hourly_fuel_cost(plan) * hours + 0.01


def waits_too_long_for_money(plan):
    """Against the quickest plan."""
    hours = (plan["wait_score"] - plan["ideal"]["wait"]["best"]) / 120
    return plan["ideal"]["cost"]["worst"] - plan["cost"] < hourly_fuel_cost(plan) / _SLACK * hours - 0.01


def loses_to_filling_up_when_low(plan):
    saving = plan["saving"] or {"money": 0, "minutes": 0}
    worth = _SLACK * 3 * hourly_fuel_cost(plan) * max(saving["minutes"], 0) / 60
    return saving["money"] + worth < -0.5


def has_unclear_instruction(plan, unit_size=1.0):
    """It names two things to do, or an amount that is not the stop's."""
    for stop in plan["stops"]:
        if bought := re.match(r"Buy ([\d,.]+)", stop["instruction"]):
            gap = float(bought[1].replace(",", "")) - stop["fuel_bought"] / unit_size
            if "%" in stop["instruction"] or not -0.001 <= gap <= 0.1:
                return True
    return False
