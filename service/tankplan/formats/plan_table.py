"""Plans as CSV: a row for each stop and rest, in the order of driving. A batch has the same columns."""

from collections.abc import Iterator

from tankplan.domain.errors import Problem
from tankplan.formats.spreadsheet import Row, header, lines
from tankplan.schemas.plan import Plan, Stop
from tankplan.schemas.rests import Rest

_OF_THE_STOP = (
    "km",
    "station_id",
    "name",
    "brand",
    "address",
    "lat",
    "lon",
    "arrival_time",
    "local_arrival_time",
    "instruction",
    "fuel_on_arrival",
    "expected_fuel_on_arrival",
    "fuel_bought",
    "fuel_on_leaving",
    "pump_price",
    "pump_currency",
    "contract",
    "price",
    "price_source",
    "cost",
    "net_cost",
    "expected_cost",
    "detour_km",
    "charging_minutes",
)
_OF_THE_PLAN = ("id", "fuel", "fuel_unit", "currency")
COLUMNS = (
    "trip",
    *_OF_THE_PLAN,
    "kind",
    *_OF_THE_STOP,
    "wait_minutes",
    "rest_minutes",
    "fallback",
    "saving",
    "code",
    "detail",
)


def plan_as_csv(plan: Plan) -> bytes:
    return header(COLUMNS) + _lines(plan, list(_rows(plan, 1)))


def batch_plan_lines(plan: Plan, trip_number: int) -> bytes:
    """A plan's lines in a batch. One with nothing to list gets a line too, so that no trip seems lost."""
    return _lines(plan, list(_rows(plan, trip_number)) or [{**_about(plan, trip_number), "kind": "no_stop"}])


def batch_problem_line(problem: Problem, trip_number: int) -> bytes:
    row = {"trip": trip_number, "id": problem.members.get("id"), "kind": "problem"}
    return lines(COLUMNS, [row | {"code": problem.code, "detail": problem.detail}])


def _lines(plan: Plan, rows: list[Row]) -> bytes:
    """The warnings' text stands once. On every row, the file would grow by the square of the stops."""
    detail = " ".join(warning.message for warning in plan.warnings)
    return lines(COLUMNS, [{**row, "detail": detail} for row in rows[:1]] + rows[1:])


def _rows(plan: Plan, trip_number: int) -> Iterator[Row]:
    about = _about(plan, trip_number)
    for number in range(len(plan.stops) + 1):
        if number:
            # Once for each trip, so that the column can be summed.
            saving = plan.saving.money if plan.saving and number == 1 else None
            yield {**about, **_stop(plan.stops[number - 1]), "saving": saving}
        yield from ({**about, **_rest(rest)} for rest in plan.rests if rest.stops_before == number)


def _about(plan: Plan, trip_number: int) -> Row:
    """The cells that all of a plan's rows share."""
    return {
        "trip": trip_number,
        **{name: getattr(plan, name) for name in _OF_THE_PLAN},
        "code": " ".join(dict.fromkeys(warning.code for warning in plan.warnings)),
    }


def _rest(rest: Rest) -> Row:
    place = {name: getattr(rest, name) for name in ("kind", "km", "station_id", "lat", "lon")}
    return place | {
        "arrival_time": rest.start_time,
        "local_arrival_time": rest.local_start_time,
        "rest_minutes": rest.minutes,
    }


def _stop(stop: Stop) -> Row:
    return {
        "kind": "stop",
        **{name: getattr(stop, name) for name in _OF_THE_STOP},
        "wait_minutes": round(sum(stop.wait.membership[1:3]) / 2, 1),
        "fallback": stop.fallback and stop.fallback.station_id,
    }
