"""The page in Chromium, on a service with the case study and the examples' stations."""

import json
import math
from itertools import combinations
from xml.etree.ElementTree import parse

import pytest
from playwright.sync_api import expect

from tankplan.demo import case_study_trip
from tests.support.browsers import (
    chart_data,
    click_point,
    copied_trip,
    field,
    run_copied_curl,
    type_in,
    upload,
)
from tests.support.servers import wait_until

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page(visit, server):
    page = visit(server)
    expect(page.locator("#plan-count")).to_have_text("10 efficient plans")
    return page


@pytest.fixture(scope="module")
def italy(server, examples):
    server.client.post("/v1/imports", content=(examples / "stations.csv").read_bytes()).raise_for_status()
    return examples / "rome-milan.geojson"


@pytest.fixture
def on_route(italy, page):
    page.set_input_files("#route-file", italy)
    expect(page.locator("#summary")).to_contain_text("529 km")
    expect(page.locator("#plan-count")).to_contain_text("efficient plan")
    return page


def stop_names(page):
    return page.locator("#stops .stop .where button")


def test_it_opens_on_the_case_study_already_planned(page, server):
    plan = server.client.post("/v1/plans", content=case_study_trip()).json()
    for figure in ("400.00 TRY", "Wait score 49.9", "Cost93.1%", "Wait94.3%", "Overall93.6%"):
        expect(page.locator("#summary")).to_contain_text(figure)
    expect(stop_names(page)).to_have_text([stop["name"] for stop in plan["stops"]])
    for fact in (
        "km 143",
        "Fill up",
        "24.41 l at 2.79 TRY/l",
        "68.10 TRY",
        "Wait 8–10 min",
        "13 min at worst",
    ):
        expect(page.locator("#stops .stop").first).to_contain_text(fact)
    expect(page.locator("#warnings li")).to_have_count(len(plan["warnings"]))
    expect(page.locator("#warnings a").first).to_have_text("Sapanca")
    expect(page.locator("#stops .fallback").nth(3)).to_have_text("If dry or shut, 50 km back: Amasya")
    expect(page.locator("#map")).to_be_hidden()
    assert len(chart_data(page, "#strip")) == 23
    assert chart_data(page, "#fuel", dataset=2) == plan["fuel_levels"]


def test_the_plan_follows_the_slider_to_where_it_is_left(page):
    slider = page.get_by_label("Weight on waiting")
    slider.press("Home")
    expect(page.locator("#summary")).to_contain_text("395.17 TRY")
    for key in ("PageUp", "PageUp", "PageUp", "ArrowRight", "End"):
        slider.press(key)
    expect(page.locator("#summary")).to_contain_text("Wait score 42.05")
    expect(page.locator("#alternative option:checked")).to_contain_text("★ 404.1")


def test_the_slider_shows_the_services_plan_before_the_service_has_answered(page, server):
    held = []
    page.route("**/v1/plans/batch", lambda route: held.append(route))
    trip = json.loads(case_study_trip())
    for weight in (0, 0.1, 0.25, 0.6, 1):
        trip["preferences"]["wait_weight"] = weight
        plan = server.client.post("/v1/plans", json=trip).json()
        page.get_by_label("Weight on waiting").fill(str(weight))
        expect(stop_names(page)).to_have_text([stop["name"] for stop in plan["stops"]])
        expect(page.locator("#summary")).to_contain_text(f"Overall{plan['satisfaction']['overall']:.1%}")

    # The late answer must not undo a later pick.
    page.get_by_label("Plan shown").select_option(index=0)
    # Playwright runs the handler only during a call of its own.
    wait_until(lambda: page.title() and held)
    page.route("**/v1/plans/batch", lambda route: route.continue_())
    held[0].continue_()
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#summary")).to_contain_text("395.17 TRY")


def test_a_plan_that_could_not_be_had_can_be_asked_for_again(visit, server):
    page = visit(server, refusals=[502])
    expect(page.locator("#plan-count")).to_have_text("10 efficient plans")
    page.route("**/v1/plans/batch", lambda route: route.fulfill(status=502, body="<h1>Down</h1>"), times=1)
    type_in(page, "/tank/level", "13")
    expect(page.get_by_role("alert")).to_contain_text("HTTP 502")
    expect(page.locator("#itinerary")).to_be_hidden()
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("#stops")).to_contain_text("with 13 l")


