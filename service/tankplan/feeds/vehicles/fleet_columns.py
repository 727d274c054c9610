"""What the name of a column in a fleet's table of vehicles means, and the unit that it states."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from tankplan.parsing.cells import key

_VEHICLE = "(?:vehicle|truck|lorry|van|car|unit|fleet|asset|fahrzeug|vehicule|veicolo|vehiculo)"
_SIZE = "(?:size|capacity|volume|cap|inhalt|volumen|gro(?:ss)?e|kapazitat|inhoud)"
_TANK = "(?:fuel)?tank"
_FIRST = "(?:1|1st|first|a|main|primary|left|lh|driver(?:side)?|haupt)"
_SECOND = "(?:[23]|2nd|second(?:ary)?|b|aux(?:iliary)?|extra|right|rh|passenger(?:side)?|zusatz)"
_CHARGING = "charg(?:e|er|ing)"
_FAST = f"(?:(?:dc)?(?:fast|rapid|quick)(?:{_CHARGING})?|dc{_CHARGING}|dc)"
_OF = "(?:de|du|del|dela|della)?"
# Each field with the names that people give it. Of two columns for one field, the earlier name wins.
_NAMES = (
    ("id", f"id|{_VEHICLE}(?:id|no|nr|number|nummer|code|ref)|id{_OF}{_VEHICLE}"),
    ("id", "reg(?:istration)?(?:no|number|plate)?|(?:licen[cs]e|number)?plate(?:no|number)?|vr[mn]"),
    ("id", "kennzeichen|immatriculation|targa|matricula|kenteken|plaka"),
    ("id", f"{_VEHICLE}|vin"),
    ("name", f"{_VEHICLE}?name|nom|nome|nombre|naam|bezeichnung|description|make(?:and)?model"),
    ("make", "make|brand|manufacturer|marke|hersteller|marque|marca|merk"),
    ("model", "model(?:l|e|lo|o)?"),
    ("fuel", "fuel(?:type)?|energy|energie|powertrain|kraftstoff(?:art)?|antrieb|brandstof|yakit"),
    ("fuel", "carburante?|combustible|alimentazione"),
    ("capacity", "capacity"),
    (
        "tank",
        f"(?:total)?(?:fuel|kraftstoff)?tanks?{_SIZE}|(?:fuel|kraftstoff)?tank|(?:total(?:fuel)?|fuel)capacity",
    ),
    ("tank", "kapazitat|capacite|capacita|capacidad"),
    ("first_tank", f"(?:{_FIRST}{_TANK}|{_TANK}(?:no)?{_FIRST}){_SIZE}?|{_TANK}{_SIZE}{_FIRST}"),
    ("second_tank", f"(?:{_SECOND}{_TANK}|{_TANK}(?:no)?{_SECOND}){_SIZE}?|{_TANK}{_SIZE}{_SECOND}"),
    ("tank", f"(?:capacite|capacita|capacidad|volume)?{_OF}(?:reservoir|serbatoio|deposito)"),
    ("battery", f"(?:capacite|capacita|capacidad)?{_OF}(?:battery|batterie|batteria|bateria|akku){_SIZE}?"),
    ("consumption", "(?:fuel|energy)?(?:consumption|use|usage)|(?:kraftstoff|durchschnitts)?verbrauch"),
    ("consumption", "consommation|conso|consum[oi]|verbruik"),
    ("economy", "(?:fuel|energy)?(?:economy|efficiency)"),
    ("range", "range|reichweite|autonomie|autonomia|actieradius"),
    ("reserve", "(?:fuel)?reserve|riserva|reserva"),
    ("min_on_arrival", "minonarrival"),
    ("consumption_margin", "(?:consumption)?margin"),
    ("mass", "(?:laden|gross|total)?(?:mass|weight)|gvwr?|(?:gesamt)?gewicht|masse|poids|massa|peso"),
    ("vehicle_class", f"{_VEHICLE}?class|fahrzeugklasse"),
    ("body", f"{_VEHICLE}?(?:type|category)|fahrzeugart|typ|tipo"),
    ("pressure", "(?:tank)?pressure|druck|pression|pressione|presion"),
    ("grades", "(?:fuel)?grades?"),
    ("connectors", "(?:connector|plug|port|socket)(?:s|types?)?|stecker(?:typ)?|prises?|connecteurs?"),
    ("dc_connectors", f"{_FAST}(?:connector|plug|port|socket|inlet|standard)(?:s|types?)?"),
    ("ac_connectors", f"(?:ac|{_CHARGING}|ac{_CHARGING})(?:connector|plug|port|socket|inlet)(?:s|types?)?"),
    (
        "max_dc_kw",
        f"(?:max|peak)?{_FAST}(?:max)?(?:power|rate|kw)+(?:dc)?(?:max)?|(?:dc|schnell)ladeleistung",
    ),
    (
        "max_ac_kw",
        f"(?:max)?(?:ac{_CHARGING}(?:power|rate)?(?:kw)?|{_CHARGING}power(?:kw)?ac)|acladeleistung",
    ),
    ("max_ac_kw", "(?:max)?ac(?:max)?(?:charging|charger)?(?:power|limit)?|onboardcharger"),
    (
        "max_dc_kw",
        "(?:max|peak)?dc(?:max)?(?:charging)?(?:power|limit)?|(?:max|peak)charg(?:e|ing)(?:power)?",
    ),
    ("max_percent", "max(?:soc)?|chargelimit"),
    ("units", "units|unitsystem"),
    ("value_per_hour", "valueperhour|valueoftime|costperhour|hourlycost"),
    ("stop_minutes", "stopminutes"),
    ("brands", "brands|allowedbrands"),
    ("avoid_brands", "avoidbrands"),
    ("contracts", "contracts|fuelcontracts?"),
    ("contracts_only", "contractsonly"),
    ("leftover_price", "leftoverprice"),
    ("ifta", "ifta"),
    ("consumption_at", "consumptionat"),
    ("max_speed", "maxspeed"),
    ("load", "load"),
    ("ac_phases", "(?:ac)?phases"),
    ("battery_volts", "batteryvolt(?:s|age)"),
    ("position", "lat|latitude|lon|lng|longitude|coordinates|position|geometry"),
)
_PATTERNS = tuple((field, re.compile(pattern)) for field, pattern in _NAMES)
_FILLER = re.compile(r"\b(?:avg|average|mean|combined|typical|usable|net|real|moyenne|medio|in|en)\b")
_AMOUNT = (
    r"(?:(?:us|uk|imp|imperial) )?gal(?:lon)?s?(?: (?:us|uk|imp))?|l|ltrs?|lit(?:re|er|ro)s?|litri|kg|k?wh"
)
_AMOUNT += "|m3|[gd]ge"
_DISTANCE = "km|mi|miles?"
_OTHER = "%|percent|kmh|km/h|mph|kw|bar|psi|lbs?|t|tonnes"
_PER = "(?: ?/ ?| per | )"
_RATIO = rf"(?:(?:{_AMOUNT})?{_PER}100 ?(?:{_DISTANCE})|(?:{_AMOUNT}){_PER}(?:{_DISTANCE})"
_RATIO += rf"|(?:{_DISTANCE}){_PER}(?:{_AMOUNT})|(?:(?:us|uk) )?mpge?(?: (?:us|uk|imp|imperial))?|kmpl)"
_UNIT = re.compile(rf"(?:^| |(?= ))(?:(?P<ratio>{_RATIO})|(?P<plain>{_AMOUNT}|{_DISTANCE}|{_OTHER}))$")
_JOINT = re.compile(rf"(?: ?/ ?| per | )(?=100|(?:{_DISTANCE})$)|(?:(?<=km)|(?<=mi)|(?<=miles)){_PER}")


class Heading(NamedTuple):
    """A column's name, understood."""

    field: str | None
    unit: str = ""
    """As `domain.units` reads it. `/100km` alone is in the fuel's own unit."""
    rank: int = 0


@lru_cache(maxsize=1024)
def heading(name: str) -> Heading:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    words = re.sub(r"[\s_()\[\],.:-]+", " ", spaced.replace("#", " no ").lower())
    words = " ".join(_FILLER.sub("", words).replace(" k wh", " kwh").split())
    unit = ""
    if found := _UNIT.search(words):
        words, unit = words[: found.start()], found["plain"] or _JOINT.sub("/", found["ratio"], count=1)
        if found["ratio"] and key(words) in ("", "fuel"):
            words = "consumption"
    for rank, (field, pattern) in enumerate(_PATTERNS):
        # "Fast charging" may be a time, a speed or a yes. With kW after it, it is a power.
        if pattern.fullmatch(key(words)) or (unit == "kw" and pattern.fullmatch(f"{key(words)}kw")):
            return Heading(field, unit, rank)
    return Heading(None)
