"""The clock."""

from tankplan.planning.tolerances import TOLERANCE

Window = tuple[float, float]
"""A station is open if the minutes lost at earlier stops lie between these two."""


def is_open(windows: tuple[Window, ...] | None, earliest: float, latest: float) -> bool:
    return windows is None or any(
        opens - TOLERANCE <= earliest and latest <= closes + TOLERANCE for opens, closes in windows
    )
