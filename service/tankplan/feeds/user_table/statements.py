"""Tells a fuel card's statement from a list of stations. Both have places, fuels, prices and dates."""

import re

from tankplan.domain.errors import Problem
from tankplan.feeds.user_table.columns import split_name
from tankplan.parsing.errors import unreadable

_QUANTITY = re.compile(
    "(?:fuel|net|total|product)?(?:gallons|gals|lit(?:re|er)s|litr[io]s?|quantity|qty|volume)"
    "(?:bought|purchased|pumped)?|kwh(?:charged|delivered)|menge|quantite|quantita|cantidad"
)
_PURCHASE = re.compile(
    "(?:transaction|trans?|txn|invoice|receipt|card|auth)(?:id|number|no|nr|date)|transaction|invoice|odometer"
    "|driver(?:name|id)?|(?:karten|beleg|rechnungs)(?:nummer|nr)"
)
_SUM = re.compile("(?:total|net|gross)?(?:amount|amt)|total(?:cost)?|betrag|montant|import[eo]")
_PRICE = re.compile(".*(?:price|preis|prix|prezzo|precio).*|ppg|ppl")


def is_statement(header: list[str]) -> bool:
    """A row of a statement says how much was bought, and either on which card or at what price and sum."""
    keys = [split_name(name.replace("#", " number"))[0] for name in header]

    def has(column: re.Pattern[str]) -> bool:
        return any(map(column.fullmatch, keys))

    return has(_QUANTITY) and (has(_PURCHASE) or (has(_SUM) and has(_PRICE)))


def refusal(file: str) -> Problem:
    return unreadable(
        file,
        "this is a fuel card statement: its rows are purchases, not stations. Ask the card's issuer for its "
        "price list, and import that with --contract (contract over HTTP).",
    )
