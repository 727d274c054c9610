import pytest

from tankplan.domain.errors import Problem
from tankplan.settings import Settings
from tankplan.trips.roads.course import Roads
from tankplan.trips.roads.places import choose, meanings_of
from tests.support.roads import at, course

PATIENT = {"osrm_timeout_seconds": 60, "max_solve_seconds": 240}


def chosen(*texts):
    """On a map of the whole world."""
    return [each.town and each.town.label for each in choose(texts, [[meanings_of(t, "") for t in texts]])]


@pytest.fixture(params=["map", "server"])
def routed(request, catalogue):
    if request.param == "map":
        return Roads(Settings(maps_folder=request.getfixturevalue("maps"), **PATIENT), catalogue)
    return Roads(Settings(osrm_url=request.getfixturevalue("osrm"), **PATIENT), catalogue)


def refusal(roads, *places):
    with pytest.raises(Problem) as raised:
        course(roads, places=places)
    return raised.value


@pytest.mark.parametrize(
    ("texts", "labels"),
    [
        (["Roma", "Milano"], ["Rome, Lazio, IT", "Milan, Lombardia, IT"]),
        (["Madrid", "Valencia"], ["Madrid, Madrid, ES", "Valencia, Valenciana, ES"]),
        (["Caracas", "Valencia"], ["Caracas, Distrito Capital, VE", "Valencia, Carabobo, VE"]),
        ([(-0.9, 41.6), "Córdoba"], [None, "Córdoba, Andalucía, ES"]),
        (["Dallas", "Paris"], ["Dallas, Texas, US", "Paris, Texas, US"]),
        (["Paris", "Nice"], ["Paris, Île-de-France, FR", "Nice, Provence-Alpes-Côte-d’Azur, FR"]),
        (["Toronto", "London"], ["Toronto, Ontario, CA", "London, Ontario, CA"]),
        (
            ["Cardiff", "Newport", "Bristol"],
            ["Cardiff, Wales, GB", "Newport, Wales, GB", "Bristol, England, GB"],
        ),
    ],
)
def test_the_other_places_settle_a_name(texts, labels):
    assert chosen(*texts) == labels


@pytest.mark.parametrize(
    ("texts", "index", "regions"),
    [
        (["Chicago", "Springfield"], 1, {"Illinois", "Missouri"}),
        (["Frankfurt", "Berlin"], 0, {"Hessen", "Brandenburg"}),
        (["Columbus", "Nashville"], 0, {"Ohio", "Georgia"}),
    ],
)
def test_two_likely_meanings_are_an_error_that_lists_them(texts, index, regions):
    with pytest.raises(Problem) as raised:
        chosen(*texts)
    assert raised.value.members["errors"][0]["pointer"] == f"/path/places/{index}"
    assert regions <= {place["region"] for place in raised.value.members["places"]}
    assert all(region in raised.value.detail for region in regions)


def test_a_trip_runs_between_the_towns_that_it_names(routed):
    found = course(routed, places=["saint florent sur cher", at(50, -0.3), "NEVERS, FR"])
    assert [(place.name, place.country) for place in found.places] == [
        ("Saint-Florent-sur-Cher", "FR"),
        (None, None),
        ("Nevers", "FR"),
    ]
    assert (found.km[-1], found.warnings) == (pytest.approx(74, abs=1), [])


def test_the_map_settles_a_name(routed):
    found = course(routed, places=["Saint-Florent", "Nevers"])
    assert found.places[0].name == "Saint-Florent-sur-Cher"


def test_a_town_just_off_the_map_is_warned_of(routed):
    [warning] = course(routed, places=["Bourges", "Nevers"]).warnings
    assert warning.code == "place_off_map"
    assert "9 km short of Bourges" in warning.message


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ("Roma", "Rome, Lazio, IT is off"),
        ("Vierzon", "Vierzon, Centre-Val de Loire, FR is off"),
        ("Neverz", "Did you mean Nevers"),
        ("Bourge", "Did you mean Bourges"),
        ("Nevers, DE", "Did you mean Nevers"),
        ("?", "No town"),
        (at(50)[::-1], "swapped"),
    ],
)
def test_a_place_that_cannot_be_routed_is_named(routed, place, words):
    [error] = refusal(routed, at(1), place).members["errors"]
    assert error["pointer"] == "/path/places/1"
    assert words in error["message"]


def test_a_town_off_the_map_is_named_with_what_the_map_covers(maps, catalogue):
    problem = refusal(Roads(Settings(maps_folder=maps, **PATIENT), catalogue), "Bourges", "Nevele")
    assert 'Nevele, Vlaams Gewest, BE is off every map, and is the town that "Nevele" was' in problem.detail
    assert "Did you mean Nevers" in problem.detail
    assert (
        "motorway covers longitudes 1.95 to 3.9 and latitudes 46.95 to 47.05, with Nevers" in problem.detail
    )


def test_one_town_twice_is_no_trip(routed):
    assert "all at one place" in refusal(routed, "Nevers", "nevers").detail


def test_with_no_map_the_refusal_gives_both_ways_on(roads):
    problem = refusal(roads, "Roma", "Milano")
    assert problem.code == "router_unavailable"
    assert all(
        way in problem.detail for way in ("tankplan maps add", "regional extract", "TANKPLAN_OSRM_URL")
    )
