"""The one table reader: any separator or sheet, under a title, with blank rows."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Protocol

from tankplan.parsing.cells import key, shown, text
from tankplan.parsing.errors import cut_short, unreadable

Row = tuple[int, list[str]]
"""A line number and its cells."""

_SEPARATORS = ",;\t|"
_MAX_TITLE_ROWS = 50
_MAX_COLUMNS = 1000
_PIECE_CHARACTERS = 1 << 20


class SkippedRows(Protocol):
    """Whatever keeps a note of the rows that are left out."""

    def skip(self, line: int, station_id: str | None, reason: object) -> None: ...


@dataclass
class Sheet:
    """Delimited text, or the cells of one sheet of a workbook."""

    file: str
    content: str | list[list[str]]

    def table(self, is_header: Callable[[list[str]], bool]) -> "Table | None":
        """The table under the first row whose cells pass the test."""
        for line, separator, cells in self.first_rows:
            if is_header(cells):
                title = [row for above, used, row in self.first_rows if above < line and used == separator]
                return Table(self, separator, line, cells, title)
        return None

    @cached_property
    def first_rows(self) -> list[tuple[int, str, list[str]]]:
        """Split in every way that may be right: by line, and the split with the most cells first."""
        if isinstance(self.content, list):
            return [
                (line, "", cells[:_MAX_COLUMNS]) for line, cells in islice(self.rows(""), _MAX_TITLE_ROWS)
            ]
        start = self.content[:100_000]
        rows = []
        for separator in _SEPARATORS:
            found = islice(_filled(_split(start, separator)), _MAX_TITLE_ROWS)
            rows += [(line, separator, cells) for line, cells in found if len(cells) <= _MAX_COLUMNS]
        return sorted(rows, key=lambda row: (row[0], -len(row[2])))

    def rows(self, separator: str, *, quoted: bool = True) -> Iterator[Row]:
        if isinstance(self.content, list):
            return _filled(enumerate(self.content, 1))
        if quoted:
            return _filled(self._quoted_rows(self.content, separator))
        return _filled((number, line.split(separator)) for number, line in enumerate(_lines(self.content), 1))

    def _quoted_rows(self, content: str, separator: str) -> Iterator[Row]:
        line = 0
        try:
            # The mark shows whether the last quote was closed, without refusing `"Eni" Roma` as strict would.
            for line, cells in _split(content, separator, end="\n\0"):
                if cells == ["\0"]:
                    return
                if cells and cells[-1].endswith("\n\0"):
                    raise cut_short(self.file, f"the quote on line {line} is never closed")
                if "\n" in "".join(cells) and any(_swallows_rows(cell, separator, cells) for cell in cells):
                    raise unreadable(self.file, f"a stray quote on line {line} swallows the next rows.")
                yield line, cells
        except csv.Error:
            reason = f"a cell after line {line} is far too long, or its quote is never closed."
            raise unreadable(self.file, reason) from None


def _swallows_rows(cell: str, separator: str, cells: list[str]) -> bool:
    return "\n" in cell and cell.count(separator) >= max(3, len(cells) - 1)


def _lines(content: str, end: str = "") -> Iterator[str]:
    """Of the content with `end` after it. A piece at a time, as `StringIO` takes four bytes a character."""
    start = 0
    while stop := content.find("\n", start + _PIECE_CHARACTERS) + 1:
        yield from io.StringIO(content[start:stop], newline=None)
        start = stop
    yield from io.StringIO(content[start:] + end, newline=None)


def _split(content: str, separator: str, end: str = "") -> Iterator[Row]:
    reader = csv.reader(_lines(content, end), delimiter=separator, skipinitialspace=True)
    line = 1
    for cells in reader:
        yield line, cells
        line = reader.line_num + 1


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    for line, cells in rows:
        trimmed = list(map(str.strip, cells))
        if any(trimmed):
            yield line, trimmed


@dataclass
class Table:
    """The rows under a sheet's header, with the title rows above it."""

    sheet: Sheet
    separator: str
    header_line: int
    header: list[str]
    title: list[list[str]]

    @cached_property
    def keys(self) -> list[str]:
        return [key(name) for name in self.header]

    def title_row(self, word: str) -> str:
        """The text of the row above the header that has this word, if one does."""
        return next((words for row in self.title if word in key(words := text(" ".join(row)))), "")

    def rows(self, *, quoted: bool = True) -> Iterator[Row]:
        """As they stand, of any length. A header that is repeated on each page is left out."""
        rows = self.sheet.rows(self.separator, quoted=quoted)
        return ((line, cells) for line, cells in rows if line > self.header_line and cells != self.header)

    def even_rows(self, listing: SkippedRows) -> Iterator[Row]:
        """Each as long as the header. A longer row is reported, because its cells have shifted."""
        width = len(self.header)
        named = max(index for index, name in enumerate(self.header) if name) + 1
        before = last = (self.header_line, width)
        usual = None
        for line, cells in self.rows():
            before, last = last, (line, len(cells))
            usual = usual or len(cells)
            if any(cells[width:]) or len(cells) > max(width, usual):
                reason = f"The row has {len(cells)} cells under {width} column names. Quote any cell with a "
                listing.skip(line, None, f"{reason}{self.separator!r} in it.")
            elif named > 2 and sum(map(bool, cells)) == 1:
                listing.skip(line, None, f"{shown(''.join(cells))} stands alone, and is taken for a note.")
            else:
                yield line, (cells + [""] * width)[:width]
        # Some programs leave out a row's empty last cells, but they end each row with a line break.
        content = self.sheet.content
        if isinstance(content, str) and not content.endswith(("\n", "\r")) and last[1] < named <= before[1]:
            raise cut_short(self.sheet.file, f"line {last[0]} stops after {last[1]} of {named} cells")

    def records(self, listing: SkippedRows) -> Iterator[tuple[int, dict[str, str]]]:
        return ((line, dict(zip(self.keys, cells, strict=True))) for line, cells in self.even_rows(listing))


def has_columns(*names: str) -> Callable[[list[str]], bool]:
    """The test for a header that has all these names, written as `key` gives them."""
    return lambda cells: set(names) <= {key(cell) for cell in cells}
