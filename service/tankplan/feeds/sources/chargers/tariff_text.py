"""A price for each kWh, picked out of a tariff that is written for people. It is always an estimate."""

import re
from functools import lru_cache

from tankplan.domain.currencies import CURRENCIES
from tankplan.domain.outlets import Current
from tankplan.feeds.sources.chargers.sites import FlatTariff

_FREE = ("free", "free of charge", "gratuit", "gratuite", "gratis", "gratuito", "kostenlos", "ilmainen")
_SIGNS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "zł": "PLN", "kč": "CZK", "ft": "HUF"}
_CENTS = ("c", "ct", "cts", "cent", "cents", "centimes", "c€", "ct€", "cts€", "snt", "¢")
# A sign that several currencies share, and the ones that it may stand for.
_SHARED_SIGNS = {"$": ("USD", "CAD", "AUD", "NZD"), "kr": ("SEK", "NOK", "DKK", "ISK"), "p": ("GBP",)}
_UNIT = r"[€£$¢]|[^\W\d_]{1,8}€?"
_RATE = re.compile(
    rf"(?:(?P<before>[€£$]|\b(?:eur|gbp|usd|chf|sek|nok|dkk|kr\.?)) ?)?(?<![\d.,])"
    rf"(?P<amount>\d{{1,4}}(?:[.,€]\d{{1,5}})?) ?(?P<after>{_UNIT})??(?: ?(?P<tax>ttc|ht))?"
    r" ?(?:/|per |par |pro |le |je |du |al ) ?(?P<per>kwh|kw/h|min|mn|h\b|hr\b|hour|heure)"
)
# A dash or a stroke may also join a plug to its price, so it ends a clause only between two whole rates.
_CLAUSE_END = re.compile(
    r"[;|\n]|, |\. "
    r"|(?:(?<=kwh [ad]c)|(?<=kwh \([ad]c\))) [-/] (?=[€£$]?\d[\d.,]* ?\S{0,4}/kwh \(?[ad]c)"
    r"|(?<=kwh)(?: [-/] (?=[ad]c [€£$]?\d)|(?: [-/])? (?=[ad]c:))"
)
_NAMES: dict[Current, re.Pattern[str]] = {
    "ac": re.compile(r"\b(ac|type? ?2|t2)\b"),
    "dc": re.compile(r"\b(dc|ccs2?|chademo|hpc|combo)\b"),
}
# A fee by time with one of these words is for staying on, which a plan never does.
_OVERSTAY = re.compile(
    r"after|idle|overstay|block|parking|apr[eè]s|au.del[aà]|dehors|stationnement|occupation|nach|\bab\b"
)
_FRENCH_VAT = 1.2


@lru_cache(maxsize=4096)
def tariff_in(words: str, current: Current | None, local_currency: str | None) -> FlatTariff | None:
    """The dearest rates that the words give for this current. None unless one of them is for energy."""
    words = words.lower().strip(" .!")
    if words in _FREE and local_currency:
        return FlatTariff(local_currency, 0, is_estimate=True)
    per_kwh: list[tuple[float, str]] = []
    per_minute = [0.0]
    for clause in _clauses_for(words, current):
        for rate in _RATE.finditer(clause):
            if not (money := _money(rate, local_currency)):
                continue
            if rate["per"].startswith("kw"):
                per_kwh.append(money)
            elif not _OVERSTAY.search(clause):
                per_minute.append(money[0] / (1 if rate["per"].startswith("m") else 60))
    if len({currency for _, currency in per_kwh}) != 1 or not max(per_kwh)[0]:
        return None
    price, currency = max(per_kwh)
    return FlatTariff(currency, round(price, 5), round(max(per_minute), 5), is_estimate=True)


def _clauses_for(words: str, current: Current | None) -> list[str]:
    """Where the text prices AC and DC apart, the parts for this current. Otherwise all of it."""
    clauses = _CLAUSE_END.split(words)
    other: Current = "ac" if current == "dc" else "dc"
    if current is None or not _NAMES[other].search(words):
        return clauses
    return [
        clause for clause in clauses if _NAMES[current].search(clause) or not _NAMES[other].search(clause)
    ]


def _money(rate: re.Match[str], local_currency: str | None) -> tuple[float, str] | None:
    amount = float(re.sub("[,€]", ".", rate["amount"])) * (_FRENCH_VAT if rate["tax"] == "ht" else 1)
    unit = "€" if "€" in rate["amount"] else (rate["after"] or rate["before"] or "").rstrip(".")
    if unit in _CENTS or unit == "p":
        # "0,39 c/kWh" is common, and means euros.
        amount /= 100 if amount >= 1 else 1
    if unit in _CENTS or not unit:
        currency = local_currency
    elif unit in _SHARED_SIGNS:
        currency = local_currency if local_currency in _SHARED_SIGNS[unit] else None
    else:
        currency = _SIGNS.get(unit, unit.upper())
    return (amount, currency) if currency and currency in CURRENCIES else None
