"""Whether a site may be used, from a status or an access rule that is written in words."""

import re
from functools import lru_cache

from tankplan.domain.outlets import CUSTOMERS_ONLY
from tankplan.parsing.cells import key, shown, yes_or_no
from tankplan.parsing.errors import BadValueError

# These are searched for in a cell's `key`, which has no spaces or accents. The first that is found decides.
_CUSTOMERS = re.compile("customer|guest|patron|visitor|kunde|besucher|gaste|client|klanten")
_NOT_OFFERED = re.compile(
    "closed|privat|prive|privad|member|restricted|staff|employee|resident|permit|reserv"
    "|planned|geplan|propos|construction|costruzione|construccion|imbau|inbau|aanbouw|soon|future|pending"
    "|outof|offline|broken|fault|defe[ck]t|maintenance|wartung|removed|deleted|decommission|suspend|disused"
    "|inact|inakt|inattiv|inoper|un(?:available|published|usable)|indisp|deact|deakt|disattiv"
    "|aus?serbetrieb|auerbetrieb|horsservice|fuoriservizio|fueradeservicio|buiten"
    "|chius|ferme|cerrad|geschlossen|gesloten|kapali"
)
_OFFERED = re.compile(
    "open|acti[vef]|aktiv|attiv|publi|pubblic|available|disponib|verfugbar|beschikbaar|operat|^ok$|^live$"
    "|online|working|functional|existing|inuse|occupied|charging|busy|[ie]n(?:servi|betrieb|bedrijf|gebruik)"
    "|apert|ouvert|abiert|aberto|offen|geoffnet|geopend|acik|libre|247|24h|everyone"
    "|^(?:all|normal|installed|commissioned|unknown)$"
)
# These turn a good word into its opposite, as in "no public access" and "opens in May".
_DENIAL = re.compile(
    r"(?i)(?<![^\W_])(?:not?|non|never|nicht|kein\w*|pas|niet|geen|opens|opening|ouverture|to be|will)"
    r"(?![^\W_])|^(?:not|non|nicht)(?!e)|^to open|^open (?:in )?20\d\d"
)
_NO_RESTRICTION = re.compile(r"(?i)unrestricted|no restrictions?|keine beschr\w+|sans restrictions?")


@lru_cache(maxsize=1024)
def why_not_offered(words: str) -> str | None:
    """None for a site that anyone may use. Raises BadValueError if the words are not known."""
    spelt, answer = key(_NO_RESTRICTION.sub("open", words)), yes_or_no(words)
    if answer is not None:
        return None if answer else "closed"
    if _CUSTOMERS.search(spelt):
        return CUSTOMERS_ONLY
    if _NOT_OFFERED.search(spelt) or _DENIAL.search(_NO_RESTRICTION.sub("", words)):
        return words.lower()
    if _OFFERED.search(spelt):
        return None
    raise BadValueError(
        f"The status {shown(words)} is unknown, so no plan uses it. Write open, closed or private."
    )
