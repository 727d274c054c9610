"""Opening hours and weekdays in the main European languages and in Japanese, such as "Lun-Ven 7h-20h".

A text is put into English word by word, for `english_hours` to read. One unknown word makes it unreadable.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from tankplan.domain.accents import without_accents
from tankplan.parsing.hours.english import english_hours
from tankplan.parsing.hours.osm_syntax import HOLIDAY, days_between

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_PHRASES = ("daily", "closed", "-", "", "holidays", "except")
# The seven days; then the words for "daily", "closed" and "to"; then those that say nothing of the week;
# then the words for "public holidays" and "except".
_LANGUAGES = (
    "mo mon monday mondays|tu tue tues tuesday tuesdays|we wed wednesday wednesdays"
    "|th thu thur thurs thursday thursdays|fr fri friday fridays|sa sat saturday saturdays"
    "|su sun sunday sundays|daily everyday|closed off|to through thru|and open from on public bank"
    "|ph hol hols holiday holidays|except excluding",
    "mo montag montags|di dienstag dienstags|mi mittwoch mittwochs|do donnerstag donnerstags"
    "|fr freitag freitags|sa samstag samstags sonnabend|so sonn sonntag sonntags|taglich tgl"
    "|geschlossen ruhetag|bis|und u von uhr geoffnet an gesetzliche gesetzlichen"
    "|feiertag feiertags feiertage feiertagen ft|ausser",
    "lu lun lundi|ma mar mardi|me mer mercredi|je jeu jeudi|ve ven vendredi|sa sam samedi samedis"
    "|di dim dimanche dimanches"
    "|tlj|ferme fermes|au a|et du de le les ouvert jour jours|ferie feries fetes jf|sauf hors",
    "lu lun lunedi|ma mar martedi|me mer mercoledi|gi gio giovedi|ve ven venerdi|sa sab sabato"
    "|do dom domenica domeniche||chiuso|al a alle|e dal da dalle ore aperto giorni"
    "|fest festivi festivo festivita|escluso esclusi tranne",
    "l lu lun lunes|m ma mar martes|x mi mie miercoles|j ju jue jueves|v vi vie viernes"
    "|s sa sab sabado sabados|d do dom domingo domingos|diario|cerrado|a|y de abierto"
    "|f fest festivo festivos feriado feriados|excepto salvo",
    "seg segunda|ter terca|qua quarta|qui quinta|sex sexta|sab sabado sabados|dom domingo domingos"
    "|diariamente|fechado encerrado|a as|e de das feira aberto|feriado feriados|exceto excepto",
    "ma maandag|di dinsdag|wo woensdag|do donderdag|vr vrijdag|za zaterdag|zo zon zondag"
    "|dagelijks|gesloten|tot tm|en van uur geopend op|feestdag feestdagen|behalve",
    "pn pon poniedzialek|wt wtorek|sr sroda|cz czw czwartek|pt piatek|sb sob sobota|nd ndz niedz niedziela"
    " niedziele|codziennie|zamkniete nieczynne|do|i od w|swieta swieto|oprocz",
    "ponedeljek|torek|sreda|cetrtek|petek|sobota|nedelja||zaprto|do|in od|praznik prazniki|razen",
)
_VOCABULARIES = [
    {
        word: english
        for english, words in zip((*_DAYS, *_PHRASES), language.split("|"), strict=True)
        for word in words.split()
    }
    for language in _LANGUAGES
]
_ALWAYS = re.compile(
    r"\b(?:24 ?(?:h|hrs?|hours|horas|heures|ore|std|stunden|uur)(?: ?/ ?24h?| su 24)?(?: ?/ ?7)?"
    r"|24 ?[/x] ?(?:24|7)|h ?24|non[ -]?stop|rund um die uhr|durchgehend|calodobowo)\b|24時間(?:営業)?"
)
_DAILY = re.compile(r"\b(?:7 ?j? ?/ ?7j?|tous les jours|tutti i giorni|todos l?os dias|every day)\b")
_INCLUDING = re.compile(
    r"\b(?:auch an feiertagen|inkl\.? feiertage|y compris (?:les )?jours feries|festivi (?:inclusi|compresi)"
    r"|festivos incluidos)"
)
_TIME = r"(\d\d?)(?:[:.h](\d\d)(?::\d\d)?)?(?: ?h\b| uhr)?"
_SPAN = re.compile(rf"(?<![\d:]){_TIME} ?(?:-|bis|as?|alle|tot?|do) ?{_TIME}(?![\d:]| ?[ap]m)")
_WORD = re.compile(r"(?<![^\W\d])(?![ap]m\b)[^\W\d]+\.?")
_DAY_RANGE = re.compile(rf"({'|'.join(_DAYS)})(?: *- *({'|'.join(_DAYS)}))?")

_JAPANESE_DAYS = str.maketrans({sign: f" {day} " for sign, day in zip("月火水木金土日", _DAYS, strict=True)})
_JAPANESE_REMARK = re.compile(r"※.*|\((?:[^()]*(?:ラスト|予約|但し|場合|祝日|除く|週|\d月)[^()]*)\)")
_JAPANESE_FILLER = re.compile(r"曜日?|年末年始|[指特]定休?日|年中無休|なし|のみ|及び|および")
_JAPANESE_CLOCK = re.compile(r"(\d\d?)時(?:(\d\d)分|(半))?")


@lru_cache(maxsize=4096)
def local_hours(words: str) -> str | None:
    """In OpenStreetMap's syntax. None unless every language that knows all the words reads the same hours."""
    readings = {english_hours(english) for english in _in_english(words)} - {None}
    return readings.pop() if len(readings) == 1 else None


