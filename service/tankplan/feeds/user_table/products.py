"""The names that lists give to what they sell, such as "Gazole" or "Super E10", as outlets."""

import re
from collections.abc import Iterable
from functools import lru_cache

from tankplan.domain.accents import without_accents
from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.outlets import Outlet
from tankplan.parsing.cells import key, shown
from tankplan.parsing.errors import BadValueError


def _word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_FUEL_WORDS: dict[Fuel, str] = {
    "lpg": "autogas gpl gplc glp propane propan otogaz flussiggas autogaz avtoplin autoplin",
    "e85": "ethanol superethanol bioethanol flexfuel",
    "petrol": "gasoline unleaded benzin benzina benzine benzyna bensin bensiini bencin essence gasolina "
    "autobenzin superbenzin bleifrei blyfri loodvrij ulp pulp mogas e5 e10 sp95 sp98 euro95 euro98 pb95 pb98 "
    "u91 p95 p98 eurosuper",
    "diesel": "gasolio gazole gasoil gasoleo motorin motorina dizel autodiesel derv ulsd dsl b7 b7s b7p b10",
    "cng": "metano gnc gnv erdgas aardgas methane",
    "lng": "gnl",
    "hydrogen": "h2 h35 h70 wasserstoff hydrogene idrogeno hidrogeno hidrogenio waterstof wodor",
    "electricity": "electric elec ev strom elektro electricite electrique elettrico electricidad",
}
FUEL_BY_WORD: dict[str, Fuel] = {
    word: fuel for fuel, words in _FUEL_WORDS.items() for word in (fuel, *words.split())
}
PRICE_WORDS = _word_set(
    "price prices prix preis preise precio precios prezzo prezzi preco prijs pris cena hinta pret fiyat "
    "fiyati tariff tarif tarifa tariffa"
)

# Alone, these are a grade of petrol.
_PETROL_GRADES = _word_set(
    "super regular regulier reguliere ordinaire magna midgrade premium vpower 87 89 91 92 93 95 97 98 100"
)
REGULAR_WORDS = _word_set("regular regulier reguliere ordinaire magna normal normale comum")
_PREMIUM = _word_set(
    "premium plus vpower ultimate excellium supreme especial speciale aditivada aditivado b7p pulp"
)
_FOR_LORRIES = _word_set("hgv truck trucks lorry lkw camion")
_FOR_CARS = frozenset(("car", "pkw"))
_SERVED = _word_set("served servito attended")
_QUALIFIERS = _word_set(
    "fuel fuels auto self retail pump cash credit card standard normal normale simples comum grade "
    "octane oktan ron euro has sells is available de del di a no 2 350 700 bar ac dc"
)
# Not for road vehicles, or not for every engine.
_OTHER_PRODUCTS = _word_set(
    "adblue def urea heating heizol koel fioul aquecimento calefaccion red dyed agricultural agricola "
    "colorido offroad reefer marine gnr hvo hvo100 xtl b100 b99 biodiesel bottle bottled bottles cylinder"
)
_HEADING_WORDS = (
    FUEL_BY_WORD.keys()
    | PRICE_WORDS
    | _PETROL_GRADES
    | _PREMIUM
    | _FOR_LORRIES
    | _FOR_CARS
    | _SERVED
    | _QUALIFIERS
)
DATE_WORDS = _word_set("date updated update at observed last datum maj fecha timestamp")
_KNOWN_WORDS = _HEADING_WORDS | DATE_WORDS | _OTHER_PRODUCTS
_PHRASES = tuple(
    (re.compile(rf"\b(?:{pattern})\b"), word)
    for pattern, word in (
        ("liqu[ei]fied natural gas|gas natural (?:licuado|liquefeito)|gaz naturel liquefie", "lng"),
        ("l gnc|(?:compressed )?natural gas|gas natural|gaz naturel", "cng"),
        ("liqu[ei]fied petroleum gas|gases licuados(?: del petroleo)?|lp gas", "lpg"),
        ("sans plomb|sin plomo|senza piombo|sem chumbo", "unleaded"),
        ("gasoleo [bc]", "agricola"),
        ("gas oil|olej napedowy", "diesel"),
        ("mid grade|intermediaire", "midgrade"),
        ("v power", "vpower"),
        ("off road", "offroad"),
        ("full serv(?:ice|e)", "served"),
        ("self serv(?:ice|e)", "self"),
        ("poids lourds?", "lorry"),
    )
)
_NEGATION = re.compile(r"\b(?:no|not|non|without|keine?|nicht|ohne|sans|pas|sin|senza|planned|false)\b")


class OtherProductError(BadValueError):
    """A product that is known, and is no fuel that plans use, such as AdBlue or heating oil."""


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """In lower case with no accents. Words that run together, as in `dieselpreis`, are parted."""
    if parts := _parted(key(name)):
        return parts
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:500])
    plain = without_accents(spaced).lower().replace("ı", "i")
    plain = re.sub(r"\b(e|b|h|sp) (?=\d)", r"\1", " ".join(re.findall(r"[^\W_]+", plain)))
    for phrase, word in _PHRASES:
        plain = phrase.sub(word, plain)
    return tuple(part for word in plain.split() for part in _parted(word) or (word,))


@lru_cache(maxsize=4096)
def _parted(word: str) -> tuple[str, ...]:
    """Empty unless it is all known words. Short ones would be found anywhere, so they must stand alone."""
    if word in _KNOWN_WORDS:
        return (word,)
    for cut in range(min(len(word) - 2, 20), 1, -1) if len(word) < 50 else ():
        start = word[:cut]
        if start in _KNOWN_WORDS and _may_join(start) and not (start[-1] + word[cut]).isdigit():
            rest = _parted(word[cut:])
            if rest and _may_join(rest[0]):
                return (start, *rest)
    return ()


