"""The plugs in a cell of a user's list, such as "2x CCS 150 kW, Type 2 (22 kW)"."""

import re
from typing import NamedTuple

from tankplan.domain.outlets import Connector, Current
from tankplan.feeds.charge_points import PlugKind, power_kw, stated_count
from tankplan.parsing.cells import key, shown
from tankplan.parsing.errors import BadValueError

_PLUGS: tuple[tuple[PlugKind, re.Pattern[str]], ...] = (
    ("ccs1", re.compile(r"ccs(?:type|combo)?1(?!\d\d)|combo1|j1772combo|t(?:ype?)?1(?:combo|ccs)")),
    ("ccs2", re.compile(r"ccs(?:type?|combo)?2(?!\d\d)|combo2|t(?:ype?)?2(?:combo|ccs)")),
    ("chademo", re.compile("chademo")),
    ("nacs", re.compile("nacs|j3400")),
    ("type1", re.compile("t(?:ype?|ipo)?1|j1772")),
    ("type2", re.compile("t(?:ype?|ipo)?2|mennekes")),
    ("gbt", re.compile("gbt")),
    ("other", re.compile("other|schuko|domestic|household|3pin|nema|cee|t(?:ype?|ipo)?3|typee|commando")),
)
# The digit in a plug's name, which is no part of a power beside it. But "CCS 2x150 kW" is two plugs.
_NAMES_DIGIT = re.compile(
    r"(?i)(\bt(?:ype?|ipo)?[ -]?[123]|(?:ccs|combo)[ -]?[12](?! ?[x×] ?[\d.,]+ ?kw))(?!\d|[.,]\d| ?kw)"
)
_POWER = re.compile(r"(?i)(?<![\d.,])(?:\d{1,3}(?:[.,]\d)? ?[-–/] ?)?\d{1,4}(?:[.,]\d\d?)? ?(?:kw|kva)(?!h)")
_MARKED_POWER = re.compile(r"«([\d.]*)»")
_SEPARATORS = re.compile(r"[,;|+&]|(?<![Bb])/| and ")
_CURRENT = re.compile(r"(?i)(?<![a-z])([ad]c)(?![a-z])")
_ONLY_RATING = re.compile(r"(?:[ad]c|upto|max|\d\d?x|x\d\d?)*")


class ListedPlug(NamedTuple):
    """A plug with what its own words say of it."""

    kind: PlugKind
    power_kw: float | None = None
    current: Current | None = None
    number: int | None = None


def plugs_in(cell: str, local_ccs: Connector) -> list[ListedPlug]:
    """A name that is not known counts as `other`. Raises BadValueError if none is known."""
    plugs: list[ListedPlug] = []
    marked = _POWER.sub(lambda it: f"«{power_kw(it[0]) or ''}»", _NAMES_DIGIT.sub("\\1\0", cell))
    is_known = False
    for part in _parts(marked):
        power, currents = _MARKED_POWER.search(part), {it.lower() for it in _CURRENT.findall(part)}
        name = key(_MARKED_POWER.sub("", part))
        rating = ListedPlug(
            None,
            float(power[1]) if power and power[1] else None,
            None if len(currents) != 1 else "dc" if "dc" in currents else "ac",
            stated_count(_MARKED_POWER.sub(" 100 kW", part).replace("\0", "_")),
        )
        if kinds := _kinds(name, local_ccs):
            plugs += (rating._replace(kind=kind) for kind in kinds)
        elif not _ONLY_RATING.fullmatch(name):
            plugs.append(rating._replace(kind="other"))
        elif plugs and not plugs[-1].power_kw:
            # As in "CCS, 150 kW".
            plugs[-1] = plugs[-1]._replace(power_kw=rating.power_kw)
        elif power or currents:
            plugs.append(rating)
        is_known |= bool(kinds)
    if not is_known and any(plug.kind for plug in plugs):
        raise BadValueError(
            f"The connector {shown(cell)} is unknown. Use ccs1, ccs2, chademo, nacs, type1, type2 or gbt."
        )
    return list(dict.fromkeys(_sharing_power(plugs, marked))) or [ListedPlug(None)]


def _parts(marked: str) -> list[str]:
    """One for each plug, also where only their powers stand between them."""
    parts = []
    for part in _SEPARATORS.split(marked):
        boundary = "(?=«)" if part.lstrip().startswith("«") else "(?<=»)"
        parts += re.split(boundary, part) if part.count("«") > 1 else [part]
    return parts


def _sharing_power(plugs: list[ListedPlug], marked: str) -> list[ListedPlug]:
    """One power before or after all the names, as in "CCS/CHAdeMO 50 kW", is that of each."""
    powers = [plug.power_kw for plug in plugs if plug.power_kw]
    if marked.count("«") != 1 or not powers or not re.search(r"(?i)^\W*(?:dc\W*)?«|»\W*(?:dc\W*)?$", marked):
        return plugs
    # "CCS, Type 2 22 kW" gives the AC plug's power alone.
    is_of_ac_plug = any(plug.power_kw and plug.kind in ("type1", "type2") for plug in plugs)
    named = [plug for plug in plugs if plug.kind] or plugs
    return plugs if is_of_ac_plug else [plug._replace(power_kw=powers[0]) for plug in named]


def _kinds(name: str, local_ccs: Connector) -> list[PlugKind]:
    kinds = [kind for kind, pattern in _PLUGS if pattern.search(name)]
    if re.search("ccs|combo", name) and not {"ccs1", "ccs2"} & set(kinds):
        kinds.insert(0, local_ccs)
    elif name.startswith("tesla") and not kinds:
        kinds = ["nacs" if local_ccs == "ccs1" else "other"]
    # "Type 2 Combo" is one plug, and "CCS2 CHAdeMO" two.
    return kinds[:1] if re.search(r"t(?:ype?)?\d(?:combo|ccs)|ccstype?\d|j1772combo", name) else kinds
