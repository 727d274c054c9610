import pytest

from tankplan.domain.errors import Problem
from tankplan.domain.outlets import Outlet
from tankplan.feeds.user_table.products import fuels_mentioned, product_named
from tankplan.parsing.errors import BadValueError
from tests.support.feeds import amounts, read


@pytest.mark.parametrize(
    "header",
    [
        "Store #;Store Name;Brand;Latitude;Longitude;Diesel Price;Effective Date",
        "StoreNumber;store_name;Chain;GPS Lat;GPS Long;ULSD;Last Modified",
        "OPIS Truckstop ID;Truckstop Name;Site_Brand;Site_Latitude;Site_Longitude;dieselPrice;PriceDate",
        "Tankstellen-Nr.;Bezeichnung;Marke;Breite;Länge;Dieselpreis;Stand",
        "Numéro de station;Nom de la station;Enseigne;Lat (WGS84);Lon (WGS84);Prix gazole;Mise à jour",
        "Codice impianto;Denominazione;Bandiera;Latitudine;Longitudine;Prezzo gasolio;Aggiornamento",
        "ID estación;Nombre;Rótulo;Latitud;Longitud;Precio gasóleo A;Fecha de actualización",
        "Código do posto;Nome do posto;Bandeira;Y;X;Preço gasóleo simples;Data atualização",
        "Stationnummer;Naam;Merk;Breedtegraad;Lengtegraad;Dieselprijs;Datum",
        "Nr stacji;Nazwa;Marka;Szerokość geograficzna;Lon;Cena olej napędowy;Data",
    ],
)
def test_columns_are_known_by_the_names_that_people_give_them(header):
    listing = read(f"{header}\n7;Depot;Faro;48,1;11,5;1,659;14.03.2025\n", currency="EUR")
    entry = listing.stations["7"]
    truck_stop = {"takes_lorries": True} if "Truckstop" in header else {}
    assert entry.details == {"name": "Depot", "brand": "Faro", "lat": 48.1, "lon": 11.5} | truck_stop
    assert (entry.pumps["diesel"].amount, str(entry.pumps["diesel"].observed_at)) == (
        1.659,
        "2025-03-14 00:00:00",
    )
    assert not listing.warnings


@pytest.mark.parametrize(
    ("name", "outlet"),
    [
        ("Super E10", Outlet("petrol", "e10")),
        ("SP95-E10", Outlet("petrol", "e10")),
        ("SP95", Outlet("petrol", "e5")),
        ("Super Plus", Outlet("petrol", "e5-98")),
        ("Sans Plomb 98", Outlet("petrol", "e5-98")),
        ("Blyfri 95", Outlet("petrol")),
        ("Nafta (súper) entre 92 y 95 Ron", Outlet("petrol")),
        ("Mid-Grade", Outlet("petrol", "midgrade")),
        ("Ethanol E-85", Outlet("e85")),
        ("Gas Oil Grado 2", Outlet("diesel")),
        ("V-Power Diesel", Outlet("diesel", "b7-premium")),
        ("LKW-Diesel", Outlet("diesel", vehicle_class="lorry")),
        ("Gasolio servito", Outlet("diesel", needs_staff=True)),
        ("avtoplin-lpg", Outlet("lpg")),
        ("Gas natural licuado", Outlet("lng")),
        ("Compressed natural gas", Outlet("cng")),
        ("H70", Outlet("hydrogen", pressure_bar=700)),
    ],
)
def test_a_products_name_gives_its_fuel_and_grade(name, outlet):
    assert product_named(name) == outlet


@pytest.mark.parametrize(
    "name", ["Red diesel", "Gasóleo B", "Cylinder propane", "AdBlue", "HVO100", "Gas", "Nafta"]
)
def test_what_is_no_road_fuel_or_could_be_two_is_not_taken_for_one(name):
    with pytest.raises(BadValueError):
        product_named(name)


def test_rows_of_other_products_are_named_once():
    listing = read("id,fuel,price\na,diesel,1.6\na,AdBlue,0.9\nb,AdBlue,0.8\n", currency="EUR")
    assert (amounts(listing), listing.skipped) == ({("a", "diesel"): 1.6}, [])
    assert '"AdBlue"' in listing.warnings["products_ignored"]


