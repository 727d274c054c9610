import pytest

from tests.support.feeds import load, offer, read


@pytest.fixture
def real(shared):
    return lambda name: (shared / "data/stations" / name).read_bytes()


def test_loves_prices_are_dollars_a_gallon(real):
    listing = read(real("us-truck-stops/loves.csv"))
    pumps = listing.stations["448"].pumps
    assert (len(listing.stations), round(pumps["diesel"].amount, 3), pumps["diesel"].currency) == (
        608,
        1.371,
        "USD",
    )
    assert [outlet.grade for outlet in pumps["petrol"].outlets] == [None, "midgrade", "premium"]
    assert ["placeholder" in reason for _, _, reason in listing.skipped] == [True] * 15
    assert "USD per us gal" in listing.warnings["price_unit_assumed"]


def test_the_opis_list_names_no_fuel_and_says_so(real, database):
    content = real("us-truck-stops/opis-geocoded.csv")
    report = load(database, content)
    warnings = {warning.code: warning.message for warning in report.warnings}
    assert (report.stations, report.prices) == (363, {})
    assert "--fuel" in warnings["no_fuel"]
    assert '"Retail Price"' in warnings["prices_unread"]
    assert load(database, content, fuel="diesel").prices == {"diesel": 363}
    assert offer(database, "20", "diesel").price == pytest.approx(3.899 / 3.785411784)


def test_three_chains_with_the_same_numbers_stay_apart(real, database):
    lists = [real(f"us-truck-stops/{name}.csv") for name in ("loves", "opis-geocoded", "pilot-locations")]
    for _ in range(2):
        assert [load(database, content, fuel="diesel").stations for content in lists] == [608, 363, 861]
    loves = offer(database, "448", "diesel")
    assert (loves.lat, round(loves.price, 3)) == (47.245328, 1.371)


@pytest.mark.parametrize(
    ("name", "fuel", "count"),
    [
        ("us-truck-stops/pilot-locations.csv", "diesel", 861),
        ("lists/japan-hydrogen.csv", "hydrogen", 157),
        ("lists/greece-cng.kml", "cng", 24),
        ("lists/greece-cng.geojson", "cng", 24),
        ("lists/switzerland.json", "petrol", 340),
    ],
)
def test_a_list_that_names_no_fuel_asks_for_it(real, database, name, fuel, count):
    report = load(database, real(name))
    assert report.stations == count
    assert any("--fuel" in warning.message for warning in report.warnings)
    load(database, real(name), fuel=fuel)
    offers = [offer(database, station_id, fuel) for station_id in read(real(name)).stations]
    assert sum(bool(it.lat and not it.unavailable) for it in offers) == count


def test_japans_hours_days_of_rest_and_pressures_are_read(real):
    stations = read(real("lists/japan-hydrogen.csv"), fuel="hydrogen").stations
    entry = stations["0000800001"]
    assert entry.details["opening_hours"] == "Mo-Su 09:30-17:00; We,Su,PH off"
    assert {it.pressure_bar for entry in stations.values() for it in entry.pumps["hydrogen"].outlets} == {700}
    assert sum("opening_hours" in entry.details for entry in stations.values()) == 154


def test_waypoints_from_openstreetmap_are_read_by_its_tags(real):
    stations = read(real("lists/luxembourg-fuel.gpx")).stations
    assert len(stations) == 245
    assert stations["osm:node/71246671"].details["opening_hours"] == "Mo-Sa 06:00-22:00, Su 07:00-22:00"
    assert sum("cng" in entry.pumps for entry in stations.values()) >= 2
