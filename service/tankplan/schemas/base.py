"""What all models share: strict input, and the common field types."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    SerializeAsAny,
    Tag,
    model_validator,
)

from tankplan.domain.fuels import Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.schemas.deferred import DeferredModel

NO_CONTROL_CHARACTERS = r"^[^\x00-\x1f\x7f]*$"

StationId = Annotated[str, Field(min_length=1, max_length=200, pattern=NO_CONTROL_CHARACTERS)]
ContractId = StationId
Text = Annotated[str, Field(max_length=500, pattern=NO_CONTROL_CHARACTERS)]
Currency = Annotated[str, Field(pattern=r"^[A-Z]{3}$", description="An ISO 4217 code, such as EUR.")]
Region = Annotated[str, Field(pattern=r"^[A-Z]{2}(-[A-Z0-9]{1,3})?$")]
"""An ISO 3166-2 code such as US-NV, or a country's code alone."""
Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Position = tuple[Longitude, Latitude]
Minutes = Annotated[float, Field(ge=0, le=1e6)]
Price = Annotated[float, Field(ge=0, le=1e7)]
WaitMinutes = Annotated[float, Field(ge=0, le=1e4)]
Trapezoid = tuple[WaitMinutes, WaitMinutes, WaitMinutes, WaitMinutes]
WaitSource = Literal["request", "set", "learned", "default", "status"]
Km = Annotated[float, Field(ge=0, le=1e5)]
Amount = Annotated[float, Field(ge=0, le=1e6)]
Share = Annotated[float, Field(ge=0, le=1)]
PowerKw = Annotated[float, Field(ge=0.1, le=1e5)]


def _in_lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


ANY_CASE = BeforeValidator(_in_lower_case)
AnyCaseFuel = Annotated[Fuel, ANY_CASE]


def in_our_time(moment: datetime) -> datetime:
    if not 1970 <= moment.year <= 2200:
        raise ValueError("The year must be between 1970 and 2200")
    return moment


Moment = Annotated[AwareDatetime, AfterValidator(in_our_time)]


class Input(DeferredModel):
    """A part of a request. It refuses unknown fields, NaN, and other JSON types: a lax float takes `true`."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    def given(self) -> set[str]:
        """The names of the fields that the caller gave a value, as opposed to those left to a default."""
        return {name for name in self.model_fields_set if getattr(self, name) is not None}


class Output(DeferredModel):
    """A part of an answer. Its JSON always has every field."""

    model_config = ConfigDict(use_attribute_docstrings=True, json_schema_serialization_defaults_required=True)


class FuzzyWait(Input):
    """A trapezoidal intuitionistic fuzzy number of minutes."""

    membership: Trapezoid
    """[a1, a2, a3, a4], rising: the wait is most likely a2 to a3 minutes, and plausibly a1 to a4."""
    non_membership: Trapezoid | None = None
    """[a1′, a2, a3, a4′]: a wait under a1′ or over a4′ is ruled out. By default the same as `membership`."""

    @model_validator(mode="after")
    def _points_rise(self) -> Self:
        a1, a2, a3, a4 = self.membership
        if not a1 <= a2 <= a3 <= a4:
            raise ValueError("membership must not fall: a1 <= a2 <= a3 <= a4")
        outer = self.non_membership
        if outer and not (outer[0] <= a1 and outer[1] == a2 and outer[2] == a3 and outer[3] >= a4):
            raise ValueError(
                "non_membership must share the middle points of membership, and enclose its ends"
            )
        return self


def _number_or_text(value: object) -> str:
    return "<text>" if isinstance(value, str) else "<number>"


NUMBER_OR_TEXT = Discriminator(_number_or_text)
"""For a union tagged `<number>` and `<text>`, so that a wrong value gets one error and not two."""

_WithUnit = Annotated[str, Field(max_length=60), Tag("<text>")]
# A Python caller may assign an int, which a union with text would warn of when it is written out.
PriceOrText = Annotated[Annotated[Price, Tag("<number>")] | _WithUnit, NUMBER_OR_TEXT, SerializeAsAny()]
AmountOrText = Annotated[Annotated[Amount, Tag("<number>")] | _WithUnit, NUMBER_OR_TEXT, SerializeAsAny()]

TripId = Annotated[
    Annotated[StationId, Tag("<text>")] | Annotated[int, Field(ge=-(2**63), lt=2**63), Tag("<number>")],
    NUMBER_OR_TEXT,
]

# A discriminator would copy each wait into a dictionary first, which takes a sixth of a trip's reading.
Wait = Annotated[
    Annotated[FuzzyWait, Tag("<fuzzy>")] | Annotated[WaitMinutes, Tag("<minutes>")],
    Field(union_mode="left_to_right"),
]


def fuzzy_minutes(wait: float | FuzzyWait) -> FuzzyMinutes:
    if isinstance(wait, (float, int)):
        return FuzzyMinutes(wait, wait, wait, wait, wait, wait)
    a1, a2, a3, a4 = inner = wait.membership
    outer = wait.non_membership or inner
    return FuzzyMinutes(outer[0], a1, a2, a3, a4, outer[3])


class FuzzyTime(Output):
    """Fuzzy minutes."""

    membership: tuple[float, float, float, float]
    """[a1, a2, a3, a4]: most likely a2 to a3 minutes, plausibly a1 to a4."""
    non_membership: tuple[float, float, float, float]
    """[a1′, a2, a3, a4′]: less than a1′ or more than a4′ is ruled out."""


class SourcedWait(FuzzyTime):
    """A station's wait, and where it comes from."""

    source: WaitSource
    """Where the wait comes from. `status` is chargers' live status, and `default` is the fuel's."""
    reports: int | None = None
    """How many reports a `learned` wait rests on."""