def _may_join(word: str) -> bool:
    return len(word) > 2 or not word.isalpha()


def product_in_heading(words: Iterable[str], remarks: Iterable[str] = ()) -> Outlet | None:
    """What a column is for. All its name's words must be known, so that "Diesel lanes" is no price."""
    named, noted = set(words), set(remarks)
    if not named <= _HEADING_WORDS or noted & _OTHER_PRODUCTS:
        return None
    # In "Petrol (E85)" the remark is the more exact.
    fuel = _fuel_in(noted, by_grade=False) or _fuel_in(named, by_grade=True)
    return _outlet(fuel, named | noted) if fuel else None


def is_regular(name: str) -> bool:
    """Whether it names regular petrol, the grade below super."""
    words = set(words_of(name))
    return bool(words & REGULAR_WORDS) and words <= _HEADING_WORDS and _fuels_in(words) <= {"petrol"}


def beside_regular(product: Outlet, name: str) -> Outlet:
    """Super is the plain grade in Germany, but the premium one in a list that has regular too."""
    is_super = product.fuel == "petrol" and not product.grade and "super" in words_of(name)
    return product._replace(grade="premium") if is_super else product


def names_a_fuel(words: Iterable[str]) -> bool:
    return not FUEL_BY_WORD.keys().isdisjoint(words)


def is_other_product(words: Iterable[str]) -> bool:
    return not _OTHER_PRODUCTS.isdisjoint(words)


@lru_cache(maxsize=4096)
def product_named(cell: str) -> Outlet:
    """What a cell of a fuel column means. It may have a maker's own words too: "FuelSave Diesel"."""
    words = set(words_of(cell))
    if is_other_product(words):
        raise OtherProductError(f"{shown(cell)} is no fuel that plans use.")
    if fuel := _fuel_in(words, by_grade=True):
        return _outlet(fuel, words)
    wrong = f"The fuel {shown(cell)} is unknown" if cell else "The fuel is missing"
    raise BadValueError(f"{wrong}. Use one of {', '.join(FUELS)}.")


def product_names(cell: str) -> list[str]:
    """The parts of a list such as "LPG, Super E10" or "lpg cng"."""
    parts = filter(None, map(str.strip, re.split("[,;/|+&]| (?:and|und|et|y|e) ", cell)))
    return [
        name
        for part in parts
        for name in (part.split() if len(_fuels_in(set(words_of(part)))) > 1 else [part])
    ]


def fuels_mentioned(description: str) -> list[Fuel]:
    """Those that a free text names, but not in a clause that denies something: "no LPG"."""
    found: set[Fuel] = set()
    for clause in re.split(r"[.,;|\n]", description):
        words = set(words_of(clause))
        # A "petrol station" may sell anything, and "EV" and "electric" are said of much else.
        words -= {"petrol", "gasoline"} if words & {"station", "stations"} else set()
        if not _NEGATION.search(" ".join(words)) and not is_other_product(words):
            found |= _fuels_in(words - {"ev", "electric", "elektro", "strom", "dsl", "b7", "b10"})
    return [fuel for fuel in FUELS if fuel in found]


def _fuels_in(words: set[str]) -> set[Fuel]:
    fuels = {FUEL_BY_WORD[word] for word in words & FUEL_BY_WORD.keys()}
    if fuels == {"e85", "petrol"}:
        # "Petrol E85" is E85, and "Ethanol E10" is petrol.
        return {"petrol"} if words & {"e5", "e10"} and "e85" not in words else {"e85"}
    return fuels


def _fuel_in(words: set[str], *, by_grade: bool) -> Fuel | None:
    if fuels := _fuels_in(words):
        return fuels.pop() if len(fuels) == 1 else None
    return "petrol" if by_grade and words & _PETROL_GRADES else None


def _outlet(fuel: Fuel, words: set[str]) -> Outlet:
    outlet = Outlet(fuel, grade_of(fuel, words), needs_staff=bool(words & _SERVED))
    if words & (_FOR_LORRIES | _FOR_CARS):
        outlet = outlet._replace(vehicle_class="lorry" if words & _FOR_LORRIES else "car")
    pressures = {bar for bar in (350, 700) if words & {str(bar), f"h{bar // 10}"}}
    if fuel == "hydrogen" and len(pressures) == 1:
        outlet = outlet._replace(pressure_bar=pressures.pop())
    if fuel == "electricity" and len(words & {"ac", "dc"}) == 1:
        outlet = outlet._replace(current="dc" if "dc" in words else "ac")
    return outlet


def grade_of(fuel: Fuel, words: set[str]) -> str | None:
    """None for the plain grade, where the name does not say what is blended into it."""
    if fuel == "diesel":
        if words & _PREMIUM:
            return "b7-premium"
        return "b10" if "b10" in words else "b7" if words & {"b7", "b7s"} else None
    if fuel != "petrol" or words >= {"e5", "e10"}:
        return None
    if "e10" in words:
        return "e10"
    if words & {"98", "sp98", "euro98", "pb98", "p98"} or words >= {"super", "plus"}:
        return "e5-98"
    if words & {"e5", "sp95"}:
        return "e5"
    if "midgrade" in words:
        return "midgrade"
    return "premium" if words & _PREMIUM or words & {"97", "100"} else None
