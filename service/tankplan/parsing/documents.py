"""Tells a file's container from its content: a table, JSON or XML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tankplan.parsing.archives import is_workbook
from tankplan.parsing.cells import shown
from tankplan.parsing.encodings import decode
from tankplan.parsing.errors import MalformedError, cut_short, unreadable
from tankplan.parsing.json_guard import parse_json, structure_of
from tankplan.parsing.json_stream import is_utf8, stream_list
from tankplan.parsing.tables import Sheet
from tankplan.parsing.workbooks import read_workbook
from tankplan.parsing.xml_guard import XmlParser
from tankplan.settings import Settings

Record = dict[str, Any]
"""A JSON object, as the file has it."""

_HTML = re.compile(r"<!doctype\s+html|<(?:html|head|body|title|h1|script|meta|div|br|table)\b", re.IGNORECASE)
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
# Their descriptions often hold HTML, and Overpass has a <meta> of its own.
_MAP_ROOTS = ("kml", "gpx", "document", "folder", "placemark", "osm")
_MAX_ELEMENT_TEXT = 20_000
_LARGE_JSON_BYTES = 1 << 24
_OBJECT = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"')


@dataclass
class Json:
    """A JSON file. JSON lines read as a bare array of their values."""

    file: str
    content: Any

    def member(self, name: str) -> Any:
        return self.content.get(name) if isinstance(self.content, dict) else None

    def records(self, name: str) -> list[Record] | None:
        """The top-level list of that name. Whatever in it is not an object counts as an empty one."""
        return _as_records(self.member(name))

    def exported(self) -> list[Record]:
        """The records of a table that a portal exports or serves as JSON. See `fields_of`."""
        return self.listed("results", "records", "features", "data")

    def listed(self, *wrappers: str) -> list[Record]:
        """The file's records: a bare array, or the first of the `wrappers` that is a list, or one object."""
        candidates = (self.content, *map(self.member, wrappers), [self.content])
        return next(records for records in map(_as_records, candidates) if records is not None)

    def has_list(self, name: str) -> bool:
        return isinstance(self.member(name), list)

    def streamed(self, name: str, others: Record) -> Iterator[Record]:
        """The top-level list of that name. By its end, `others` has the object's other members."""
        others |= {member: value for member, value in as_record(self.content).items() if member != name}
        return iter(self.records(name) or ())


