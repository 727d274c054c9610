"""Numbered groups of columns, such as `connector1Type` and `connector1RatedOutputKW`, as a row for each."""

import re
from collections import Counter, defaultdict

from tankplan.feeds.user_table.columns import split_name
from tankplan.feeds.user_table.details import filled
from tankplan.feeds.user_table.headings import heading
from tankplan.parsing.tables import Row

_PLUG = "(?:conn?ect(?:or|ion|eur)|connettore|plug|socket|outlet|port|stecker|anschluss|prise)s?"
_OWNER = f"(?:{_PLUG}|chargepoint|charger|evse|ladepunkt)"
_POWER = "(?:output|power|leistung|puissance|potenza|potencia)"
# What a column's name is with its number taken out, by the name that the column gets.
_COLUMNS = {
    "connector": f"{_PLUG}(?:type?n?|standard|name)?|(?:typede|tipod[ei]){_PLUG}|{_OWNER}(?:type?|{_PLUG})",
    "power_kw": f"{_OWNER}?(?:(?:rated|max|nenn|lade)?{_POWER}+(?:kw)?|kw){_OWNER}?",
    "current type": f"{_OWNER}?(?:chargemethod|current(?:type)?|powertype|acdc|stromart)",
    "count": f"{_OWNER}?(?:count|quantity|qty|anzahl)",
    "outlet_status": f"{_OWNER}?status{_OWNER}?",
    "price": f"{_OWNER}?(?:price|tariff?|preis|prix)",
}
_NUMBERED = re.compile(r"([a-z]+)(\d\d?)([a-z]*)")


def row_for_each_connector(header: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The table as it is, unless it has numbered columns of connectors. Rows keep their line."""
    groups = _groups(header)
    if not any("connector" in group for group in groups):
        return header, rows
    places = {name: at for group in reversed(groups) for name, at in group.items()}
    used = {at for group in groups for at in group.values()}
    common = [at for at in range(len(header)) if at not in used]
    notes = {name: split_name(header[at])[1] for name, at in places.items()}
    names = [header[at] for at in common] + [
        f"{name} ({note})" if note else name for name, note in notes.items()
    ]
    # Where nothing counts the connectors, those that are alike are counted.
    counts_them = all(heading(name).field != "count" for name in names)
    connector = list(places).index("connector")

    unfolded: list[Row] = []
    for line, cells in rows:
        found = ([filled(cells[group[name]]) if name in group else "" for name in places] for group in groups)
        alike = Counter(tuple(own) for own in found if own[connector]) or {("",) * len(places): 0}
        shared = [cells[at] for at in common]
        unfolded += (
            (line, [*shared, *own, *[str(count or "")] * counts_them]) for own, count in alike.items()
        )
    return names + ["count"] * counts_them, unfolded


def _groups(header: list[str]) -> list[dict[str, int]]:
    """For each number, the places of its columns. Beside `Connector 2`, a plain `Connector` is the first."""
    groups: dict[int, dict[str, int]] = defaultdict(dict)
    for at, name in enumerate(header):
        if (parts := _NUMBERED.fullmatch(split_name(name)[0])) and (column := _column(parts[1] + parts[3])):
            groups[int(parts[2])].setdefault(column, at)
    numbered = {column for group in groups.values() for column in group}
    first = min(1, *groups) if groups else 1
    for at, name in enumerate(header):
        if (column := _column(split_name(name)[0])) and column in numbered and column != "outlet_status":
            groups[first].setdefault(column, at)
    return [groups[number] for number in sorted(groups)]


def _column(name: str) -> str | None:
    return next((column for column, pattern in _COLUMNS.items() if re.fullmatch(pattern, name)), None)
