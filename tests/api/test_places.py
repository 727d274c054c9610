import pytest


def test_places_come_the_likeliest_first_with_their_credit(server):
    answer = server.client.get("/v1/places", params={"name": "valencia", "limit": 2}).json()
    assert [(place["name"], place["country"]) for place in answer["places"]] == [
        ("Valencia", "VE"),
        ("Valencia", "ES"),
    ]
    assert (answer["places"][1]["lon"], answer["places"][1]["lat"]) == pytest.approx((-0.38, 39.47), abs=0.01)
    assert "GeoNames" in answer["attribution"]


def test_the_start_of_a_name_suggests_a_label_that_finds_its_town(server):
    [first, *others] = server.client.get("/v1/places", params={"name": "münc"}).json()["places"]
    assert (first["label"], len(others)) == ("Munich, Bayern, DE", 9)
    assert server.client.get("/v1/places", params={"name": first["label"]}).json()["places"][0] == first


@pytest.mark.parametrize(("typed", "is_guess"), [("Bordaux", True), ("Bordeau", False)])
def test_near_spellings_are_listed_as_a_guess_when_nothing_matches(server, typed, is_guess):
    answer = server.client.get("/v1/places", params={"name": typed}).json()
    assert (answer["places"][0]["name"], answer["is_guess"]) == ("Bordeaux", is_guess)


@pytest.mark.parametrize("query", ["name=%00", "name=%FF", "name=,,,,,,,", "name=Xyzzyville", "name=+"])
def test_what_names_no_town_gives_an_empty_list(server, query):
    assert server.client.get(f"/v1/places?{query}").json()["places"] == []


@pytest.mark.parametrize("query", ["", "name=", "name=a&limit=0", f"name={'a' * 201}"])
def test_a_wrong_query_is_refused(server, query):
    assert server.client.get(f"/v1/places?{query}").json()["code"] == "invalid_request"


def test_the_pages_labels_come_from_the_same_gazetteer(server):
    towns = server.client.get("/static/towns.json").json()
    assert towns.index(["Istanbul", 28.95, 41.01]) < towns.index(["Van", 43.38, 38.49])
