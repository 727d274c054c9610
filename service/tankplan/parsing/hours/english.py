"""Hours in plain English, such as "8am-4:30pm M-F; Sat: 9am-1pm"."""

import re
from functools import lru_cache

from tankplan.parsing.hours.osm_syntax import DAY, HOLIDAY, Span, days_between, weekly_hours, with_holidays

BY_APPOINTMENT = '24/7 off "by appointment"'

_DAY_STEMS = {"m": 0, "mo": 0, "t": 1, "tu": 1, "w": 2, "we": 2, "th": 3, "f": 4, "fr": 4, "sa": 5, "su": 6}
_DAY = (
    r"(?:(?:mon|tues|wednes|thurs|fri|satur|sun)days?|mon|tues?|wed|thu(?:rs?)?|fri|sat|sun|th|sa|su|[mtwf])"
)
_TIME = r"(?:\d{1,2}(?::\d\d)? ?[ap]m|\d{1,2}:\d\d|noon|midnight)"
_TO = r" ?(?:-|–|to) ?"
_TOKEN = re.compile(
    rf"\b(?:(?P<opens>{_TIME}){_TO}(?P<closes>{_TIME})|(?P<closed>closed)"
    r"|(?P<always>24 ?(?:hours|hrs|h)|24/7)"
    r"|(?P<holiday>(?:(?:public|bank|federal|major|most|all) )*holidays?)"
    rf"|(?P<daily>daily|every day|7 days(?: a week)?)|(?P<first>{_DAY})(?:{_TO}(?P<last>{_DAY}))?)\b"
)
_APPOINTMENT = re.compile(r"\b(?:appointments?|appt|by (?:prior )?arrangement)\b")
_NO_APPOINTMENT = re.compile(r"\b(?:no|without|not)\b|recommended|preferred|available|welcome")
_OTHER_TIMES = re.compile(r"\b(?:after|outside|other(?:wise)?|or|evenings?|nights?|weekends?|holidays?)\b")
_FILLER = re.compile(r"[\s:,&]|\b(?:and|open|on|a day)\b|/(?=[a-z ])")
# As in "Mon-Sat 8am-8pm, closed Sundays and holidays".
_BEFORE_CLOSED_DAYS = rf",(?= *closed +(?:on )?(?:{_DAY}|(?:\w+ )?holidays?)\b[^\d]*$)"
_INCLUDING = re.compile(r",? ?\b(?:including|incl\.?) (?:\w+ )?holidays\b")
_EXCEPT = re.compile(r",? ?\(?\b(?:except|excluding|excl\.?|not on)\b([^;.()\d]*)\)?")


@lru_cache(maxsize=4096)
def english_hours(words: str) -> str | None:
    """None unless every clause that speaks of hours is understood. Other clauses are remarks.

    A time that needs an appointment is not open.
    """
    words = re.sub(r"([ap])\.m\.", r"\1m", words.lower())
    words = re.sub(
        r"\bweekends?\b", "sat-sun", re.sub(r"\bweekdays?\b", "mon-fri", _INCLUDING.sub("", words))
    )
    if _APPOINTMENT.search(words) and not (words := _without_appointments(words)):
        return BY_APPOINTMENT
    stated: dict[int, list[Span]] = {}
    excepted = [f"{days} closed" for days in _EXCEPT.findall(words) if _names_only_days(days)]
    words = _EXCEPT.sub(lambda found: " " if _names_only_days(found[1]) else found[0], words)
    for clause in (*re.split(rf";|\. |\.$|{_BEFORE_CLOSED_DAYS}", words), *excepted):
        if _FILLER.sub("", _TOKEN.sub("", clause)):
            if re.search(rf"{_TIME}|24 ?h", clause):
                return None
            continue
        rules = _rules(clause)
        if rules is None:
            return None
        # Days that one clause names twice, as for the morning and the afternoon, have both times.
        by_days: dict[tuple[int, ...], list[Span]] = {}
        for days, spans in rules:
            by_days.setdefault(tuple(days), []).extend(spans)
        stated |= {day: spans for days, spans in by_days.items() for day in days}
    week = [stated.get(day, []) for day in range(7)]
    hours = weekly_hours(week) if any(week) else None
    return with_holidays(hours, week, stated[HOLIDAY]) if hours and HOLIDAY in stated else hours


def _names_only_days(words: str) -> bool:
    tokens = list(_TOKEN.finditer(words))
    return bool(tokens) and all(map(_is_days, tokens)) and not _FILLER.sub("", _TOKEN.sub("", words))


def _without_appointments(words: str) -> str:
    """Less the parts that need an appointment. Empty where one that names no time holds for all."""
    clauses = []
    for clause in re.split(r";|\. |\.$", words):
        kept = []
        for part in re.split(r",|\(|(?=\bor\b)|(?=\band by\b)", clause):
            if not _APPOINTMENT.search(part):
                kept.append(part)
            elif _NO_APPOINTMENT.search(part):
                kept.append(";remark;")
            elif not (_TOKEN.search(part) or _OTHER_TIMES.search(part) or part.startswith("and")):
                # As in "8am-5pm M-F; 9am-1pm Sat, by appointment", it then speaks of its own clause.
                if not kept:
                    return ""
                kept = []
            else:
                # The first days of "Sat, Sun by appointment".
                while kept and all(map(_is_days, _TOKEN.finditer(kept[-1]))) and _TOKEN.search(kept[-1]):
                    kept.pop()
        clauses.append(",".join(kept))
    return ";".join(clauses).strip("; ")


def _rules(clause: str) -> list[tuple[list[int], list[Span]]] | None:
    """Days and times come in either order, and one clause may hold several such pairs."""
    runs: list[list[re.Match[str]]] = []
    for token in _TOKEN.finditer(clause):
        if not runs or _is_days(runs[-1][0]) != _is_days(token):
            runs.append([])
        runs[-1].append(token)
    if len(runs) == 1 and not _is_days(runs[0][0]):
        return [(list(range(7)), _spans(runs[0]))]
    if len(runs) == 1 and all(token["holiday"] for token in runs[0]):
        # "Open holidays" adds nothing to the week's hours.
        return []
    if len(runs) % 2:
        return None
    pairs = (sorted(runs[at : at + 2], key=lambda run: _is_days(run[0])) for at in range(0, len(runs), 2))
    return [([day for token in days for day in _days(token)], _spans(times)) for times, days in pairs]


def _is_days(token: re.Match[str]) -> bool:
    return bool(token["first"] or token["daily"] or token["holiday"])


def _days(token: re.Match[str]) -> list[int]:
    if token["holiday"]:
        return [HOLIDAY]
    if token["daily"]:
        return list(range(7))
    return days_between(_DAY_STEMS[token["first"][:2]], _DAY_STEMS[(token["last"] or token["first"])[:2]])


def _spans(tokens: list[re.Match[str]]) -> list[Span]:
    return [
        (0, DAY) if token["always"] else (_minutes(token["opens"]), _minutes(token["closes"]) or DAY)
        for token in tokens
        if not token["closed"]
    ]


def _minutes(time: str) -> int:
    time = {"noon": "12pm", "midnight": "12am"}.get(time, time)
    hour, _, minute = time.rstrip("apm ").partition(":")
    hours = int(hour) % 12 + 12 * time.endswith("pm") if time.endswith("m") else int(hour)
    return hours * 60 + int(minute or 0)
