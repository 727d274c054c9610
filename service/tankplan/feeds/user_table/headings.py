"""What the name of a column in a list of stations means, in English and the main European languages."""

import re
from functools import lru_cache
from typing import NamedTuple

from tankplan.domain.outlets import Outlet
from tankplan.feeds.user_table.columns import FUEL_ALIASES, TIME_ALIASES, by_alias, split_name
from tankplan.feeds.user_table.products import DATE_WORDS, is_regular, product_in_heading, words_of
from tankplan.parsing.cells import key

WAIT_POINTS = ("wait_1", "wait_2", "wait_3", "wait_4")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

# A column with one of these names is believed, whatever it holds.
_CERTAIN = by_alias(
    {
        "id": "stationid siteid stationcode sitecode stationno stationnumber",
        "name": "stationname sitename nom nome nombre",
        "brand": "network marke marque marca",
        "lat": "latitude latitud latitudine breitengrad enlem",
        "lon": "lng long longitude longitud longitudine langengrad boylam",
        "position": "coordinates coords gps latlon latlng latlong wkt geometry",
        "opening_hours": "hours openingtimes openhours",
        "motorway": "",
        "takes_lorries": "",
        "status": "",
        "access": "",
        "fuel": FUEL_ALIASES,
        "fuels": "",
        "price": "amount unitprice fuelprice prix preis precio prezzo fiyat",
        "currency": "devise wahrung moneda valuta",
        "unit": "",
        "observed_at": f"{TIME_ALIASES} pricedate updated updatedat lastupdated lastupdate asof validfrom",
        "wait": "waitminutes waittime",
        **dict.fromkeys((*WAIT_POINTS, "wait_outer_1", "wait_outer_4"), ""),
        **dict.fromkeys(("vehicle_class", "pressure_bar", "connector", "power_kw", "outlet_hours"), ""),
        "outlet_status": "",
        **dict.fromkeys(("price_per_minute", "session_fee", "needs_staff", "slow_fill"), ""),
    }
)
_SITE = (
    "(?:(?:opis|fuel|gas|petrol|service|filling|charging|pilot)?"
    "(?:station|site|store|truckstop|location|facility|forecourt|travelcent(?:er|re)|place|dealer|merchant)"
    "|tankstellen?|tankstation|standort|impianto|distributore|estacion|gasolinera|posto|stacj[ai]|pdv|empresa)"
)
_DEVICE = "(?:(?:charge)?device|charger|chargepoint)"
_POSTS = "(?:(?:charg(?:e|ing))?(?:posts|points)|chargers|stalls|ladepunkte|bornes|(?:laad)?palen)"
_OF = "(?:de|dela|del|della|do|da|der)?"
_NUMBER = "(?:id|number|no|nr|num|nummer|numero|code|codice|codigo|key|ref|uuid)"
_NAME = "(?:name|nom|nome|nombre|naam|nazwa)"
_OWNER = f"(?:{_SITE}|geo|gps|wgs84|position|coord(?:inates?)?|address|geometry|point|[xy])*"
_DEGREES = "(?:wgs84|dd|deg|degrees|dec|decimal|coord(?:inate)?|geograficzna|[xy])?"
_HOURS = "(?:(?:opening|open|business|store)?(?:hours|times)|oe?ffnungszeiten|horaires?|orari?o?|horarios?)"
_DAY_NAMES = (
    "mon|montag|lundi|lunedi|lunes|maandag|segunda(?:feira)?",
    "tue|dienstag|mardi|martedi|martes|dinsdag|terca(?:feira)?",
    "wed|mittwoch|mercredi|mercoledi|miercoles|woensdag|quarta(?:feira)?",
    "thu|donnerstag|jeudi|giovedi|jueves|donderdag|quinta(?:feira)?",
    "fri|freitag|vendredi|venerdi|viernes|vrijdag|sexta(?:feira)?",
    "sat|samstag|samedi|sabato|sabado|zaterdag",
    "sun|sonntag|dimanche|domenica|domingo|zondag",
)
# A column with one of these names is read only if its cells fit. Of two for one field, the earlier name wins.
_LIKELY = tuple(
    (field, re.compile(pattern))
    for field, pattern in (
        ("id", "code|ref"),
        ("id", f"{_SITE}{_NUMBER}|{_NUMBER}{_OF}{_SITE}"),
        (
            "id",
            "uuid|guid|uid|pk|identifier|identifiant|identificador|identificativo|kennung|osmid|numberid|key",
        ),
        ("id", "chargedeviceid"),
        # With a chain's name before it: "Loves Store No."
        ("id", "[a-z]{2,12}(?:store|site|truckstop)(?:id|number|no)"),
        ("name", f"{_SITE}{_NAME}|{_NAME}{_OF}{_SITE}|tradingname|businessname|displayname"),
        ("name", "naam|nazwa|nazev|navn|namn|nimi|bezeichnung|denominazione|title|label|libelle|istasyonadi"),
        ("name", "nameen|displaynametext|revenda"),
        ("id_or_name", f"(?!location|place){_SITE}"),
        (
            "brand",
            f"{_SITE}?brand(?:name)?|chain|enseigne|bandiera|insegna|rotulo|bandeira|(?:empresa)?bandera",
        ),
        (
            "brand",
            "merk|marka|kette|retailer|operator|betreiber|operateur|company(?:name)?|banniere|devicenetworks",
        ),
        ("lat", f"{_OWNER}(?:lat|latitude?|latitudine|breite|breitengrad|breedtegraad|szerokosc){_DEGREES}"),
        (
            "lon",
            f"{_OWNER}(?:lon|lng|long|longitude?|longitudine|laenge|lange|lengtegraad|dlugosc){_DEGREES}",
        ),
        ("lon", "laengengrad"),
        ("lat", f"{_OWNER}y{_DEGREES}"),
        ("lon", f"{_OWNER}x{_DEGREES}"),
        (
            "position",
            "(?:geo|gps)?(?:coordinates?|coordonnees|coordinate|coordenadas|koordinaten)(?:gps|xy)?",
        ),
        ("position", "(?:the)?geom|geo(?:point(?:2d)?|location|json)?|location|point|(?:lon|lng|long)lat"),
        (
            "opening_hours",
            "(?:opening|business|trading|operating|working|store)(?:hours|times?)|hoursofoperation",
        ),
        ("opening_hours", "o[e]?ffnungszeiten|horaires?(?:douverture)?|orari?o?(?:diapertura)?|horarios?"),
        ("opening_hours", "openingstijden|godzinyotwarcia|accessdaystime"),
        ("always_open", "(?:is|open|access)?24(?:7|24|h|hrs?|hours?)(?:open)?|h24"),
        ("closed_days", "clos(?:ed|ing)(?:days?|date|on)|daysclosed|ruhetage?|jours?defermeture"),
        *(
            (day, f"{_HOURS}?(?:{day}|{names}){_HOURS}?")
            for day, names in zip(WEEKDAYS, _DAY_NAMES, strict=True)
        ),
        ("takes_lorries", "(?:diesel|truck|hgv|lorry|lkw)(?:lanes?|access)|pistepoidslourds"),
        ("takes_lorries", "(?:bulk)?deflanes|truckparking(?:spaces)?"),
        ("parking_type", "parkingtype"),
        ("motorway", "autobahn|autoroute|autostrada|autopista|ismotorway"),
        ("holidays", f"{_HOURS}?(?:(?:public|bank)?holidays?|feiertage?|(?:jours)?feries|festiv[ios]+)"),
        ("status", f"(?:{_SITE}|{_DEVICE}|operati(?:ng|onal)|betriebs)?status|statut|stato|estado|etat"),
        ("access", "access(?:type|code)|usage(?:type)?|zugang|acces|accesso|acceso|toegang"),
        ("published", "publishstatus"),
        ("fuel", "fuel(?:name|code|kind)|(?:fuel)?product(?:name|type|description)|prod"),
        ("fuel", "producto|produto|prodotto|produit"),
        ("fuel", "produkt|kraftstoffart|treibstoff|sorte|combustivel|brandstof|paliwo|typedecarburant|type"),
        (
            "fuels",
            "fueltypes|products|(?:available)?fuels(?:available|sold)?|carburants|carburanti|kraftstoffe",
        ),
        ("fuels", "combustibles|combustiveis|brandstoffen|paliwa"),
        ("price", "(?:your|our|bestdiscount(?:ed)?|best)(?:fuel)?price"),
        ("price", "(?:discount(?:ed)?|contract|customer|carrier|fleet)(?:fuel)?price|ppg|ppl"),
        ("price", "(?:retail|pump|current|posted|cash|credit|energy|product)(?:fuel)?price|retail"),
        ("price", "preco|prijs|pris|cena|hinta|pret|tarif[fa]?|tariffa|valordevenda|prixunitaire|literpreis"),
        ("currency", "currencycode|waehrung|moeda|waluta|munt"),
        ("unit", "(?:price|volume)unit|units|uom|einheit|unite|unita|unidad|unidade(?:demedida)?"),
        (
            "observed_at",
            "(?:price|transaction|effective|publish)(?:last)?(?:updated?|effective|change)?(?:date|time|at)+(?:utc)?",
        ),
        ("observed_at", "(?:prices?|date)?(?:last)?(?:updated?|modified)(?:date|time|at|on|utc)*|asofdate"),
        ("observed_at", "stand|aktualisiert|maj|misea?jour|aggiornamento|fechavigencia|datadacoleta"),
        ("observed_at", "(?:fecha|data|ultima)(?:de)?(?:actualizacion|atualizacao|aggiornamento)|dato"),
        ("description", "desc|description|beschreibung|descrizione|descripcion|descricao|omschrijving|opis"),
        ("country", "country(?:code)?|land|pays|paese|pais"),
        ("state", f"{_SITE}?(?:state|st)(?:prov(?:ince)?)?|prov"),
        ("region", "region(?:code)?|iso31662|subdivision"),
        (
            "address",
            f"{_SITE}?(?:street|full)?address(?:line)?1?|street|adresse|anschrift|indirizzo|direccion",
        ),
        ("address", "morada|endereco|adres|stra(?:ss)?e"),
        ("town", f"{_SITE}?(?:city|town)|ville|ort|stadt|comune|citta|municipio|localidade?|plaats"),
        (
            "exit",
            "(?:highway|interstate)?(?:or|and)?exit(?:no|number)?|junction|ausfahrt|sortie|uscita|salida",
        ),
        ("road", "interstate|highway"),
        ("grade", "(?:fuel)?grade|octane"),
        ("vehicle_class", "class|vehicles?|vehicletype|fahrzeugklasse"),
        ("pressure_bar", "(?:fill(?:ing|able)?)?pressures?(?:psi|mpa)?|druck|pression|pressione|presion"),
        ("connector", "(?:connector|plug|socket)(?:s|types?)?|stecker(?:typ)?|prise|connettore|conector"),
        ("power_kw", "(?:max)?power(?:kw)?|kw|(?:lade)?leistung(?:kw)?|puissance|potenza|potencia"),
        ("current", "current(?:type)?|acdc|stromart|courant"),
        ("count", "count|outlets|pumps|stalls|(?:charge|charging)points|anzahl|ladepunkte"),
        ("count", f"(?:(?:number|no|num)(?:of)?|anzahl|n(?:om)?b(?:re)?(?:de)?|aantal|installed){_POSTS}"),
        ("count", f"{_POSTS}(?:install[a-z]+|count)|posts|chargers"),
        ("outlet_hours", "pumphours|staff(?:ed)?hours"),
        ("needs_staff", "staff|staffed|served|attended|servito|bedient"),
        ("self_service", "(?:is)?self(?:service)?|selbstbedienung"),
        ("price_per_minute", "(?:price|cost|fee|eur|usd|gbp)*(?:per)?min(?:ute)?(?:price|fee)?"),
        ("session_fee", "(?:session|start|connection|flat)(?:fee|price)|(?:price|fee)persession|startgebuhr"),
    )
)
_ONLY_DESCRIBE = {"country", "state", "region", "address", "town", "exit", "road", "description"}
_PER_MINUTE = re.compile(r"(?i)(?:/ ?|per )min")
_PER_SESSION = re.compile(r"(?i)(?:/ ?|per )session")
PROPER, CERTAIN, LIKELY = 0, 1, 2
"""The ranks of a field's own name, of its certain aliases, and of the first likely name."""


