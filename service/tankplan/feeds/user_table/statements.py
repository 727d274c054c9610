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
    "(?:transaction|trans?|txn|invoice|receipt|card|auth)(?:id|number|no|nr|date)?|odometer|driver(?:name|id)?"
    "|(?:total|net|gross)?(?:amount|amt)|(?:karten|beleg|rechnungs)(?:nummer|nr)|betrag|montant|import[eo]"
)


def is_statement(header: list[str]) -> bool:
    """A row of a statement says how much was bought, and on which card or for what sum."""
    keys = [split_name(name.replace("#", " number"))[0] for name in header]
    return any(map(_QUANTITY.fullmatch, keys)) and any(map(_PURCHASE.fullmatch, keys))


def refusal(file: str) -> Problem:
    return unreadable(
        file,
        "this is a fuel card statement: its rows are purchases, not stations. Ask the card's issuer for its "
        "price list, and import that with --contract (contract over HTTP).",
    )
