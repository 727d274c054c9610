"""The laws on a lorry driver's hours, as far as one trip needs them. All figures are minutes."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

LawName = Literal["eu", "us"]
RestKind = Literal["break", "daily_rest"]


@dataclass(frozen=True)
class Law:
    """How long a driver may drive, and how long the rests are that allow more."""

    driving_before_break: float
    break_minutes: float
    driving_in_a_day: float
    duty_in_a_day: float
    """From the end of one daily rest. Breaks and waits count."""
    daily_rest_minutes: float
    limits_only_driving: bool
    """Work at a stop counts toward a break, and may go on after `duty_in_a_day` is up."""
    week_minutes: float
    """The weekly limit, which plans only warn of. It is on driving in the EU, and on all work in the US."""


LAWS: dict[LawName, Law] = {
    # Regulation (EC) 561/2006, Articles 6 to 8. An 11-hour rest must end within 24 hours of the last one.
    "eu": Law(270, 45, 540, 780, 660, limits_only_driving=False, week_minutes=56 * 60),
    # 49 CFR 395.3, for vehicles that carry property.
    "us": Law(480, 30, 660, 840, 600, limits_only_driving=True, week_minutes=60 * 60),
}


class Counts(NamedTuple):
    """What a driver has used of the limits. The names are those of `schedule.driving_hours`."""

    driven_since_break_minutes: float = 0.0
    driven_today_minutes: float = 0.0
    on_duty_minutes: float = 0.0
    resting_minutes: float = 0.0
    """The length so far of the halt that the driver is in, as far as it counts toward a rest."""

    def after_driving(self, minutes: float) -> "Counts":
        return Counts(self[0] + minutes, self[1] + minutes, self[2] + minutes) if minutes > 0 else self

    def after_standing(self, law: Law, minutes: float, is_work: bool = False) -> "Counts":
        """The counts after more of a halt. Queueing and refuelling are work; unattended charging is not."""
        # Work restarts the count. In the US that may miss a break made of both, which is the safe side.
        resting = 0.0 if is_work else self.resting_minutes + minutes
        if resting >= law.daily_rest_minutes:
            return Counts(resting_minutes=resting)
        is_break = max(resting, minutes * law.limits_only_driving) >= law.break_minutes
        return Counts(0.0 if is_break else self[0], self[1], self[2] + minutes, resting)