class Heading(NamedTuple):
    """What a column's name says that it holds. With neither a field nor a product, it is unknown."""

    field: str | None = None
    rank: int = LIKELY
    """Of two columns for one field, the lower is read."""
    product: Outlet | None = None
    """For a column of one product's prices; or, with the field `observed_at`, of their dates."""
    note: str = ""
    """What follows the name, such as EUR/l in "Price (EUR/l)"."""


@lru_cache(maxsize=4096)
def heading(name: str) -> Heading:
    base, note = _key_and_note(name)
    whole = key(name)
    # `price_per_minute` is a name, and not a price with a note.
    if whole != base and whole in _CERTAIN:
        return _field(whole, "")
    found = _field(base, note)
    if found.field in ("price", None) and (_PER_MINUTE.search(note) or _PER_SESSION.search(note)):
        return Heading("price_per_minute" if _PER_MINUTE.search(note) else "session_fee", note=note)
    if found.field == "pressure_bar" and not note:
        return found._replace(note=base[-3:])
    if found.field not in ("price", None):
        return found
    words = words_of(_less_note(name, base))
    undated = [word for word in words if word not in DATE_WORDS]
    if not (product := product_in_heading(undated, words_of(note))):
        return found
    if len(undated) < len(words):
        return Heading("observed_at", product=product)
    return Heading(rank=CERTAIN, product=product, note=note)


