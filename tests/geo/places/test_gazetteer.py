import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tankplan.geo.places.gazetteer import (
    FILE,
    near_spellings,
    suggestions,
    towns_named,
    towns_near,
    towns_of_at_least,
)
from tankplan.geo.places.spelling import edit_distances


@pytest.mark.parametrize(
    ("label", "spellings"),
    [
        ("Rome, Lazio, IT", ["Roma", "rome", " ROMA ", "Roma, Italy", "Roma, it", "Rome, Lazio, IT"]),
        (
            "Munich, Bayern, DE",
            ["München", "Munchen", "MUENCHEN", "Munich", "Mu\u0308nchen", "Munich, Bavaria"],
        ),
        ("Łódź, Łódzkie, PL", ["Łódź", "lodz"]),
        ("Istanbul, İstanbul, TR", ["İstanbul", "ISTANBUL", "ıstanbul"]),
        ("Moscow, Moskva, RU", ["Москва", "москва", "Moskva", "Moscow"]),
        ("St. Louis, Missouri, US", ["St. Louis", "st louis", "Saint Louis, MO"]),
        ("Newport, Wales, GB", ["Newport, GB", "Newport UK", "Newport, Wales", "Casnewydd"]),
        ("Springfield, Illinois, US", ["Springfield, IL", "Springfield, Illinois, USA", "Springfield IL"]),
        ("Washington, District of Columbia, US", ["Washington, D.C.", "Washington DC"]),
        ("Vipiteno, Trentino-Alto Adige, IT", ["Vipiteno", "Sterzing"]),
        ("Bethlehem, Pennsylvania, US", ["Bethlehem, PA", "Bethlehem PA"]),  # Not Belém, in Pará.
        ("Zaragoza, Aragón, ES", ["Zaragoza", "Zaragoza, España"]),  # Tijuana once had the name.
        ("Kingston upon Hull, England, GB", ["Hull"]),
        ("Köln, Nordrhein-Westfalen, DE", ["Köln, Deutschland", "Koeln Deutschland", "Cologne, Allemagne"]),
        (
            "Vienna, Wien, AT",
            ["Wien, Österreich", "Wien, Osterreich", "Wien, Oesterreich", "Vienne, Autriche"],
        ),
        ("Kraków, Małopolskie, PL", ["Kraków, Polska", "Krakau, Polen"]),
        ("Geneva, Genève, CH", ["Genf, Schweiz", "Genève, Suisse", "Ginevra, Svizzera"]),
        ("Gothenburg, Västra Götalands län, SE", ["Göteborg, Sverige"]),
        ("Athens, Attikí, GR", ["Αθήνα, Ελλάδα"]),
        ("Hof, Bayern, DE", ["Hof"]),  # HOF is also the airport of a far larger city.
    ],
)
def test_a_town_is_found_as_people_write_it(label, spellings):
    assert [towns_named(spelling)[0].town.label for spelling in spellings] == [label] * len(spellings)


@pytest.mark.parametrize("text", ["", " ", ",", "?!", "Xyzzyville", "Milano, FR", "\ud800", "\0", "Mil, IT"])
def test_what_names_no_town_finds_none(text):
    assert towns_named(text) == []


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("mil", "Milan, Lombardia, IT"),
        ("Firen", "Florence, Toscana, IT"),
        ("new y", "New York City, New York, US"),
        ("Valencia, Sp", "Valencia, Valenciana, ES"),
        ("Valencia, ES", "Valencia, Valenciana, ES"),
        ("Bern", "Bern, Berne, CH"),
    ],
)
def test_the_first_suggestion_is_the_likeliest(typed, label):
    found = suggestions(typed, 5)
    assert found[0].label == label
    assert len(set(found)) == len(found) <= 5


def nowhere(points):
    return np.zeros(len(points), bool)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Bordaux", "Bordeaux"),
        ("Tolouse", "Toulouse"),
        ("Lyno", "Lyon"),
        ("Marsielle, France", "Marseille"),
        ("Nürnburg", "Nuremberg"),
        ("Frankfort am Main", "Frankfurt am Main"),
        ("Strasbourg, Frnace", "Strasbourg"),
        ("Москав", "Moscow"),
    ],
)
def test_a_misspelt_name_has_its_town_as_the_first_near_spelling(typed, name):
    assert (towns_named(typed), near_spellings(typed, 3, nowhere)[0].name) == ([], name)


def test_a_near_spelling_on_a_map_comes_before_a_larger_town():
    def in_spain(points):
        return (abs(points - [-4, 40]) < [5, 3.5]).all(axis=1)

    assert [near_spellings("Tolosse", 1, where)[0].name for where in (nowhere, in_spain)] == [
        "Toulouse",
        "Tolosa",
    ]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(*[st.text("abc", max_size=6)] * 2)
def test_edit_distances_agree_with_their_definition(first, second):
    def edits(a, b):
        if not a or not b:
            return len(a + b)
        ways = [edits(a[1:], b) + 1, edits(a, b[1:]) + 1, edits(a[1:], b[1:]) + (a[0] != b[0])]
        return min([*ways, edits(a[2:], b[2:]) + 1] if len(a) > 1 and a[:2] == b[:2][::-1] else ways)

    row = np.array([list(second.encode())], np.uint8)
    assert edit_distances(first.encode(), row).tolist() == [edits(first, second)]


def test_a_label_leads_back_to_its_town():
    for town in towns_of_at_least(300_000):
        assert town in [match.town for match in towns_named(town.label)], town.label


@pytest.mark.parametrize(
    ("lon", "lat", "region"),
    [(11.5, 48.2, "DE BY"), (-3.7, 40.4, "ES MD"), (-1.9, 52.5, "GB ENG"), (-76.9, 40.3, "US PA")],
)
def test_the_towns_near_a_position_give_its_region(lon, lat, region):
    found = towns_near(lon, lat, 3)
    assert [f"{near.town.country} {near.town.region.code}" for near in found] == [region] * 3
    assert [near.km for near in found] == sorted(near.km for near in found)


def test_no_town_is_near_the_open_sea():
    assert towns_near(-35, 45, 3) == []


def test_the_data_ships_with_its_credit():
    assert "geonames.org" in FILE.with_name("LICENSE.txt").read_text()
