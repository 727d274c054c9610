"""The fleet's journeys on the page, and the demo's simulated vehicle."""

import sqlite3
from contextlib import closing

from playwright.sync_api import expect

from tests.support.browsers import DESK, PHONE, assert_accessible, give_key, leave
from tests.support.osrm import installed_programs
from tests.support.servers import start_server

LINE = {"type": "LineString", "coordinates": [[2, 46], [2.5, 46], [3, 46]]}
VAN = {"id": "<i>Van 7</i>", "path": {"geojson": LINE}, "vehicle": "diesel-van", "tank": {"level": "80%"}}


def test_a_dispatcher_sees_real_journeys_beside_a_simulated_one_that_leaves_nothing_behind(visit, tmp_path):
    installed_programs()
    database = tmp_path / "fleet.db"
    with start_server(f"sqlite:///{database}", demo=True, osrm_timeout_seconds=60) as server:
        driver, dispatcher = server.add_key("van", "plan"), server.add_key("office", "fleet")
        assert server.client.post("/v1/demo/drive").status_code == 401
        assert server.client.get("/v1/journeys", headers=dispatcher).json()["journeys"] == []
        van = server.client.post("/v1/journeys", json=VAN, headers=driver).json()["id"]

        page = visit(server, "/#view=fleet", refusals=[401], viewport=PHONE, color_scheme="dark")
        give_key(page, dispatcher)
        simulated, real = (
            page.locator("#journeys li", has_text=name) for name in ("Simulated vehicle", VAN["id"])
        )
        expect(simulated).to_contain_text("not a real vehicle")
        expect(real).to_contain_text("No more stops are needed")
        expect(real).not_to_contain_text("Simulated")
        expect(page.locator("#fleet-map .vehicle")).to_have_count(2)
        position = simulated.locator("dd").first
        expect(position).not_to_have_text(position.text_content())

        simulated.get_by_role("button").press("Enter")
        expect(page.locator("#fleet-map .road")).to_be_visible()
        expect(page.locator("#fleet-map .pin").first).to_be_visible()
        astray = {"position": [2.3, 46.4], "level": "70%"}
        server.client.post(f"/v1/journeys/{van}/updates", json=astray, headers=driver).raise_for_status()
        expect(page.locator("#journeys li").first).to_contain_text("has left the route")
        expect(page.locator("#fleet-count")).to_have_text("2 journeys, 1 in trouble")
        expect(simulated.get_by_role("button")).to_be_focused()
        assert_accessible(page)
        page.set_viewport_size(DESK)
        page.emulate_media(color_scheme="light")
        assert_accessible(page)
        leave(page)

    with closing(sqlite3.connect(database)) as connection:
        assert connection.execute("SELECT id FROM journeys").fetchall() == [(van,)]
