import csv

import pytest

from tankplan.geo.regions.lookup import possible_regions, region_of


@pytest.mark.parametrize(
    ("lon", "lat", "region"),
    [
        pytest.param(-90.19, 38.627, "US-MO", id="St. Louis"),
        pytest.param(-90.16, 38.624, "US-IL", id="East St. Louis, across the river"),
        pytest.param(-94.05, 33.44, "US-TX", id="Texarkana, 650 m west of the line"),
        pytest.param(-94.036, 33.44, "US-AR", id="Texarkana, 650 m east of the line"),
        pytest.param(-83.045, 42.335, "US-MI", id="Detroit"),
        pytest.param(-83.03, 42.31, "CA-ON", id="Windsor"),
        pytest.param(-81.78, 24.555, "US-FL", id="Key West"),
        pytest.param(-149.9, 61.2, "US-AK", id="Anchorage"),
        pytest.param(-63.57, 44.645, "CA-NS", id="Halifax, outside the rough coast"),
        pytest.param(-6.97, 38.88, "ES", id="Badajoz"),
        pytest.param(-7.16, 38.88, "PT", id="Elvas"),
        pytest.param(-30, 40, None, id="the open sea"),
    ],
)
def test_a_position_gives_its_region(lon, lat, region):
    assert region_of(None, lon, lat) == region


def test_close_to_a_border_both_sides_are_possible_and_neither_is_claimed():
    on_the_state_line, lloydminster, peace_arch = (-94.043, 33.44), (-110.01, 53.28), (-122.7565, 49.0021)
    assert possible_regions(None, *on_the_state_line) == ("US-AR", "US-TX")
    assert possible_regions(None, *lloydminster) == ("CA-AB", "CA-SK")
    assert possible_regions(None, *peace_arch) == ("CA-BC", "US-WA")
    assert [region_of(None, *at) for at in (on_the_state_line, lloydminster, peace_arch)] == [
        "US",
        "CA",
        None,
    ]


def test_a_stated_region_wins_and_a_stated_country_is_narrowed():
    assert region_of("US-TX", -94.036, 33.44) == "US-TX"
    assert region_of("US", -122.7565, 49.0021) == "US-WA"
    assert region_of("PT", -6.97, 38.88) == "PT"
    assert region_of("ES-BA", None, None) == "ES-BA"


def test_real_truck_stops_lie_in_the_states_that_their_list_gives(shared):
    with (shared / "data/stations/us-truck-stops/loves.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    found = [region_of(None, float(row["Longitude"]), float(row["Latitude"])) for row in rows]
    assert found == [f"US-{row['State']}" for row in rows]
