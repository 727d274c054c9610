"""What the feeds say of a site's place and its room for lorries."""

import pytest

from tests.support.chargers import location
from tests.support.feeds import france, load, offer, only, pdv, prix, read

LANE = "<services><service>Piste poids lourds</service></services>"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (france(pdv(prix(), LANE)), True),
        (france(pdv(prix())), None),
        ("Store#,lat,lon,diesel,Diesel Lanes\n1,41,-77,1.5,8\n", True),
        ("Store#,lat,lon,diesel,DEFLanes\n1,41,-77,1.5,0\n", None),
        ("id,lat,lon,diesel,takes_lorries\n1,41,-77,1.5,no\n", False),
    ],
    ids=["a French lane", "none", "a count", "a count of 0", "a no"],
)
def test_a_lane_for_lorries_is_read(content, expected):
    assert only(read(content, currency="EUR")).details.get("takes_lorries") is expected


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"parking_type": "ALONG_MOTORWAY"}, "along_motorway"),
        ({"type": "ON_STREET"}, "on_street"),
        ({"type": "UNKNOWN"}, None),
    ],
)
def test_ocpis_kind_of_place_is_stored(database, fields, expected):
    """Version 2.1.1 calls it `type`."""
    load(database, [location(**fields)])
    assert offer(database, "ocpi:DEABC:L1", "electricity").parking_type == expected