def test_a_column_that_only_sounds_like_a_field_is_left_unread():
    header = "id,lpg,Diesel Tanks,Premium,Type,Location,Estado,Current,Stand"
    listing = read(f"{header}\na,0.9,8,yes,Travel stop,Main Street,SP,yes,North\n", currency="EUR")
    assert (amounts(listing), listing.stations["a"].details, listing.skipped) == ({("a", "lpg"): 0.9}, {}, [])
    assert listing.warnings["columns_ignored"].count('"') == 2 * 7
    assert "prices_unread" not in listing.warnings


def test_a_number_that_many_places_share_is_no_id():
    rows = "".join(f"1,45.{n},9,0.9\n" for n in range(1, 5))
    assert len(read(f"Dealer No,lat,lon,lpg\n{rows}", currency="EUR").stations) == 4


def test_projected_x_and_y_give_way_to_latitude_and_longitude():
    listing = read("X,Y,id,Latitude,Longitude\n500100,5000100,a,45,9\n")
    assert listing.stations["a"].details == {"lat": 45, "lon": 9}


def test_ones_and_zeros_say_what_is_sold():
    assert amounts(read("id,lpg,cng\na,1,0\nb,0,1\n")) == {("a", "lpg"): None, ("b", "cng"): None}


@pytest.mark.parametrize("column", ["fuel", "fuels", "Kraftstoffe"])
def test_a_cell_may_list_several_fuels(column):
    listing = read(f'id,{column}\na,"Autogas, Super E10 / Erdgas"\n')
    assert set(listing.stations["a"].pumps) == {"lpg", "petrol", "cng"}


@pytest.mark.parametrize("name", ["Diesel Discount Price", "Gas", "Sprit", "Tarif B (€)"])
def test_a_column_of_prices_that_is_not_read_is_named_with_the_remedy(name):
    listing = read(f"id,lpg,{name}\na,0.9,1.659\nb,0.9,1.679\nc,0.9,1.699\n", currency="EUR")
    assert f'"{name}"' in listing.warnings["prices_unread"]
    assert "--fuel" in listing.warnings["prices_unread"]


def test_a_price_that_names_no_fuel_takes_the_one_that_is_passed():
    table = "Site No,lat,lon,Retail Price,Your Price\n1,48,11,1.659,1.599\n"
    assert "--fuel" in read(table).warnings["prices_unread"]
    listing = read(table, fuel="diesel")
    assert amounts(listing) == {("1", "diesel"): 1.599}
    assert '"Retail Price"' in listing.warnings["prices_unread"]
    with pytest.raises(Problem, match="--fuel"):
        read("Site No,Retail Price\n1,1.659\n")


@pytest.mark.parametrize(
    ("description", "fuels"),
    [
        ("LPG and CNG, open daily", ["lpg", "cng"]),
        ("Diesel only. No LPG", ["diesel"]),
        ("Petrol station with a shop", []),
        ("Propane bottles", []),
    ],
)
def test_a_description_names_a_fuel_unless_it_denies_it(description, fuels):
    assert fuels_mentioned(description) == fuels


@pytest.mark.parametrize(
    ("columns", "cells", "hours"),
    [
        ("Öffnungszeiten;Ruhetag", "6-22 Uhr;Sonntag", "Mo-Su 06:00-22:00; Su off"),
        ("Horaires lundi;Horaires mardi", "08:00-18:00;Fermé", "Mo 08:00-18:00; Tu-Su off"),
        ("Mon;Tue;Wed", "08:00-18:00;<Null>;closed", "Mo 08:00-18:00; Tu-Su off"),
        ("Open 24 hours;hours", "yes;", "24/7"),
        ("Monday;Tuesday;Sunday", "8am-6pm;08:00-18:00;closed", "Mo-Tu 08:00-18:00; We-Su off"),
    ],
)
def test_hours_may_be_spread_over_columns(columns, cells, hours):
    assert read(f"id;{columns}\na;{cells}\n").stations["a"].details == {"opening_hours": hours}


def test_a_kind_of_place_is_not_a_fuel():
    assert amounts(read("id,Type,diesel\na,Petrol Station,1.6\n", currency="EUR")) == {("a", "diesel"): 1.6}


def test_a_fleets_own_price_goes_before_the_retail_one():
    table = "Loves Store No.,State,Retail Price,Best Discounted Price\n448,KS,3.899,3.499\n"
    assert amounts(read(table, fuel="diesel")) == {("448", "diesel"): pytest.approx(3.499 / 3.785, abs=1e-3)}
