"""Takes the accents off text, so that names can be compared however they were typed."""

import unicodedata


def without_accents(text: str) -> str:
    """`Škoda` gives `Skoda`, and full-width signs become plain ones. Letters such as `ł` and `ø` stay."""
    if text.isascii():
        return text
    return "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))
