"""The page keeps what the user has done, shows what is true now, and speaks in its own labels and units."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browsers import (
    PHONE,
    assert_accessible,
    chart_data,
    copied_trip,
    field,
    run_copied_curl,
    settle,
    type_in,
    upload,
    work_in_address,
)
from tests.support.osrm import installed_programs
from tests.support.servers import wait_until

# 428 km along a parallel, two hours ahead of the browser's clock in summer.
LINE = {"type": "LineString", "coordinates": [[44 + step / 2, 40.2] for step in range(11)]}
TRIP = {
    "path": {"geojson": LINE},
    "vehicle": "lpg-car",
    "tank": {"level": "40%"},
    "schedule": {"departure": "2027-06-01T08:00:00+02:00"},
}
PRICES = {"Ash": 0.95, "Birch": 0.8, "Cedar": 0.9, "Elm": 0.1, "Fir": 0.85, "Oak": 1.0}


def put_station(server, name, **changes):
    index = list(PRICES).index(name)
    station = {
        "name": name,
        "brand": "Acme" if name == "Ash" else None,
        "lat": 40.2,
        "lon": 44.6 + index * 0.45,
        "prices": {"lpg": {"amount": PRICES[name], "currency": "EUR"}},
        "waits": {"lpg": 12 if name == "Birch" else 1},
    }
    server.client.put(f"/v1/stations/t:{name}", json=station | changes).raise_for_status()


@pytest.fixture
def open_trip(visit, server):
    for name in PRICES:
        put_station(server, name, outlets=[])

    def open_page(trip=TRIP, **manner):
        page = visit(server, **manner)
        expect(page.locator("#vehicle-name")).to_be_visible()
        upload(page, "#route-file", "trip.json", trip)
        expect(page.locator("#trip-name")).to_have_text("trip.json")
        settle(page, "km 42")
        return page

    return open_page


def row_of(page, name):
    return page.locator("#station-list tbody tr", has_text=f"t:{name}")


def open_station(page, name):
    page.locator("#station-list").evaluate("list => list.open = true")
    row_of(page, name).get_by_role("button").click()
    expect(page.locator("#station-amount")).to_be_visible()


def figure_in(text):
    return float(re.search(r"\d+\.\d\d", text)[0])


def test_the_trip_and_the_pick_outlast_a_reload_other_units_and_back_and_show_one_cost(open_trip):
    page = open_trip()
    expect(page.locator("#plan-count")).to_contain_text("efficient plans")
    headline, plans = page.locator("#summary .figure").first, page.get_by_label("Plan shown")
    suggested = figure_in(headline.text_content())
    plans.select_option(label=plans.locator("option").filter(has_not_text="★").first.text_content())
    picked, label = figure_in(headline.text_content()), plans.locator("option:checked").text_content()
    difference = figure_in(page.locator("#trade-off-note").text_content())
    assert difference == pytest.approx(abs(picked - suggested), abs=0.011) != 0
    assert figure_in(label) == picked == round(run_copied_curl(page)["net_cost"], 2)
    assert picked in [round(cost, 2) for _, cost in chart_data(page, "#trade-off")]
    expect(page.locator("#ledger tr").last).to_have_text(f"Net cost{picked:.2f} EUR")

    page.select_option("#units", "us")
    settle(page, " gal")
    expect(plans.locator("option:checked")).to_have_text(label)
    page.get_by_role("link", name="Skip to the plan").press("Enter")
    page.reload()
    settle(page, " gal")
    expect(plans.locator("option:checked")).to_have_text(label)

    page.locator("#examples button").first.click()
    expect(page.locator("#trip-name")).to_have_text("Istanbul to Van")
    page.go_back()
    expect(page.locator("#trip-name")).to_have_text("trip.json")
    expect(plans.locator("option:checked")).to_have_text(label)

    page.goto(page.url[:-40])
    expect(page.get_by_role("alert")).to_contain_text("It may have been cut short")


def test_nothing_that_was_typed_is_dropped_in_silence(open_trip):
    page = open_trip()
    vehicle, breaks = page.locator("#vehicle-name"), field(page, "/schedule/breaks")
    type_in(page, "/tank/capacity", "55")
    vehicle.click()
    page.get_by_role("option", name="Generic LPG car").click()
    expect(field(page, "/tank/capacity")).to_have_value("55")

    page.locator("#via").fill("Baku")
    page.locator("#via").blur()
    expect(page.locator("#ends-note")).to_contain_text("still for trip.json")
    assert copied_trip(page)["path"]["geojson"] == LINE

    breaks.fill("160.9344 = 30\nlunch")
    breaks.blur()
    expect(page.get_by_role("alert")).to_contain_text("Breaks: “lunch”")
    page.select_option("#units", "us")
    expect(breaks).to_have_value("100 = 30\nlunch")
    assert work_in_address(page)["unread"] == {"/schedule/breaks": "lunch"}
    breaks.fill("")

    vehicle.fill("generic diesel")
    vehicle.press("Tab")
    expect(vehicle).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_role("alert").get_by_role("button", name="Generic diesel van")).to_be_visible()
    vehicle.fill("generic petrol car")
    vehicle.press("Tab")
    expect(page.locator("#vehicle-source")).to_contain_text("Petrol")


def test_a_file_that_is_opened_while_the_page_starts_is_not_replaced_by_the_example(visit, server, tab):
    starts, uploads = [], []
    tab.route("**/static/demo-trips.json", lambda route: starts.append(route))
    tab.route("**/v1/routes", lambda route: uploads.append(route))
    page = visit(server)
    upload(page, "#route-file", "mine.geojson", LINE)
    wait_until(lambda: page.title() and starts and uploads)
    starts[0].continue_()
    expect(page.locator("#examples")).to_be_visible()
    expect(page.locator("#vehicle-name")).to_have_value("Generic LPG car")
    uploads[0].continue_()
    expect(page.locator("#trip-name")).to_have_text("mine.geojson")


def test_a_level_takes_fractions_and_keeps_its_unit_after_a_slip(open_trip):
    page = open_trip()
    for typed, shown in [
        ("1/4", "25%"),
        ("5/0", "5/0"),
        ("30", "30%"),
        ("¾", "75%"),
        ("5 gal", "5 gal"),
        ("4", "4 gal"),
    ]:
        type_in(page, "/tank/level", typed)
        expect(field(page, "/tank/level")).to_have_value(shown)
    settle(page, "with 15.14 l")


def test_the_stations_are_as_they_are_now_and_say_what_the_trip_makes_of_them(open_trip, server):
    page = open_trip()
    expect(row_of(page, "Elm")).to_contain_text("its price is suspect")
    first = page.locator("#stops .stop .where button").first.text_content()
    expect(row_of(page, first)).to_contain_text("Stop 1")

    pump = {"fuel": "lpg", "price": 0.99, "opening_hours": "06:00-22:00"}
    put_station(
        server,
        "Oak",
        opening_hours="24/7",
        outlets=[pump],
        prices={"lpg": {"amount": 0.99, "currency": "EUR"}},
    )
    server.client.delete("/v1/stations/t:Fir").raise_for_status()
    held = []
    page.route("**/v1/plans/batch", lambda route: held.append(route), times=1)
    page.get_by_role("button", name="Plan the trip").click()
    expect(page.locator("#summary")).to_have_css("opacity", "0.4")
    wait_until(lambda: page.title() and held)[0].continue_()
    expect(row_of(page, "Oak")).to_contain_text("0.99 EUR/l")
    expect(row_of(page, "Fir")).to_have_count(0)
    expect(page.locator("#summary")).to_have_css("opacity", "1")

    open_station(page, "Oak")
    expect(page.locator("#station-facts")).to_contain_text("LPG is sold 06:00-22:00")
    expect(page.locator("#station-facts")).not_to_contain_text("24/7")
    page.get_by_label("Never over").fill("44")
    currency, fault = page.locator("#station-currency"), page.locator(".edit.price .fault")
    for code, words in [("EUT", "EUT is not a currency"), ("USD", "Save again if you mean it")]:
        currency.fill(code)
        currency.press("Enter")
        expect(fault).to_contain_text(words)
    assert server.client.get("/v1/stations/t:Oak").json()["prices"]["lpg"]["currency"] == "EUR"
    currency.fill("eur")
    currency.press("Enter")
    expect(page.locator("#station-saved")).to_have_text("The price is saved.")
    expect(page.get_by_label("Never over")).to_have_value("44")

    page.get_by_label("On this trip").select_option("Avoid")
    expect(page.locator("#station-verdict")).to_have_text("Left out: avoided")
    page.keyboard.press("Escape")
    expect(row_of(page, "Oak")).to_contain_text("Left out: avoided")
    upload(page, "#route-file", "back.geojson", LINE | {"coordinates": LINE["coordinates"][:9]})
    expect(page.locator("#trip-name")).to_have_text("back.geojson")
    expect(field(page, "/preferences/avoid")).to_have_value("")


def test_errors_use_the_fields_labels_and_units_and_leave_the_user_in_the_field(open_trip):
    page = open_trip(viewport=PHONE, refusals=[422])
    alert = page.get_by_role("alert")
    page.select_option("#units", "us")
    page.get_by_text("Change", exact=True).click()
    type_in(page, "/path/corridor_km", "500")
    expect(alert).to_contain_text("Corridor: Enter at most 62.14")
    expect(page.locator(".field-fault")).to_be_in_viewport()
    expect(field(page, "/path/corridor_km")).to_be_focused()
    assert_accessible(page)
    type_in(page, "/path/corridor_km", "")
    type_in(page, "/tank/level", "20 gal")
    expect(alert).to_contain_text("How full: It must not be above the capacity, 10.57 gal")
    type_in(page, "/tank/level", "40%")

    type_in(page, "/preferences/max_stops", "0")
    expect(alert).to_contain_text("none that keeps to “Most stops”")
    alert.get_by_role("button", name="Clear “Most stops”").click()
    field(page, "/tank/fuel").select_option("electricity")
    field(page, "/tank/connectors").fill("Type 2, ccs 2")
    field(page, "/tank/connectors").blur()
    expect(alert).to_contain_text("widen “Corridor”")
    assert work_in_address(page)["trip"]["tank"]["connectors"] == ["type2", "ccs2"]
    alert.get_by_role("button", name="Corridor").click()
    expect(field(page, "/path/corridor_km")).to_be_focused()

    upload(page, "#station-files", "list.csv", b"id,lat,lon,price\nx,47.37,8.54,1.15\n")
    expect(page.locator("#import-report")).to_contain_text("“Fuel that they sell”")
    expect(page.locator("#import-report")).not_to_contain_text(re.compile("--|HTTP"))
    expect(page.locator("#import-report h2")).to_be_in_viewport()


def test_a_missing_or_misspelt_town_is_marked_and_can_be_mended_by_a_click(visit, server):
    installed_programs()
    page = visit(server)
    settle(page, "Sapanca")
    page.locator("#from").fill("Bordeux")
    page.get_by_role("button", name="Plan the trip").click()
    expect(page.get_by_role("alert")).to_contain_text("To: Enter a town")
    expect(page.locator("#to")).to_be_focused()
    page.locator("#to").fill("Toulouse")
    page.locator("#to").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("latitude, longitude")
    page.get_by_role("alert").get_by_role("button", name="Bordeaux").first.click()
    settle(page, "Leave Bordeaux")


def test_weather_rests_and_a_contract_reach_the_plan_and_its_itinerary(open_trip, server):
    terms = {"name": "Fuel card", "brands": ["Acme"], "off": 0.3}
    server.client.put("/v1/contracts/card", json=terms).raise_for_status()
    page = open_trip()
    for pointer, text in [
        ("/weather/temperature_c", "-5"),
        ("/tank/load_kg", "300"),
        ("/tank/extra_drag", "25"),
        ("/tank/max_speed_kmh", "70"),
    ]:
        field(page, pointer).fill(text)
    field(page, "/weather/wet").select_option("Wet")
    field(page, "/schedule/driving_hours/rules").select_option("eu")
    field(page, "/schedule/driving_hours/driven_since_break_minutes").fill("2:30")
    field(page, "/preferences/tax_refunds").fill("am = 20% + 0.01")
    page.get_by_label("Fuel card").check()
    settle(page, "by contract card")

    trip, plan = copied_trip(page), run_copied_curl(page)
    assert trip["weather"] == {"temperature_c": -5, "wet": True}
    assert (trip["tank"]["load_kg"], trip["tank"]["extra_drag"], trip["tank"]["max_speed_kmh"]) == (
        300,
        0.25,
        70,
    )
    assert trip["schedule"]["driving_hours"] == {"rules": "eu", "driven_since_break_minutes": 150}
    assert trip["preferences"]["tax_refunds"] == {"AM": {"vat_percent": 20, "per_unit": 0.01}}
    assert trip["preferences"]["leftover_price"] == "auto"
    expect(page.locator("#stops .stop").first).to_contain_text("at 0.65 EUR/l")
    expect(page.locator("#stops .stop").first).to_contain_text("the sign shows 0.95 EUR/l")
    expect(page.locator("#tank")).to_contain_text("more for the load")
    order = sorted(
        [(own["km"], 0, "stop") for own in plan["stops"]] + [(own["km"], 1, "break") for own in plan["rests"]]
    )
    shown = page.locator("#stops li[class]").evaluate_all("rows => rows.map((row) => row.classList[0])")
    assert shown == [kind for *_, kind in order]
    assert "break" in shown
    # Every time is on the browser's clock, and the place's own is beside it.
    expect(page.locator("#stops .when").first).to_contain_text("Tue 08:00Tue 10:00 local time")
    expect(page.locator("#stops .stop .when b").first).to_contain_text("Tue 08:")
    assert_accessible(page)

    field(page, "/schedule/driving_hours/rules").select_option("")
    field(page, "/weather").select_option("forecast")
    expect(page.locator("#warnings")).to_contain_text("There is no forecast")
    trip = copied_trip(page)
    assert (trip["weather"], "driving_hours" in trip["schedule"]) == ("forecast", False)


def test_a_chargers_live_status_is_shown_at_its_stop_and_in_its_dialog(open_trip, server):
    page = open_trip()
    charger = {
        "name": "Plaza",
        "lat": 40.2,
        "lon": 46,
        "prices": {"electricity": {"amount": 0.4, "currency": "EUR"}},
        "outlets": [{"fuel": "electricity", "connector": "ccs2", "power_kw": 150, "count": 2}],
        "points": [{"id": "plaza-1", "status": "available"}, {"id": "plaza-2", "status": "occupied"}],
    }
    server.client.put("/v1/stations/t:Plaza", json=charger).raise_for_status()
    upload(
        page,
        "#route-file",
        "ev.json",
        {"path": TRIP["path"], "vehicle": "electric-car", "tank": {"level": "85%"}},
    )
    settle(page, "Live status: 1 of 2 free")
    open_station(page, "Plaza")
    expect(page.locator("#station-body")).to_contain_text("1 free, 1 in use, of 2.")
    page.get_by_label("Break here").fill("60")
    page.get_by_label("Break here").press("Enter")
    settle(page, "at Plaza, while it charges")
    server.client.delete("/v1/stations/t:Plaza").raise_for_status()
