"""CSV that a spreadsheet opens correctly and safely (RFC 4180, in UTF-8)."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from tankplan.formats.wording import printable

Row = Mapping[str, object]

# Where a formula could begin: at the start of a cell, or after a semicolon, at which some locales split rows.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[-+=@\uff0b\uff0d\uff1d\uff20])')


def header(columns: Sequence[str]) -> bytes:
    """The first line. Without the byte order mark, Excel would garble accented names."""
    return codecs.BOM_UTF8 + ",".join(columns).encode() + b"\r\n"


def lines(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    """The rows as lines of CSV. A column that a row lacks is left empty."""
    text = io.StringIO()
    csv.DictWriter(text, columns).writerows({name: _cell(row[name]) for name in row} for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    """Text that could run as a formula gets an apostrophe in front. Numbers stay numbers."""
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", printable(value))
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return str(value).lower() if isinstance(value, bool) else value
