"""Trapezoidal intuitionistic fuzzy minutes, and the crisp lines that stand for them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from tankplan.domain.arrays import Floats

CrispForm = Literal["published", "exact"]


class FuzzyMinutes(NamedTuple):
    """The number (a1, a2, a3, a4)(a1′, a2, a3, a4′), as its six points in rising order."""

    outer_1: float
    a1: float
    a2: float
    a3: float
    a4: float
    outer_4: float

    @property
    def membership(self) -> tuple[float, float, float, float]:
        return (self.a1, self.a2, self.a3, self.a4)

    @property
    def non_membership(self) -> tuple[float, float, float, float]:
        return (self.outer_1, self.a2, self.a3, self.outer_4)

    @property
    def most_likely(self) -> float:
        return (self.a2 + self.a3) / 2


@dataclass(frozen=True)
class Confidence:
    """The level at which fuzzy minutes are made crisp: the paper's (α, β) or (λ, φ)."""

    belief: float
    doubt: float


def crisp_lines(points: "Floats", confidence: Confidence, optimism: float, form: CrispForm) -> "Floats":
    """The lines in use, a row each, for fuzzy minutes given as rows of six points."""
    outer_1, a1, a2, a3, a4, outer_4 = points.T
    lines = []
    for level, left, right in ((confidence.belief, a1, a4), (1 - confidence.doubt, outer_1, outer_4)):
        # 1 - doubt can land a hair above an equal optimism, where the exact form jumps from a2 to a3.
        rises = level <= optimism + 1e-12
        if rises or form == "published":
            lines.append(left + level / optimism * (a2 - left))
        if not rises or form == "published":
            lines.append(a3 + (level - optimism) / (1 - optimism) * (right - a3))
    # Not at the top: every command loads this module for the names of the fuels.
    import numpy as np

    return np.array(lines)
