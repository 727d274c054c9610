"""The form in which names are compared, by which the gazetteer is indexed, and how far apart two are."""

import numpy as np

from tankplan.domain.accents import without_accents
from tankplan.domain.arrays import Ints

# Letters that Unicode does not take apart into a plain letter and a mark.
_PLAIN_LETTERS = str.maketrans(
    {"æ": "ae", "ð": "d", "đ": "d", "ħ": "h", "ı": "i", "ł": "l", "ø": "o", "œ": "oe", "þ": "th", "ə": "a"}
)


def search_key(name: str) -> str:
    """A name's letters and digits alone, without case or accents: "L'Haÿ-les-Roses" is "lhaylesroses"."""
    plain = without_accents(name).casefold().translate(_PLAIN_LETTERS)
    # Modifier letters stand for apostrophes in many romanised names.
    return "".join(sign for sign in plain if sign.isalnum() and not "\u02b0" <= sign <= "\u02ff")


def letter_sets(text: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each line of a text of bytes, a bit for each letter that it holds. Some letters share a bit."""
    return np.asarray(np.bitwise_or.reduceat(np.uint32(1) << (text & 31), starts))


def edit_distances(wanted: bytes, others: np.ndarray) -> Ints:
    """For each row of bytes, how many must be added, dropped, changed or swapped to give `wanted`."""
    letters = others.T
    places = np.arange(len(letters) + 1)[:, None]
    before = last = np.broadcast_to(places, (len(places), len(others)))
    for index, letter in enumerate(wanted):
        row = last + 1
        row[1:] = np.minimum(row[1:], last[:-1] + (letters != letter))
        if index:
            is_swapped = (letters[:-1] == letter) & (letters[1:] == wanted[index - 1])
            row[2:] = np.where(is_swapped, np.minimum(row[2:], before[:-2] + 1), row[2:])
        before, last = last, np.minimum.accumulate(row - places) + places
    return np.asarray(last[-1])
