"""The second fuel."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Backup:
    """A second fuel, counted in the amount of the main fuel that would drive as far."""

    amount: float
    price: float
