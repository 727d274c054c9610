"""Seeded trips of 300 stations that mix every option, for the slowest requests."""

import random
from typing import NamedTuple

from benchmarks.speed.corridors import charging_corridor, corridor

METHODS = (
    {},
    {"method": "torabi_hassini"},
    {"method": "torabi_hassini", "gamma": 1},
    {"method": "demirli_yimer"},
    {"method": "value_of_time", "value_per_hour": 12},
)
HOURS = ("06:00-22:00", "07:00-12:30,15:00-19:30", "08:00-20:00", "10:00-23:00")
CONTRACT = "card"
WEATHER = (
    {"temperature_c": -5, "wet": True},
    [{"at_km": 0, "temperature_c": 5, "wet": True}, {"at_km": 600, "temperature_c": 30}],
)


class Mixed(NamedTuple):
    trip: dict
    route: str
    """`plans` or `alternatives`."""
    kind: str
    """Its options, in words."""


def with_hours():
    """Opening hours for a third of the ids `h0` to `h299`, by id. They have to be stored first."""
    rng = random.Random("hours")
    return {f"h{number}": rng.choice(HOURS) for number in range(300) if rng.random() < 1 / 3}


def contract():
    """A tenth off at every fourth station. It has to be stored first, as `CONTRACT`."""
    return {
        "percent_off": 10,
        "stations": [f"{kind}{number}" for kind in "sh" for number in range(0, 300, 4)],
    }


def _add_rests_contract_and_weather(trip, seed):
    """Returns the names of those that it added."""
    rng = random.Random(f"on the road {seed}")
    options = (
        ("driving_hours", 0.15, trip["schedule"], {"rules": rng.choice(["eu", "us"])}),
        ("breaks", 0.1, trip["schedule"], [{"between_km": [300, 500], "minutes": 40}]),
        ("contracts", 0.2, trip["preferences"], [CONTRACT]),
        ("weather", 0.3, trip, rng.choice(WEATHER)),
    )
    added = [option for option in options if rng.random() < option[1]]
    for name, _, part, value in added:
        part[name] = value
    return [name for name, *_ in added]


def mixed_trip(seed, plan, charging=False):
    """`plan` gives a trip's plan, from which a deadline or a number of stops that binds is chosen."""
    rng = random.Random(f"mixed {seed}")
    preferences = rng.choice(METHODS) | {"wait_weight": rng.choice([0.2, 0.4, 0.4, 0.6])}
    preferences["defaults"] = rng.choice(["practical", "practical", "driver", "driver", "paper"])
    capacity = rng.choice([40, 60, 90] if charging else [10, 20, 40])
    trip = charging_corridor(seed) if charging else corridor(seed)
    trip["tank"] |= {"capacity": capacity, "level": capacity / 2}
    trip["preferences"] = preferences
    stations = trip["path"]["nodes"][1:-1]
    options = {
        "min_purchase": (0.3, 0.3 * capacity),
        "avoid": (0.1, [node["id"] for node in rng.sample(stations, 30)]),
        "must_stop_at": (0.1, [rng.choice(stations)["id"]]),
    }
    preferences |= {name: value for name, (chance, value) in options.items() if rng.random() < chance}
    kind = [f"a tank of {capacity}", preferences["defaults"], preferences.get("method", "ferdowsi")]
    kind += ["gamma 1"] * ("gamma" in preferences) + [name for name in options if name in preferences]
    kind += _add_rests_contract_and_weather(trip, seed)
    if rng.random() < 0.2:
        kind.append("hours")
        named = {*preferences.get("avoid", ()), *preferences.get("must_stop_at", ())}
        for node in stations:
            node["id"] = node["id"] if node["id"] in named else "h" + node["id"][1:]

    limit = rng.choice(["deadline", "deadline", "max_stops", *[None] * 7])
    if limit:
        kind.append(limit)
        easy = preferences | {"method": "ferdowsi", "scale": "efficient"}
        quickest, cheapest = (
            plan(trip | {"preferences": easy | {"wait_weight": weight}}) for weight in (1, 0)
        )
        if limit == "deadline":
            least, most = quickest["trip_minutes"], cheapest["trip_minutes"]
            trip["schedule"]["max_trip_minutes"] = round(
                least + 0.01 + rng.uniform(0.1, 0.6) * (most - least), 2
            )
        else:
            preferences["max_stops"] = len(quickest["stops"])
    route = "alternatives" if rng.random() < 0.1 else "plans"
    return Mixed(trip, route, ", ".join(kind + ["alternatives"] * (route != "plans")))