def test_the_keyboard_alone_picks_a_plan_and_avoids_a_station(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    press("Tab", "Enter")
    expect(page.locator("main")).to_be_focused()
    page.get_by_label("Weight on waiting").focus()
    press("Tab", "Home")
    expect(page.locator("#summary")).to_contain_text("395.17 TRY")
    second = stop_names(page).nth(1)
    name, station_id = second.text_content(), second.get_attribute("data-station")
    second.press("Enter")
    press("Tab", "End", "Escape")
    expect(page.locator("#trip summary", has_text="Stations and prices")).to_contain_text("1 set")
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")
    expect(stop_names(page).filter(has_text=name)).to_have_count(0)
    expect(page.locator("main:focus-within")).to_be_visible()
    expect(field(page, "/preferences/avoid")).to_have_value(station_id)


def test_every_alternative_can_be_picked_and_its_curl_line_gives_that_plan(page, server):
    plans = server.client.post("/v1/alternatives", content=case_study_trip()).json()["plans"]
    assert chart_data(page, "#trade-off") == [[plan["wait_score"], plan["cost"]] for plan in plans]
    click_point(page, "#trade-off", 0)
    expect(page.locator("#trade-off-note")).to_contain_text("4.83 TRY cheaper")
    for index, plan in enumerate(plans):
        page.get_by_label("Plan shown").select_option(index=index)
        expect(stop_names(page)).to_have_text([stop["name"] for stop in plan["stops"]])
        assert run_copied_curl(page)["cost"] == plan["cost"]


def test_a_route_is_planned_on_a_map_without_the_case_studys_settings(on_route, server):
    plan = server.client.post("/v1/plans", json=copied_trip(on_route)).json()
    assert (plan["settings"]["defaults"], plan["settings"]["max_trip_minutes"]) == ("driver", None)
    expect(stop_names(on_route)).to_have_text([stop["name"] for stop in plan["stops"]])
    expect(on_route.locator("#map .pin:not(.end)")).to_have_count(len(plan["stops"]))
    expect(on_route.locator("#map .town", has_text="Milan")).to_be_visible()
    expect(on_route.locator("#price-legend")).to_have_text("0.6790.819 EUR/l")
    on_route.locator("#stops .stop").first.hover()
    expect(on_route.locator("#map .cursor")).to_have_count(1)


def test_no_pin_hides_another(on_route):
    on_route.get_by_role("button", name="Zoom out").click(modifiers=["Shift"])
    expect(on_route.locator("#map .stem").first).to_be_attached()
    boxes = [pin.bounding_box() for pin in on_route.locator("#map .pin").all()]
    centres = [(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]
    assert min(math.dist(*pair) for pair in combinations(centres, 2)) > 24


def test_a_station_that_no_plan_may_use_is_listed_with_the_reason(on_route, server):
    shut = {"name": "Shut", "lat": 43.02, "lon": 11.9, "fuels": ["cng"], "unavailable": "closed for works"}
    server.client.put("/v1/stations/shut", json=shut).raise_for_status()
    field(on_route, "/tank/fuel").select_option("cng")
    expect(on_route.locator("#station-list summary")).to_have_text(
        "0 stations along the route, and 1 left out"
    )
    expect(on_route.locator("#station-list tbody")).to_contain_text("closed for works")


def test_a_table_with_no_currency_is_imported_once_that_is_given(visit, server):
    page = visit(server, refusals=[422])
    expect(page.locator("#summary")).to_be_visible()
    upload(page, "#station-files", "depots.csv", b"id,lat,lon,lpg\nbare,47.37,8.54,1.15\n")
    page.get_by_label("Currency of the prices").fill("chf")
    page.get_by_role("button", name="Import again").click()
    expect(page.locator("#import-report")).to_contain_text("Imported 1 station")
    price = server.client.get("/v1/stations/bare").json()["prices"]["lpg"]
    assert (price["amount"], price["currency"]) == (1.15, "CHF")


def test_the_gpx_holds_the_alternative_that_is_shown(on_route):
    plans = on_route.get_by_label("Plan shown")
    plans.select_option(label=plans.locator("option").filter(has_not_text="★").last.text_content())
    with on_route.expect_download() as download:
        on_route.get_by_role("button", name="Download GPX").click()
    names = [name.text for name in parse(download.value.path()).findall("{*}wpt/{*}name")]
    assert names == [f"{n}. {name}" for n, name in enumerate(stop_names(on_route).all_text_contents(), 1)]


def test_an_impossible_trip_shows_its_gap_and_no_plan_until_it_is_mended(on_route):
    type_in(on_route, "/tank/level", "2 l")
    expect(on_route.get_by_role("alert")).to_contain_text("The tank does not reach")
    expect(on_route.locator("#map .gap")).to_be_visible()
    expect(on_route.locator("#map .flag")).to_have_text("Runs dry at km 22")
    expect(on_route.locator("#itinerary")).to_be_hidden()
    type_in(on_route, "/tank/level", "12,5")
    expect(on_route.locator("#stops")).to_contain_text("with 12.5 l")
    expect(on_route.locator("#map .gap")).to_have_count(0)


def test_a_fault_is_named_by_its_field_and_a_tight_deadline_can_be_relaxed(page):
    for text, message in [("26", "must not be above the capacity"), ("1,500", "Write 1500 or 1.500")]:
        type_in(page, "/tank/level", text)
        expect(page.get_by_role("alert")).to_contain_text(message)
        expect(page.get_by_role("alert")).to_contain_text("How full:")
        expect(field(page, "/tank/level")).to_have_attribute("aria-invalid", "true")
    type_in(page, "/tank/level", "12.5")
    type_in(page, "/schedule/max_trip_minutes", "1100")
    page.get_by_role("alert").get_by_role("button", name="Allow 1,3").click()
    expect(page.locator("#itinerary")).to_be_visible()


def test_a_file_that_is_no_route_says_so_and_leaves_the_plan(visit, server):
    page = visit(server, refusals=[422])
    expect(page.locator("#summary")).to_contain_text("400.00 TRY")
    upload(page, "#route-file", f"{HOSTILE}.txt", b"Dear all, the route is attached.")
    expect(page.get_by_role("alert")).to_contain_text(f"{HOSTILE}.txt: The route cannot be used")
    expect(page.locator("#summary")).to_be_visible()


def test_a_trip_file_that_would_be_misread_is_refused(page, examples):
    text = (examples / "own-prices.json").read_text()
    for content, reason in [
        (text.replace("North depot", "Dépôt").encode("cp1252"), "not in UTF-8"),
        (text.replace('"diesel",', '"diesel",,').encode(), "not valid JSON"),
        (json.loads(text) | {"schedule": 560}, "schedule must be a JSON object"),
    ]:
        upload(page, "#route-file", "trip.json", content)
        expect(page.get_by_role("alert")).to_contain_text(reason)
    expect(page.locator("#trip-name")).to_have_text("Istanbul to Van")


def test_a_stations_name_stays_text_everywhere_and_in_the_shell(page, server):
    station_id = 'it\'s/$(a) "b"?#'
    place = {"type": "Point", "coordinates": [-120.95, 40.7]}
    properties = {"id": station_id, "name": HOSTILE, "brand": HOSTILE, "lpg": 1, "currency": "USD"}
    stations = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "geometry": place, "properties": properties}],
    }
    server.client.post("/v1/imports", json=stations).raise_for_status()
    trip = {
        "path": {"polyline": "_p~iF~ps|U_ulLnnqC_mqNvxq`@"},
        "tank": {"fuel": "lpg", "capacity": 80, "level": 40, "consumption_per_100km": 10},
        "preferences": {"must_stop_at": [station_id]},
    }
    upload(page, "#route-file", "trip.json", json.dumps(trip).encode("utf-16"))
    expect(stop_names(page)).to_have_text([HOSTILE])
    expect(page.locator("#station-list td button")).to_have_text([HOSTILE])
    assert run_copied_curl(page)["stops"][0]["station_id"] == station_id
    pin = page.get_by_role("button", name=f"Stop 1: {HOSTILE}")
    pin.hover()
    expect(page.locator(".leaflet-tooltip b")).to_have_text(HOSTILE)
    pin.press("Enter")
    expect(page.get_by_role("dialog").get_by_role("heading").first).to_have_text(HOSTILE)
    expect(page.get_by_label("Amount for 1 l")).to_have_value("1")
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_a_trip_file_keeps_its_own_stations_and_departure(page, examples):
    page.set_input_files("#route-file", examples / "own-prices.json")
    expect(stop_names(page)).to_have_text(["North depot", "Harbour road"])
    expect(field(page, "/schedule/departure")).to_have_value("2027-03-01T07:00")
    field(page, "/schedule/departure").fill("2027-07-01T09:30")
    expect(page.locator("#stops .stop").first).to_contain_text("Thu 10:30")
    assert copied_trip(page)["schedule"]["departure"] == "2027-07-01T09:30:00+02:00"
    page.get_by_role("button", name="Download GPX").click()
    expect(page.get_by_role("alert")).to_contain_text("North depot has none")
    click_point(page, "#strip", 1)
    expect(page.get_by_role("dialog")).to_contain_text("not in the catalogue")