@lru_cache(maxsize=1024)
def days_named(words: str) -> frozenset[int] | None:
    """The days in "Mo-Fr" or "Sonntag, Feiertag", from 0 for Monday, and `HOLIDAY`. None if unreadable."""
    readings = {_days_in(english) for english in _in_english(words)}
    return readings.pop() if len(readings) == 1 else None


def _days_in(english: str) -> frozenset[int]:
    english, _, excepted = english.partition("except")
    if excepted:
        return _days_in(english) - _days_in(excepted)
    if "daily" in english:
        return frozenset(range(7))
    ranges = _DAY_RANGE.findall(english)
    days = frozenset(
        day for first, last in ranges for day in days_between(_DAYS.index(first), _DAYS.index(last or first))
    )
    return days | {HOLIDAY} if "holidays" in english else days


def _in_english(words: str) -> Iterator[str]:
    """Once for each language that knows every word."""
    plain = _from_japanese(re.sub("[~〜–—−]", "-", unicodedata.normalize("NFKC", words)))
    plain = without_accents(plain.casefold()).replace("ł", "l")
    plain = _ALWAYS.sub(
        " 0:00-24:00 ", _DAILY.sub(" daily ", _INCLUDING.sub(" ", plain).replace("t/m", "tm"))
    )
    try:
        plain = _SPAN.sub(_span, plain)
    except ValueError:
        return
    plain = re.sub(r"[/|+()_]|(?<=[a-z])-(?= und| u\.| en| &|,)", " ", plain)
    for vocabulary in _VOCABULARIES:
        known = vocabulary | {
            word: word for word in ("daily", *(() if words.isascii() else (*_DAYS, "holidays")))
        }
        names = {found: found.rstrip(".") for found in _WORD.findall(plain)}
        if all(name in known for name in names.values()):
            pieces = re.split(f"({_WORD.pattern})", plain)
            pieces[1::2] = [f" {known[names[found]]} " for found in pieces[1::2]]
            english = re.sub(r"(?<=\d) *- +(?=[a-z])| - *(?=;|$)", " ", " ".join("".join(pieces).split()))
            yield re.sub(r"(?<=[a-z])(?<![ap]m) ?- ?(?=\d)", " ", english)


def _span(found: re.Match[str]) -> str:
    opens, closes = (int(found[1]), int(found[2] or 0)), (int(found[3]), int(found[4] or 0))
    # "9-5" ends in the afternoon, though "6-2" may end at night.
    may_be_afternoon = not found[2] and not found[4] and 2 < closes[0] <= opens[0] <= 12
    if may_be_afternoon or max(opens, closes) > (24, 0) or max(opens[1], closes[1]) > 59:
        raise ValueError
    return " {}:{:02}-{}:{:02} ".format(*opens, *closes)


def _from_japanese(words: str) -> str:
    if words.isascii():
        return words
    words = _JAPANESE_REMARK.sub(" ", words.replace("24時間", " 24h ").replace("営業", " "))
    words = re.sub("(?<=[月火水木金土日祝]);", " ", words)
    words = re.sub("祝祭?日?", " holidays ", words)
    words = _JAPANESE_CLOCK.sub(lambda it: f"{it[1]}:{it[2] or ('30' if it[3] else '00')}", words)
    words = words.replace("平日", " mon-fri ").replace("毎日", " daily ").replace("から", "-")
    return re.sub("[、・]", ",", _JAPANESE_FILLER.sub(" ", words).translate(_JAPANESE_DAYS))
