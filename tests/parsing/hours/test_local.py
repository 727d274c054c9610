import pytest

from tankplan.parsing.hours.local import days_named, local_hours
from tankplan.parsing.hours.written import hours_in

USUAL = "Mo-Fr 06:00-22:00; Sa 07:30-20:00; Su off"


@pytest.mark.parametrize(
    "written",
    [
        "Mo-Fr 6am-10pm, Sa 7:30am-8pm",
        "Montag bis Freitag 6-22 Uhr, Sa. 7.30 - 20 Uhr, Sonntags geschlossen",
        "Du lundi au vendredi de 6h à 22h; samedi 7h30-20h; dimanche fermé",
        "Lun-Ven dalle 6:00 alle 22:00, Sab 7:30-20:00",
        "L-V: 06:00-22:00; S: 07:30-20:00",
        "Segunda a sexta das 06:00 às 22:00, sábado 07:30-20:00",
        "ma t/m vr 06.00-22.00 uur, za 07.30-20.00 uur",
        "pon.-pt. 6:00-22:00, sob. 7:30-20:00",
        "平日６：００～２２：００、土曜日 7時半～20時",
    ],
)
def test_a_week_reads_the_same_in_any_language(written):
    assert local_hours(written) == USUAL


@pytest.mark.parametrize("written", ["24h/24, 7j/7", "rund um die Uhr", "H24", "24 horas", "24時間営業"])
def test_always_open(written):
    assert local_hours(written) == "24/7"


@pytest.mark.parametrize(
    "written", ["9-5", "Ma 8:00-12:00", "Mo-Fr 8-18 nach Vereinbarung", "25:00-26:00", ""]
)
def test_what_is_not_wholly_understood_or_differs_by_language_is_not_guessed(written):
    assert local_hours(written) is None


@pytest.mark.parametrize(
    ("written", "days"),
    [("Sonntag, Feiertag", {6, 7}), ("Fr-Mo", {4, 5, 6, 0}), ("土日祝日", {5, 6, 7}), ("Do", None)],
)
def test_days_alone(written, days):
    assert days_named(written) == days


@pytest.mark.parametrize(
    "written",
    [
        "Mon-Sat 6am-10pm, Sundays and holidays 8am-4pm",
        "6am-10pm M-Sat; 8am-4pm Sun & public holidays",
        "Mo-Sa 06:00-22:00, Sonn- und Feiertage 08:00-16:00",
        "Mo-Sa 6-22 Uhr, So/Feiertag 8-16 Uhr",
        "Lun-Sam 6h-22h, dimanches et jours fériés 8h-16h",
        "Lun-Sab 6:00-22:00, domenica e festivi 8:00-16:00",
        "L-S: 06:00-22:00; domingos y festivos: 08:00-16:00",
        "L-S 6:00-22:00; D y F 8:00-16:00",
        "Seg a sáb 06:00-22:00, domingos e feriados 08:00-16:00",
        "ma t/m za 06.00-22.00, zon- en feestdagen 08.00-16.00",
        "pon.-sob. 6:00-22:00, niedziele i święta 8:00-16:00",
        "ponedeljek-sobota 6:00-22:00, nedelja in prazniki 8:00-16:00",
        "月～土 6:00～22:00、日祝 8:00～16:00",
    ],
)
def test_sundays_and_holidays_keeps_the_holidays(written):
    assert hours_in(written) == "Mo-Sa 06:00-22:00; Su 08:00-16:00; PH 08:00-16:00"


@pytest.mark.parametrize(
    "written",
    [
        "Mon-Sat 6am-10pm, closed Sundays and holidays",
        "6am-10pm daily; closed on Sundays and major holidays",
        "6am-10pm, closed Sundays and holidays",
        "Mo-Sa 6-22 Uhr, Sonn- und Feiertags geschlossen",
        "täglich 6-22 Uhr außer Sonn- und Feiertage",
        "Tous les jours 6h-22h sauf dimanche et jours fériés",
        "Mon-Sat 6am-10pm (except holidays)",
    ],
)
def test_closed_on_holidays(written):
    assert hours_in(written) == "Mo-Sa 06:00-22:00; Su off; PH off"


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ("24 hours daily; open holidays", "24/7"),
        ("24 hours daily, including holidays", "24/7"),
        ("tous les jours y compris jours fériés 7h-20h", "Mo-Su 07:00-20:00"),
        (
            "weekdays 7am-9pm; weekends and holidays 9am-5pm",
            "Mo-Fr 07:00-21:00; Sa-Su 09:00-17:00; PH 09:00-17:00",
        ),
        ("Mo-Fr 08:00-12:00,Mo-Fr 14:00-18:00", "Mo-Fr 08:00-12:00, Mo-Fr 14:00-18:00"),
        ("Mo-Fr 08:00-12:00,14:00-18:00,Sa,Su off", "Mo-Fr 08:00-12:00,14:00-18:00, Sa,Su off"),
        ("Lun-Ven 8h-12h, Lun-Ven 14h-18h", "Mo-Fr 08:00-12:00,14:00-18:00; Sa-Su off"),
    ],
)
def test_rules_that_add_to_each_other(written, hours):
    assert hours_in(written) == hours