def test_it_fits_a_phone_in_the_dark_and_prints_only_the_drivers_sheet(visit, server):
    page = visit(server, viewport={"width": 360, "height": 740}, color_scheme="dark")
    expect(page.locator("#summary")).to_be_visible()
    expect(page.locator("#from")).to_be_in_viewport()
    page.get_by_role("button", name="Plan the trip").click()
    expect(page.locator("#summary")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("body")).to_have_css("color", "rgb(231, 236, 243)")
    page.emulate_media(media="print")
    expect(page.locator("body")).to_have_css("color", "rgb(23, 32, 46)")
    expect(page.locator("#itinerary-title")).to_have_text("Itinerary: Istanbul to Van", use_inner_text=True)
    expect(page.locator("#trade-off")).to_be_hidden()


def test_a_phone_does_not_fold_away_a_vehicle_that_is_only_a_sample(visit, server, italy):
    page = visit(server, viewport={"width": 360, "height": 740})
    expect(page.locator("#vehicle")).to_have_text("LPG, with 12.5 l")
    page.get_by_role("button", name="Plan the trip").click()
    expect(page.locator("#trip")).to_be_hidden()
    page.set_input_files("#route-file", italy)
    expect(page.locator("#sample")).to_be_visible()
    type_in(page, "/tank/capacity", "90")
    expect(page.locator("#sample")).to_be_hidden()
    type_in(page, "/tank/level", "100%")
    expect(page.locator("#summary")).to_contain_text("No stop is needed")
    expect(page.locator("#trade-off")).to_be_hidden()


def test_the_api_reference_runs_its_example_under_the_same_policy(visit, server):
    page = visit(server, "/docs")
    page.locator('[data-path="/v1/plans"]').click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"status": "optimal"')
