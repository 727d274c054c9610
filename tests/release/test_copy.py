"""A vehicle's copy that a release synced opens, plans, and goes on syncing where it left off."""

import pytest

from tests.release.exchanges import ADMIN_KEY, SETTINGS, perform, sync_copy
from tests.release.recordings import recordings
from tests.support.servers import start_server


@pytest.mark.parametrize(
    "recording", [each for each in recordings() if each.has_copy], ids=lambda recording: recording.version
)
def test_a_released_copy_plans_as_its_server_does_and_syncs_on(recording, tmp_path):
    server_url, copy_url = (f"sqlite:///{tmp_path / name}" for name in ("server.db", "copy.db"))
    recording.restore(server_url)
    recording.restore(copy_url, "copy.sql")
    keys = recording.read("keys.json")["sqlite"]
    # A copy has the stations, but not the stored routes.
    trips = [read for read in recording.read("reads.json") if read["name"].startswith("stored_nodes/")][::4]

    with start_server(server_url, **SETTINGS) as server, start_server(copy_url, **SETTINGS) as copy:
        for trip in trips:
            assert perform(trip, copy, keys) == perform(trip, server, keys), trip["name"]

        price = {"amount": 1.234, "currency": "EUR"}
        admin = {"Authorization": f"Bearer {ADMIN_KEY}"}
        server.client.put("/v1/stations/it:1/prices/diesel", json=price, headers=admin).raise_for_status()
        report = sync_copy(copy_url, server, keys)
        assert (report["reports_pushed"], report["stations_deleted"]) == (1, 0)
        assert copy.client.get("/v1/stations/it:1").json()["prices"]["diesel"]["amount"] == 1.234
        assert copy.client.get("/v1/vehicles/bi-fuel").json()["tank"]["capacity"] == "7 gal"
