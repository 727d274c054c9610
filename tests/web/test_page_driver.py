"""The page as a driver uses it: two places, a vehicle and how full it is."""

from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.browsers import (
    DESK,
    PHONE,
    assert_accessible,
    copied_trip,
    leave,
    run_copied_curl,
    settle,
    type_in,
)
from tests.support.osrm import installed_programs
from tests.support.servers import start_server


@pytest.fixture(scope="module")
def with_map(tmp_path_factory):
    installed_programs()
    patient = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}
    with start_server(demo=True, maps_folder=tmp_path_factory.mktemp("maps"), **patient) as server:
        yield server


def choose(page, box, typed, suggestion):
    page.locator(box).fill(typed)
    page.get_by_role("option", name=suggestion).first.click()


def open_example(page, index, words):
    page.locator("#examples button").nth(index).click()
    settle(page, words)


def test_two_places_a_vehicle_and_a_level_give_instructions_to_follow(visit, with_map):
    page = visit(with_map)
    expect(page.locator("#stops .stop").first).to_be_visible()
    choose(page, "#from", "bordea", "Bordeaux")
    choose(page, "#to", "beziers", "Béziers")
    choose(page, "#vehicle-name", "lpg", "LPG car")
    type_in(page, "/tank/level", "40%")
    settle(page, "at least")

    trip, plan = copied_trip(page), run_copied_curl(page)
    assert (trip["vehicle"], plan["settings"]["defaults"]) == ("lpg-car", "driver")
    assert [place["name"] for place in plan["places"]] == ["Bordeaux", "Béziers"]
    stops = page.locator("#stops .stop")
    expect(stops).to_have_count(len(plan["stops"]))
    for index, stop in enumerate(plan["stops"]):
        expect(stops.nth(index)).to_contain_text(stop["instruction"])
        link = stops.nth(index).get_by_role("link", name="Navigate to").get_attribute("href")
        (destination,) = parse_qs(urlsplit(link).query)["destination"]
        position = [float(figure) for figure in destination.split(",")]
        assert position == pytest.approx([stop["lat"], stop["lon"]])


def test_miles_and_gallons_keep_the_stops_and_are_remembered(visit, with_map):
    page = visit(with_map)
    open_example(page, 1, "at least")
    metric = run_copied_curl(page)
    page.select_option("#units", "us")
    settle(page, " gal")
    assert [stop["station_id"] for stop in run_copied_curl(page)["stops"]] == [
        stop["station_id"] for stop in metric["stops"]
    ]
    expect(page.locator("#stops")).not_to_contain_text(" km")
    page.reload()
    expect(page.locator("#units")).to_have_value("us")
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")


@pytest.mark.parametrize(("viewport", "colours"), [(PHONE, "dark"), (DESK, "light")])
def test_a_charging_plan_is_in_percent_and_clean_under_axe(visit, with_map, viewport, colours):
    page = visit(with_map, viewport=viewport, color_scheme=colours)
    open_example(page, 2, "Charge to")
    for stop in run_copied_curl(page)["stops"]:
        expect(page.locator("#stops")).to_contain_text(stop["instruction"])
    assert_accessible(page)


def test_with_no_map_the_page_says_how_to_add_one_and_offers_a_route_file(visit):
    with start_server() as server:
        page = visit(server, viewport=PHONE)
        expect(page.locator("#welcome")).to_be_visible()
        choose(page, "#from", "roma", "Rom")
        choose(page, "#to", "milano", "Milan")
        page.get_by_role("button", name="Plan the trip").click()
        expect(page.locator("#problem")).to_contain_text("tankplan maps add")
        expect(page.get_by_role("button", name="Open a route file instead")).to_be_visible()
        assert_accessible(page)
        leave(page)
