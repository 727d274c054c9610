"""Who may use an OpenStreetMap station, and in which vehicles. For those, the most specific tag decides."""

from collections.abc import Mapping

from tankplan.domain.outlets import CUSTOMERS_ONLY, OutletClass
from tankplan.feeds.site_status import why_not_offered
from tankplan.parsing.errors import BadValueError

Tags = Mapping[str, str]

_STATION_KINDS = ("fuel", "charging_station")
_LIFECYCLES = ("", "disused:", "abandoned:", "was:")
_ALLOWED = ("yes", "designated", "only", "permissive", "customers", "destination", "public")
_FOR_SOME_PEOPLE = frozenset(("private", "permit", "members", "military", "employees", "staff", "residents"))
_BARRED = ("no", *_FOR_SOME_PEOPLE, "boat", "agricultural", "forestry", "delivery", "emergency")
# `car` and `truck` are older keys of charging stations.
_CAR_KEYS = ("motorcar", "car")
_LORRY_KEYS = ("hgv", "truck")
_GENERAL_KEYS = ("motor_vehicle", "vehicle", "access")
_OTHER_VEHICLES = ("bicycle", "motorcycle", "moped", "scooter", "boat", "motorboat", "ship", "bus")


def is_station(tags: Mapping[str, object]) -> bool:
    """In use or not."""
    return any(tags.get(f"{state}amenity") in _STATION_KINDS for state in _LIFECYCLES)


def why_unavailable(tags: Tags) -> str | None:
    if tags.get("amenity") not in _STATION_KINDS or "yes" in (tags.get("disused"), tags.get("abandoned")):
        return "closed"
    if "yes" in (tags.get("construction"), tags.get("proposed")):
        return "planned"
    if _lets_in_cars(tags) or _says(tags, _LORRY_KEYS):
        return _why_reserved(tags) or _why_not_working(tags)
    return "private" if _says(tags, ("vehicle", "access")) is False else "not for cars"


def _why_not_working(tags: Tags) -> str | None:
    status = tags.get("operational_status", "").replace("_", " ")
    try:
        return "out of service" if status not in ("", "unknown") and why_not_offered(status) else None
    except BadValueError:
        return "out of service"


def _why_reserved(tags: Tags) -> str | None:
    """`motorcar=yes` says that cars fit, and does not open a private site to everyone."""
    users = [{user.strip() for user in tags[key].split(";")} for key in _GENERAL_KEYS if key in tags]
    if tags.get("amenity") != "charging_station":
        # Whoever buys fuel is the pump's customer, and a forecourt may bar all traffic but some vehicles.
        return "private" if users and users[0] <= _FOR_SOME_PEOPLE else None
    if tags.get("access") == "no" or any(named <= _FOR_SOME_PEOPLE for named in users):
        return "private"
    for_customers = any("customers" in named for named in users) or "customers" in map(tags.get, _CAR_KEYS)
    return CUSTOMERS_ONLY if for_customers else None


def takes_lorries(tags: Tags) -> bool | None:
    return _says(tags, _LORRY_KEYS)


def vehicle_classes(tags: Tags) -> tuple[OutletClass | None, ...]:
    """The classes that the station's outlets serve. None stands for any, where the tags do not say."""
    cars, lorries = _lets_in_cars(tags), _says(tags, _LORRY_KEYS)
    if lorries:
        return ("car", "lorry") if cars else ("lorry",)
    if not cars:
        return ("boat",) if _is_afloat(tags) else ("bicycle",) if _says(tags, ("bicycle",)) else (None,)
    return ("car",) if lorries is False or _says(tags, _GENERAL_KEYS) is False else (None,)


def is_open_to_cars_by_name(tags: Tags) -> bool:
    return bool(_says(tags, (*_CAR_KEYS, "motor_vehicle")))


def _lets_in_cars(tags: Tags) -> bool:
    if (said := _says(tags, (*_CAR_KEYS, "motor_vehicle"))) is not None:
        return said
    is_for_others = any(tags.get(key) in ("designated", "only") for key in (*_LORRY_KEYS, *_OTHER_VEHICLES))
    return not (is_for_others or _is_afloat(tags) or _says(tags, _GENERAL_KEYS) is False)


def _is_afloat(tags: Tags) -> bool:
    return tags.get("waterway") == "fuel" or "seamark:type" in tags


def _says(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    """Whether the first of these keys that has a known value allows access."""
    for key in keys:
        if (value := tags.get(key)) in _ALLOWED or value in _BARRED:
            return value in _ALLOWED
    return None
