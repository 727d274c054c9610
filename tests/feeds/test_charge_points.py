import pytest

from tankplan.feeds.charge_points import merged, plug, power_kw


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *[
            (cell, 50)
            for cell in ("50", "50 kW", "50kW", "50.0", "50 kVA", "50000", "50,000 W", "0.05 MW", "5E+01")
        ],
        ("3,7", 3.7),
        ("3.680 kW", 3.7),
        *[(cell, None) for cell in ("", "0", "-22", "fast", "1.2.3", "22000 kW", "9" * 400)],
    ],
)
def test_power_is_read_in_any_unit(cell, expected):
    assert power_kw(cell) == expected


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        (("ccs2", 24, "ac"), ("ccs2", 24, "dc")),
        (("type2", 300), ("type2", 43, "ac")),
        (("type2", 22, "dc"), ("type2", 22, "ac")),
        (("type2", 150, "dc"), ("other", 150, "dc")),
        (("nacs", 250), ("nacs", 250, "dc")),
        (("nacs", 16), ("nacs", 16, "ac")),
        (("nacs", None), ("nacs", None, None)),
    ],
)
def test_a_plugs_current_and_power_agree_with_its_kind(listed, expected):
    outlet = plug(*listed)
    assert (outlet.connector, outlet.power_kw, outlet.current) == expected


def test_like_plugs_are_counted_and_the_most_powerful_come_first():
    slow, fast = plug("type2", 22), plug("ccs2", 150)
    outlets = merged([slow, fast, slow._replace(count=3), fast._replace(price=0.5)])
    assert [(o.connector, o.count, o.price) for o in outlets] == [
        ("ccs2", 1, None),
        ("ccs2", 1, 0.5),
        ("type2", 4, None),
    ]


@pytest.mark.parametrize(
    ("written", "kw"),
    [
        *[
            (text, 150)
            for text in ("2x150 kW", "2 × 150kW", "150 kW x 2", "150kWx2", "DC 150 kW", "150 kW (DC)")
        ],
        *[(text, 150) for text in ("150-300", "150 – 300 kW", "300/150", "up to 150 kW", "max. 150", "150+")],
        ("1x22kW + 2x50kW", 22),
        ("3,7 - 22 kW", 3.7),
        ("150 kW (2x75)", 75),
        ("1.5e+02", 150),
        ("2x", None),
        ("fast", None),
    ],
)
def test_a_power_among_other_words_is_read_and_of_several_the_lowest(written, kw):
    assert power_kw(written) == kw
