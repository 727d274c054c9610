import csv
import io

import pytest

from tankplan.formats.plan_table import plan_as_csv
from tankplan.formats.spreadsheet import lines


def table(document):
    return list(csv.DictReader(io.StringIO(document.decode("utf-8-sig"), newline="")))


def test_a_plan_has_a_row_for_each_stop(trip, planned):
    trip["path"]["nodes"][1]["name"] = 'Çay, "Évry"'
    rows = table(plan_as_csv(planned(trip | {"id": "load 7"})))
    shown = [(row["id"], row["name"], float(row["fuel_bought"]), float(row["cost"])) for row in rows]
    assert shown == [("load 7", 'Çay, "Évry"', 10, 15), ("load 7", "Beta", 30, 30)]
    assert (rows[0]["arrival_time"], rows[0]["wait_minutes"]) == ("2027-03-01T23:00:00+03:00", "9.0")


def test_rests_stand_in_order_with_the_stops(trip, planned):
    trip["schedule"]["breaks"] = [
        {"at_km": 300, "minutes": 20},
        {"at_km": 50, "minutes": 10},
        {"station_id": "a", "minutes": 30},
    ]
    rows = [
        (row["kind"], row["station_id"], row["rest_minutes"]) for row in table(plan_as_csv(planned(trip)))
    ]
    assert rows == [
        ("break", "", "10.0"),
        ("stop", "a", ""),
        ("break", "a", "30.0"),
        ("stop", "b", ""),
        ("break", "", "20.0"),
    ]


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        *((text, f"'{text}") for text in ("=1+1", "+1", "-1+2", "@SUM(A1)", " =1", '"=1', "\uff1d1")),
        ("\t=1", "' =1"),
        ("a;=1", "a;'=1"),
        ("Saint-Denis A+B", "Saint-Denis A+B"),
        (-8.6, "-8.6"),
    ],
)
def test_no_text_can_run_as_a_formula(value, cell):
    assert next(csv.reader([lines(["cell"], [{"cell": value}]).decode()])) == [cell]


def test_the_warnings_text_stands_once_and_a_rest_has_its_local_time(trip, planned):
    trip["schedule"]["breaks"] = [{"at_km": 50, "minutes": 10}]
    trip.setdefault("preferences", {})["discounts"] = {"Nowhere": 0.1}
    plan = planned(trip)
    rest, *others = table(plan_as_csv(plan))
    assert plan.warnings[0].message in rest["detail"]
    assert [(row["code"], row["detail"]) for row in others] == [(rest["code"], "")] * 2
    assert rest["local_arrival_time"] == plan.rests[0].local_start_time.isoformat()