@lru_cache(maxsize=4096)
def _key_and_note(name: str) -> tuple[str, str]:
    return split_name(name.replace("#", " number"))


def _field(base: str, note: str) -> Heading:
    if field := _CERTAIN.get(base):
        return Heading(field, PROPER if base == key(field) else CERTAIN, note=note)
    for rank, (field, pattern) in enumerate(_LIKELY, LIKELY):
        if len(base) < 50 and pattern.fullmatch(base):
            return Heading(field, rank, note=note)
    return Heading(note=note)


def _less_note(name: str, base: str) -> str:
    """The start of the name that has this key, with its spaces and capitals."""
    return next((name[:end] for end in range(min(len(name), 200) + 1) if key(name[:end]) == base), name)


def headings(header: list[str]) -> list[Heading]:
    """What each column means, where that depends on the others."""
    found = list(map(heading, header))
    keys = [_key_and_note(name)[0] for name in header]
    fields = [it.field if not it.product else None for it in found]
    certain = [it.field for it in found if it.rank <= CERTAIN]
    if "time" in keys and certain.count("observed_at") > 1:
        found[keys.index("time")] = Heading("time_of_day", CERTAIN)
    # "lng" is a fuel, or the longitude where nothing else is.
    if "lng" in keys and ("lat" not in fields or _has_other_longitude(found, keys)):
        at = len(keys) - 1 - keys[::-1].index("lng")
        found[at] = Heading(rank=CERTAIN, product=Outlet("lng"), note=found[at].note)
    # "Normal" could be anything, but beside "Super" it is petrol.
    if any(it.product and "super" in words_of(name) for name, it in zip(header, found, strict=True)):
        for at, name in enumerate(header):
            if not (found[at].field or found[at].product) and is_regular(_less_note(name, keys[at])):
                found[at] = Heading(rank=CERTAIN, product=Outlet("petrol"), note=found[at].note)
    # `station` is the id where nothing else is, and otherwise the name.
    if "station" in keys:
        found[keys.index("station")] = Heading(
            "name" if "id" in fields else "id", LIKELY if "id" in fields else CERTAIN
        )
    return found


def _has_other_longitude(found: list[Heading], keys: list[str]) -> bool:
    others = [name for name, it in zip(keys, found, strict=True) if it.field == "lon"]
    return len(others) - ("x" in others and "y" in keys and "lat" in keys) > 1


def is_header(cells: list[str]) -> bool:
    """Whether a row names the columns of a list of stations: an id or a position, and something more."""
    found = {it.product or it.field for it in headings(cells)} - {None}
    has_position = "position" in found or found >= {"lat", "lon"}
    return len(found - _ONLY_DESCRIBE) >= 2 and (bool(found & {"id", "id_or_name"}) or has_position)
