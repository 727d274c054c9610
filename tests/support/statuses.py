"""Invented French charging sites, and their live status."""

from datetime import UTC, datetime, timedelta

from tankplan.domain.outlets import Outlet
from tankplan.waits.in_force import Queue
from tests.support.chargers import charge_point, json_lines
from tests.support.feeds import load, offer

MONDAY = datetime(2025, 6, 2, tzinfo=UTC)
CCS = Outlet("electricity", connector="ccs2", current="dc")
FREE, TAKEN, BROKEN = "en_service,libre", "en_service,occupe", "hors_service,inconnu"
AC = {"prise_type_combo_ccs": "false", "prise_type_2": "true", "puissance_nominale": "22"}


def at(hours=0, minutes=0, days=0):
    return MONDAY + timedelta(days=days, hours=hours, minutes=minutes)


def site_id(site):
    return f"irve:FRABCP{site}"


def point_id(site, number):
    return f"FRABCE{site}{number}"


def point(site, number, **more):
    names = {"id_station_itinerance": f"FRABCP{site}", "id_pdc_itinerance": point_id(site, number)}
    return (
        charge_point(**names, prise_type_combo_ccs="true", prise_type_2="false", puissance_nominale="150")
        | more
    )


def add_sites(database, *more_points, **stalls):
    """Each keyword is a site, with its number of CCS stalls."""
    points = [point(site, number) for site, count in stalls.items() for number in range(count)]
    return load(database, json_lines([*points, *more_points]))


def status_file(rows):
    """A row is a site, a point's number, its status, and the time."""
    lines = (f"{point_id(site, number)},{status},{time}\n" for site, number, status, time in rows)
    return "".join(["id_pdc_itinerance,etat_pdc,occupation_pdc,horodatage\n", *lines])


def daily(site, stalls, days, begins, ends, status=TAKEN):
    """A log in which all the site's stalls have that status between those hours (UTC), and are else free."""
    changes = [(FREE, at())]
    changes += [(word, at(hour, days=day)) for day in days for word, hour in ((status, begins), (FREE, ends))]
    return [(site, number, word, time) for word, time in changes for number in range(stalls)]


def queue(database, site):
    """That of a car with a CCS plug."""
    return Queue(offer(database, site_id(site), "electricity"), "electricity", None, [CCS])


def statuses(database, station_id):
    return {it.id: it.status for it in offer(database, station_id, "electricity").status.points}
