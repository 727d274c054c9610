"""The warning about columns of a user's list that are left unread, and seem to hold prices."""

import re
from statistics import median

from tankplan.feeds.listing import Listing
from tankplan.feeds.user_table.products import PRICE_WORDS, is_other_product, names_a_fuel, words_of
from tankplan.parsing.cells import key, shown

_FIGURE = re.compile(r"\D{0,4}(\d{1,6}(?:[.,]\d{1,8})?)\D{0,12}")
_FRACTION = re.compile(r"\D{0,4}\d{1,5}[.,]\d{1,8}\D{0,12}")
_MONEY = re.compile(
    r"(?i)[€£$¢]|(?<![a-z])(?:eur|usd|gbp|chf|cad|cents?|pence)(?![a-z])|/ ?(?:kwh|l|gal|kg)\b"
)
_PRICE_WORD = re.compile(r"pri[cx]|preis|prijs|pre[cz]z?i?o|tarif|cost|kosten|fiyat|hinta")
# Pump prices end in nine, in any language: 1.659, or 158.9 in cents.
_ENDS_IN_NINE = re.compile(r"\d[.,]\d\d9$|\d{3}[.,]9$")


def warn_of_unread_prices(
    listing: Listing, unread: list[tuple[str, list[str]]], read: list[list[str]]
) -> None:
    """`unread` has each unread column's name and some of its cells, and `read` the cells of price columns."""
    usual = [size for sample in read if (size := _size(sample))]
    names = [name for name, sample in unread if sample and _holds_prices(name, sample, usual)]
    if others := [shown(name) for name in names if is_other_product(words_of(name))]:
        listing.warnings["products_ignored"] = (
            f"plans have no use for the prices in {', '.join(others[:30])}."
        )
    if fuels := [shown(name) for name in names if not is_other_product(words_of(name))]:
        listing.warnings["prices_unread"] = (
            f"the prices in {', '.join(fuels[:30])} were not read. Name such a column after its fuel alone, "
            "as in Diesel (EUR/l); or call it price, and pass --fuel (fuel over HTTP)."
        )


def mostly_fractions(sample: list[str]) -> bool:
    return 2 * sum(bool(_FRACTION.fullmatch(cell)) for cell in sample) > len(sample)


def _holds_prices(name: str, sample: list[str], usual: list[float]) -> bool:
    words, size = words_of(name), _size(sample)
    if 2 * sum(bool(_MONEY.search(cell) and re.search(r"\d", cell)) for cell in sample) > len(sample):
        return True
    if size is None:
        return False
    if PRICE_WORDS.intersection(words) or _PRICE_WORD.search(key(name)) or _MONEY.search(name):
        return True
    is_suspect = (
        names_a_fuel(words)
        or is_other_product(words)
        or {"gas", "fuel", "retail", "ppg", "ppl"}.intersection(words)
        or 2 * sum(bool(_ENDS_IN_NINE.search(cell)) for cell in sample) > len(sample)
        or any(other / 2 <= size <= other * 2 for other in usual)
    )
    return bool(is_suspect) and mostly_fractions([cell for cell in sample if re.search("[1-9]", cell)])


def _size(sample: list[str]) -> float | None:
    """The median of the cells' figures. None unless half of those with a digit are one figure."""
    with_digits = [cell for cell in sample if re.search("[1-9]", cell)]
    figures = [float(found[1].replace(",", ".")) for found in map(_FIGURE.fullmatch, with_digits) if found]
    return median(figures) if figures and 2 * len(figures) >= len(with_digits) else None
