"""Every setting and limit. The variable of a field is its name in capitals after TANKPLAN_."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from platformdirs import user_data_path
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationError,
)

from tankplan.domain.errors import Problem

PREFIX = "TANKPLAN_"
MEBIBYTE = 1024 * 1024


def _split_commas(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


Days = Annotated[int, Field(gt=0, le=100_000)]
CommaList = Annotated[tuple[str, ...], BeforeValidator(_split_commas)]


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('tankplan', appauthor=False) / 'tankplan.db'}"


def _default_maps_folder() -> Path:
    return user_data_path("tankplan", appauthor=False) / "maps"


class Settings(BaseModel):
    """The settings of the service and the commands. docs/settings.md says what each does."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    database_url: str = Field(default_factory=_default_database_url, repr=False)
    osrm_url: str | None = Field(default=None, repr=False)
    maps_folder: Path = Field(default_factory=_default_maps_folder)
    demo_maps_folder: Path | None = None
    osrm_timeout_seconds: PositiveFloat = 5
    osrm_table_size: PositiveInt = 100
    weather_url: str | None = Field(default=None, repr=False)
    weather_timeout_seconds: PositiveFloat = 3
    tile_url: str | None = None
    tile_attribution: str = ""
    report_retention_days: PositiveInt = 365
    route_retention_days: Days | None = None
    journey_retention_days: Days = 30
    change_retention_days: Days = 90

    admin_key: str | None = Field(default=None, repr=False)
    sync_key: str | None = Field(default=None, repr=False)
    import_token: str | None = Field(default=None, repr=False)
    allow_open_access: bool = False
    allowed_hosts: CommaList = ()
    cors_origins: CommaList = ()

    max_body_bytes: PositiveInt = 32 * MEBIBYTE
    max_import_bytes: PositiveInt = 512 * MEBIBYTE
    max_unzipped_bytes: PositiveInt = 512 * MEBIBYTE
    max_stored_route_bytes: PositiveInt = 1024 * MEBIBYTE
    max_stored_journey_bytes: PositiveInt = 4096 * MEBIBYTE
    max_nesting: PositiveInt = 64
    max_nodes: PositiveInt = 20_000
    max_route_points: PositiveInt = 500_000
    max_corridor_stations: PositiveInt = 20_000
    max_batch_trips: PositiveInt = 1_000
    max_batch_reports: PositiveInt = 10_000
    max_alternatives: PositiveInt = 100
    max_model_arcs: PositiveInt = 200_000
    max_solve_seconds: PositiveFloat = 30
    max_solver_memory_bytes: PositiveInt = 1024 * MEBIBYTE
    max_importer_memory_bytes: PositiveInt = 4096 * MEBIBYTE
    max_queue_depth: PositiveInt = 200
    max_requests_per_minute: PositiveInt = 60_000

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        given = {name: environment.get(PREFIX + name.upper(), "").strip() for name in cls.model_fields}
        try:
            return cls.model_validate({name: value for name, value in given.items() if value})
        except ValidationError as error:
            faults = (f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
            raise Problem("invalid_request", "; ".join(faults)) from None
