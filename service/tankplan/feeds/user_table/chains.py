"""The brand in a station's name, for lists that have no column of brands."""

import re

# Each brand, with the other ways in which its stations' names begin.
_CHAINS = {
    "Love's": "loves",
    "Pilot": "",
    "Flying J": "",
    "TA": "travelcenters of america",
    "Petro-Canada": "petro pass",
    "Petro": "",
    "Sapp Bros.": "sapp brothers",
    "Road Ranger": "",
    "Kwik Trip": "",
    "Kwik Star": "",
    "QuikTrip": "qt",
    "Casey's": "",
    "Circle K": "",
    "Speedway": "",
    "Sheetz": "",
    "Wawa": "",
    "Maverik": "",
    "RaceTrac": "",
    "Kum & Go": "kum and go",
    "7-Eleven": "",
    "Buc-ee's": "",
    **dict.fromkeys(("Shell", "BP", "Esso", "Exxon", "Mobil", "Chevron", "Texaco", "Sunoco", "Valero"), ""),
    **dict.fromkeys(("TotalEnergies", "Aral", "Eni", "Q8", "OMV", "Repsol", "Cepsa", "Galp", "Orlen"), ""),
}
# Other names begin with these too, so they count only before a store's number or a word of the trade.
_COMMON_WORDS = ("Pilot", "TA", "Petro", "Speedway", "Love's", "Casey's")
_OF_THE_TRADE = r"(?= ?(?:#|\d|$)| (?:travel|stopping|express|dealer|licensee|country|general))"


def _words(name: str) -> str:
    return " ".join(re.findall(r"[\w#&]+", re.sub("['’]", "", name.casefold())))


def _pattern(brand: str, other: str) -> re.Pattern[str]:
    spellings = "|".join(_words(spelling).replace(" ", " ?") for spelling in (brand, other) if spelling)
    return re.compile(rf"(?:{spellings})" + (_OF_THE_TRADE if brand in _COMMON_WORDS else r"(?![^\W\d])"))


_PATTERNS = {brand: _pattern(brand, other) for brand, other in _CHAINS.items()}

# TA puts the town in the middle: TA GARY TRAVEL CENTER.
_PATTERNS["TA"] = re.compile(rf"{_PATTERNS['TA'].pattern}|ta .* travel")


def brand_in(name: str) -> str | None:
    """The chain that a name such as `PILOT TRAVEL CENTER #1243` begins with."""
    words = _words(name)
    return next((brand for brand, pattern in _PATTERNS.items() if pattern.match(words)), None)
