"""Text, ids and numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from functools import lru_cache

from tankplan.domain.accents import without_accents
from tankplan.parsing.errors import BadValueError

SUM_WORDS = ("total", "totals", "sum", "average", "grandtotal")
"""What a spreadsheet calls a last row that sums up the others, as `key` gives it."""

_NOTHING = frozenset(
    ("", "-", "--", "–", "—", "?", "n/a", "#n/a", "na", "nan", "none", "null", "<null>", "<na>", "\\n")
)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_INVISIBLE = re.compile(r"[\u200b\u200e\u200f\u2060\ufeff]|\x1b\[[0-9;]*m")
_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*")
_PLAIN = re.compile(r"[+-]?(?:\d++\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?")
_YES = frozenset(("yes", "y", "true", "1", "x", "ja", "oui", "si", "evet", "wahr", "vrai", "vero"))
_NO = frozenset(("no", "n", "false", "0", "nein", "non", "hayir", "falsch", "faux", "falso"))


def text(value: object) -> str:
    """One line that is safe to store and print. A list or an object has no text."""
    if value is None or isinstance(value, dict | list):
        return ""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    words = str(value)
    if not words.isprintable():
        words = _UNPRINTABLE.sub(" ", _INVISIBLE.sub("", words))
    words = " ".join(words.split())
    return (words if words.isascii() else unicodedata.normalize("NFC", words))[:500]


def is_blank(cell: str) -> bool:
    """Empty, or one of the ways to write that there is no value."""
    return cell.lower() in _NOTHING


def label(value: object) -> str | None:
    """The text of a name or the like, or None if it is blank."""
    words = text(value)
    return None if is_blank(words) else words


def address_line(*parts: object) -> str | None:
    """The parts of an address that are not blank, as one line that a station may have."""
    return text(", ".join(filter(None, map(label, parts)))) or None


def street_address(street: object, house_number: object, town: object = None) -> str | None:
    """None with no street. Some registers write 0 where there is no house number."""
    number = None if text(house_number) == "0" else label(house_number)
    return address_line(f"{text(street)} {number or ''}", town) if label(street) else None


def shown(value: object) -> str:
    """Quoted and shortened, for a message."""
    words = text(value)
    return f'"{words}"' if len(words) <= 60 else f'"{words[:60]}…"'


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return re.sub("[^a-z0-9]", "", without_accents(name[:200]).lower().replace("ı", "i"))


def identifier(cell: str, what: str = "id") -> str:
    """As typed, less the spaces around it and the ="..." that keeps a spreadsheet from making it a number."""
    typed = _INVISIBLE.sub("", cell).replace("\xa0", " ").strip()
    if typed.startswith('="') and typed.endswith('"'):
        typed = typed[2:-1]
    if not typed:
        raise BadValueError(f"The {what} is missing.")
    if len(typed) > 200 or _UNPRINTABLE.search(typed):
        raise BadValueError(f"The {what} {shown(typed)} has a control character, or over 200 characters.")
    if re.fullmatch(r"\d[.,]\d+E\+\d\d", typed):
        raise BadValueError(
            f"The {what} {shown(typed)} was rounded by a spreadsheet. Format its column as text."
        )
    return typed


def feed_id(prefix: str, value: object) -> str:
    """A station's id from its number in a feed, such as `it:3464`."""
    digits = value if isinstance(value, str) and value.isdecimal() else text(value)
    # A spreadsheet may have formatted it as a number.
    if not digits.isdecimal():
        digits = (
            re.sub("[., '’]", "", digits) if _GROUPS.fullmatch(digits) else re.sub("[.,]00?$", "", digits)
        )
    if not digits.isdecimal() or len(digits) > 20:
        raise BadValueError(f"The station id {shown(value)} is not a number.")
    return f"{prefix}:{int(digits)}"


# A feed repeats a few hundred prices.
@lru_cache(maxsize=4096)
def number(cell: str, what: str, *, thousands: bool = False) -> float:
    """Either decimal mark. A lone mark before three digits is decimal too, unless `thousands` is set."""
    digits = cell.replace(",", ".")
    if thousands or not _PLAIN.fullmatch(digits):
        digits = unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("−", "-")
        mark = max(digits.rfind("."), digits.rfind(","))
        if mark < 0 or digits.count(digits[mark]) > 1 or (thousands and _GROUPS.fullmatch(digits)):
            mark = len(digits)
        whole = digits[:mark]
        if _GROUPS.fullmatch(whole):
            whole = re.sub("[., '’]", "", whole)
        digits = whole + ("." + digits[mark + 1 :] if mark < len(digits) else "")
        digits = digits if _PLAIN.fullmatch(digits) else "nan"
    if not math.isfinite(value := float(digits)):
        raise BadValueError(f"The {what} {shown(cell)} is not a number.")
    return value


@lru_cache(maxsize=256)
def yes_or_no(cell: str) -> bool | None:
    """None where the cell says neither."""
    # A spreadsheet may have made 1.0 of 1.
    cell = re.sub(r"^([01])[.,]0+$", r"\1", cell)
    word = key(cell) if cell.removesuffix(".").isalnum() else "yes" if cell in ("✓", "✔") else ""
    return True if word in _YES else False if word in _NO else None
