import pytest

from tankplan.weather.frost import frost_is_likely


@pytest.mark.parametrize(
    ("place", "months"),
    [
        pytest.param((10.7, 59.9, 0), [1, 2, 3, 4, 10, 11, 12], id="Oslo"),
        pytest.param((13.4, 52.5, 0), [1, 2, 3, 11, 12], id="Berlin"),
        pytest.param((-87.6, 41.9, 0), [1, 2, 3, 11, 12], id="Chicago"),
        pytest.param((-3.7, 40.4, 650), [1, 2, 12], id="Madrid"),
        pytest.param((170.5, -45.9, 0), [6, 7, 8], id="Dunedin"),
        pytest.param((-6.0, 37.4, 0), [], id="Seville"),
        pytest.param((-118.2, 34.1, 0), [], id="Los Angeles"),
        pytest.param((-80.2, 25.8, 0), [], id="Miami"),
    ],
)
def test_frost_is_likely_in_the_months_of_a_cold_winter(place, months):
    assert [month for month in range(1, 13) if frost_is_likely(*place, month)] == months