class LargeJson(Json):
    """A large JSON object, parsed whole only if a reader asks for more than `has_list` and `streamed`."""

    def __init__(self, file: str, data: bytes, max_nesting: int) -> None:
        self.file, self._data, self._max_nesting = file, data, max_nesting

    @cached_property
    def content(self) -> Any:
        data, self._data = self._data, b""
        return _parsed(self.file, data.decode("utf-8-sig"), self._max_nesting)

    def has_list(self, name: str) -> bool:
        """A list is found without parsing if it begins near the start, as a file's one long list does."""
        opening = re.compile(rb'"%b"\s*:\s*\[' % name.encode()).search(self._data, 0, _LARGE_JSON_BYTES // 16)
        before = structure_of(self._data[: opening.start()]) if opening else b""
        depth = sum(map(before.count, b"[{")) - sum(map(before.count, b"]}"))
        return depth == 1 or super().has_list(name)

    def streamed(self, name: str, others: Record) -> Iterator[Record]:
        if not self._data:
            yield from super().streamed(name, others)
            return
        try:
            yield from map(as_record, stream_list(self._data, name, others, self._max_nesting))
        except MalformedError as error:
            raise error.in_file(self.file) from None


def _parsed(file: str, content: str, max_nesting: int) -> Any:
    try:
        return parse_json(content, max_nesting, lines=True)
    except MalformedError as error:
        raise error.in_file(file) from None


def as_record(value: object) -> Record:
    return value if isinstance(value, dict) else {}


def fields_of(record: Record) -> Record:
    """A record less the wrapping of GeoJSON or of an open-data portal. Its `geometry` becomes a field."""
    record = as_record(record.get("record")) or record
    fields = as_record(record.get("fields") or record.get("properties") or record.get("attributes"))
    if not fields:
        return record
    return fields | {"geometry": record["geometry"]} if record.get("geometry") else fields


def as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def _as_records(items: object) -> list[Record] | None:
    return [as_record(item) for item in items] if isinstance(items, list) else None


@dataclass(slots=True)
class Element:
    """An XML element. Its tag has no namespace prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"]
    text: str = ""

    def get(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip()

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]


@dataclass
class Xml:
    """An XML file, parsed only when its records are asked for."""

    file: str
    content: str
    max_nesting: int

    @cached_property
    def root(self) -> str:
        """The outermost tag, with no namespace prefix."""
        found = re.search(r"<([A-Za-z_][\w.:-]*)", _COMMENT.sub("", self.content[:10_000]))
        return found[1].rpartition(":")[2] if found else ""

    def has_root(self, tag: str) -> bool:
        return self.root == tag

    def records(self, *tags: str) -> Iterator[Element]:
        """The root's children, or else the elements with these tags, at any depth.

        They come one at a time: a year of French prices does not fit in memory as a tree.
        """
        path: list[Element] = []
        ready: list[Element] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            path.append(Element(tag, attributes, parser.line, []))

        def end(tag: str) -> None:
            element = path.pop()
            if tag in tags if tags else len(path) == 1:
                ready.append(element)
            elif path:
                path[-1].children.append(element)

        def add_text(words: str) -> None:
            if not words.isspace() and len(path[-1].text) < _MAX_ELEMENT_TEXT:
                path[-1].text += words

        parser = XmlParser(self.max_nesting, start, end, add_text)
        try:
            for _ in parser.parse_in_steps(self.content):
                yield from ready
                ready.clear()
        except MalformedError as error:
            raise error.in_file(self.file) from None


Document = Sheet | Json | Xml


def open_documents(
    file: str, data: bytes, settings: Settings, encoding: str | None = None
) -> tuple[list[Document], str | None]:
    """One document, or one for each sheet; and the code page, if that had to be guessed."""
    if is_workbook(data):
        return list(_sheets(file, data, settings)), None
    if len(data) > _LARGE_JSON_BYTES and _OBJECT.match(data) and is_utf8(data):
        return [LargeJson(file, data, settings.max_nesting)], None
    content, guessed = decode(data)
    if guessed and encoding:
        try:
            content, guessed = data.decode(encoding), None
        except UnicodeError:
            raise unreadable(file, f"it is not {encoding} text. Name another encoding, or none.") from None
    start = content[:10_000].lstrip()
    if not content or content.isspace():
        raise unreadable(file, "the file is empty.")
    if start.startswith("<"):
        xml = Xml(file, content.lstrip(), settings.max_nesting)
        if xml.root.lower() not in _MAP_ROOTS and _HTML.search(start[:2000]):
            title = re.search(r"<title>([^<]+)", start, re.IGNORECASE)
            titled = f" titled {shown(title[1])}" if title else ""
            raise unreadable(file, f"this is an HTML page{titled}, not data. The download probably failed.")
        return [xml], guessed
    if re.match(r'\{\s*(["}]|$)|\[\s*([\[\]{"]|$)', start):
        return [Json(file, _parsed(file, content, settings.max_nesting))], guessed
    if start.startswith("%PDF") or len(re.findall("[\0-\x08]", start[:300].rstrip("\0"))) > 2:
        raise unreadable(file, "this is not text, a workbook, a zip or a gzip file.")
    if content.endswith("\0"):
        raise cut_short(file, "it is padded with zero bytes")
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise unreadable(file, f"line {line} has a zero byte, which text never has. The file is damaged.")
    # DOS programs end a file with Ctrl-Z.
    return [Sheet(file, content.rstrip("\x1a"))], guessed


def _sheets(file: str, data: bytes, settings: Settings) -> list[Sheet]:
    sheets = read_workbook(data, settings.max_unzipped_bytes)
    if sheets is None:
        raise unreadable(
            file, "the workbook is cut short, damaged, locked by a password or too large. Save it as CSV."
        )
    filled = {name: rows for name, rows in sheets.items() if any(map(any, rows))}
    if not filled:
        raise unreadable(file, "the workbook is empty.")
    return [Sheet(f"{file}/{name}" if len(filled) > 1 else file, rows) for name, rows in filled.items()]
