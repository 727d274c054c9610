"""Requests get the answers that a release gave, on the database that it wrote and on one written anew."""

import re
from contextlib import ExitStack, contextmanager
from functools import cache

import pytest

from tests.release.corrections import CORRECTED, CORRECTED_IMPORTS
from tests.release.exchanges import ADMIN_KEY, SETTINGS, differences, perform
from tests.release.recordings import recordings
from tests.support.osrm import installed_programs
from tests.support.servers import start_server

STORED_TRIPS = ("stored_nodes", "lines", "learned_waits", "driver", "outlets", "charging")


def assert_answered_as_recorded(recording, exchanges, server, keys, corrected=CORRECTED):
    assert exchanges
    faults = []
    for exchange in exchanges:
        found = [
            line
            for line in differences(exchange["answer"], perform(exchange, server, keys))
            if not any(
                re.match(known, f"{recording.version} {exchange['name']} {line}") for known in corrected
            )
        ]
        if found:
            faults.append(f"{exchange['name']}: {'; '.join(found[:3])}")
    if faults:
        hint = f"To see one: python -m tests.release.recordings {recording.version} NAME"
        pytest.fail("\n".join([f"{len(faults)} of {len(exchanges)} differ. {hint}", *faults[:20]]), False)


def reads(recording, *kinds):
    return [read for read in recording.read("reads.json") if read["name"].partition("/")[0] in kinds]


@contextmanager
def restored_server(recording, url):
    """It is given no admin key, so the stored one must work."""
    recording.restore(url)
    with start_server(url, **SETTINGS) as server:
        yield server


@pytest.fixture(scope="module")
def sqlite_server(tmp_path_factory):
    """Gives the server of a recording, which is started once."""
    with ExitStack() as servers:

        @cache
        def server_of(recording):
            url = f"sqlite:///{tmp_path_factory.mktemp('release')}/tankplan.db"
            return servers.enter_context(restored_server(recording, url))

        yield server_of


def _kinds():
    """Each recording with each kind of its reads. The places need a map, and so have a test of their own."""
    for recording in recordings():
        for kind in dict.fromkeys(read["name"].partition("/")[0] for read in recording.read("reads.json")):
            if kind != "places":
                yield pytest.param(recording, kind, id=f"{recording.version}-{kind}")


@pytest.mark.parametrize(("recording", "kind"), list(_kinds()))
def test_a_released_sqlite_database_answers_as_it_did(recording, sqlite_server, kind):
    keys = recording.read("keys.json")["sqlite"]
    assert_answered_as_recorded(recording, reads(recording, kind), sqlite_server(recording), keys)


@pytest.mark.parametrize("recording", recordings()[1:], ids=lambda recording: recording.version)
def test_trips_between_places_are_answered_as_they_were(recording, tmp_path, monkeypatch):
    installed_programs()
    monkeypatch.setenv("TANKPLAN_MAPS_FOLDER", str(tmp_path / "maps"))
    with restored_server(recording, f"sqlite:///{tmp_path / 'tankplan.db'}") as server:
        keys = recording.read("keys.json")["sqlite"]
        assert_answered_as_recorded(recording, reads(recording, "places"), server, keys)


def test_a_released_postgresql_database_answers_as_it_did(recording, postgresql):
    exchanges = reads(recording, "catalogue", "vehicles", "keys") + reads(recording, *STORED_TRIPS)[::3]
    with restored_server(recording, postgresql.new_database()) as server:
        assert_answered_as_recorded(recording, exchanges, server, recording.read("keys.json")["postgresql"])


def test_the_released_imports_and_edits_still_make_the_same_catalogue(recording):
    exchanges = recording.read("writes.json") + reads(recording, "catalogue", "vehicles")
    exchanges += reads(recording, *STORED_TRIPS)[1::3]
    with start_server(admin_key=ADMIN_KEY, **SETTINGS) as server:
        assert_answered_as_recorded(recording, exchanges, server, {}, CORRECTED + CORRECTED_IMPORTS)


@pytest.mark.parametrize(
    ("later", "complaint"),
    [
        ({"cost": 10.001}, "/cost was 10.0, and is 10.001"),
        ({"stops": []}, "/stops was"),
        ({"stops": [{}]}, "/stops/0/at is gone"),
        ({"stops": [{"at": "2025-03-11T08:00:00Z"}]}, "/stops/0/at was"),
        ({"warnings": [{"code": "new"}]}, "/warnings lacks reserve_used"),
        ({"cost": 10.0001, "new": 1, "warnings": [{"code": "new"}, {"code": "reserve_used"}]}, None),
    ],
)
def test_the_comparison_allows_only_new_fields_and_warnings(later, complaint):
    old = {
        "cost": 10.0,
        "stops": [{"at": "2025-03-11T09:00:00+01:00"}],
        "warnings": [{"code": "reserve_used"}],
    }
    found = list(differences(old, old | later))
    assert [line[: len(complaint)] for line in found] == [complaint] if complaint else found == []
