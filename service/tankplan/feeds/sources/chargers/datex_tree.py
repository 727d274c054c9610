"""A DATEX II publication as one kind of tree, whether it came as XML or as JSON."""

import re
from collections.abc import Iterator

from tankplan.parsing.cells import text
from tankplan.parsing.documents import Document, Element, Json, Xml

# JSON names the subtype of a thing in a wrapper, such as `aegiElectricChargingPoint`. XML has `xsi:type`.
_SUBTYPE = re.compile(r"(?:aegi|egi|afac|fac|loc|com)([A-Z]\w+)")
_NAMES = re.compile(r"[eE]nergyInfrastructure(?:Site|Table|Status)")
_START_CHARACTERS = 20_000
_MOST_WRAPPERS = 5


def is_publication(document: Document) -> bool:
    if isinstance(document, Xml):
        return bool(_NAMES.search(document.content, 0, _START_CHARACTERS))
    return isinstance(document, Json) and _names_sites(document.content, _MOST_WRAPPERS)


def _names_sites(value: object, depth: int) -> bool:
    if isinstance(value, list):
        return depth > 0 and any(_names_sites(item, depth - 1) for item in value[:2])
    return (
        isinstance(value, dict)
        and depth > 0
        and len(value) < 20
        and any(_NAMES.search(name) or _names_sites(inner, depth - 1) for name, inner in value.items())
    )


def records(document: Document, *tags: str) -> Iterator[Element]:
    """The elements with these tags, at any depth. Those of JSON have their place in the file for a line."""
    if isinstance(document, Xml):
        yield from document.records(*tags)
    elif isinstance(document, Json):
        found = sorted(_found(document.content, tags), key=lambda pair: pair[0].startswith("energy"))
        line = 0
        for tag, value in found:
            line += tag.startswith("energy")
            yield _element(tag, value, line)


def _found(value: object, tags: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    for item in value if isinstance(value, list) else [value]:
        for name, inner in item.items() if isinstance(item, dict) else ():
            if name in tags:
                yield from ((name, each) for each in (inner if isinstance(inner, list) else [inner]))
            else:
                yield from _found(inner, tags)


def _element(tag: str, value: object, line: int) -> Element:
    element = Element(tag, {}, line, [], text(value))
    _fill(element, value)
    return element


def _fill(element: Element, value: object) -> None:
    for name, inner in value.items() if isinstance(value, dict) else ():
        if name in ("idG", "id"):
            element.attributes["id"] = text(inner)
        elif subtype := _SUBTYPE.fullmatch(name):
            element.attributes["type"] = subtype[1]
            _fill(element, inner)
        else:
            items = inner if isinstance(inner, list) else [inner]
            element.children += [_element(name, item, element.line) for item in items]


def below(element: Element, tag: str) -> Iterator[Element]:
    """The descendants with this tag, in the file's order."""
    for child in element.children:
        if child.tag == tag:
            yield child
        else:
            yield from below(child, tag)


def words(element: Element) -> str:
    """The text of a plain value, of an enumeration, or of the first language of a name."""
    return text(element.text or next((words(inner) for inner in below(element, "value")), ""))


def field(element: Element, tag: str) -> str:
    """The `words` of the first child with this tag."""
    return next(map(words, element.all(tag)), "")


def first(element: Element, *path: str) -> str:
    """The `words` of the first descendant that is reached by these tags, each at any depth below the last."""
    if not path:
        return words(element)
    return next(filter(None, (first(inner, *path[1:]) for inner in below(element, path[0]))), "")


def subtype_of(element: Element) -> str:
    kinds = (value for name, value in element.attributes.items() if name.rpartition(":")[2] == "type")
    return next(kinds, "").rpartition(":")[2]
