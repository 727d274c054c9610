"""The page on services that are empty, want a key, or have tiles."""

import json
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.support.browsers import give_key, leave, work_in_address
from tests.support.servers import start_server


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')


@pytest.fixture
def tiles():
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def drop(page, file, half):
    script = """([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], name));
        return transfer;
    }"""
    dragged = {"dataTransfer": page.evaluate_handle(script, [file.name, file.read_text()])}
    page.dispatch_event("body", "dragover", dragged)
    expect(page.locator(f"[data-takes={half}]")).to_be_visible()
    page.dispatch_event(f"[data-takes={half}]", "drop", dragged)


def test_an_empty_service_says_how_to_begin_and_plans_dropped_files_on_tiles(visit, tiles, examples):
    with start_server(tile_url=tiles + "/{z}/{x}/{y}", tile_attribution="© <b>Maps</b>") as server:
        page = visit(server, also_from=tiles)
        expect(page.locator("#welcome")).to_be_visible()
        drop(page, examples / "rome-milan.geojson", "route")
        expect(page.get_by_role("alert")).to_contain_text("no lpg station")
        drop(page, examples / "stations.csv", "stations")
        expect(page.locator("#import-report")).to_contain_text("Imported 8 stations")
        expect(page.locator("#plan-count")).to_contain_text("efficient plan")
        expect(page.locator("#welcome")).to_be_hidden()
        expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
        expect(page.locator(".leaflet-control-attribution")).to_contain_text("© <b>Maps</b>")
        leave(page)


def test_it_asks_for_a_key_and_for_a_stronger_one_to_edit_a_station(visit):
    with start_server(demo=True) as server:
        planner, admin = server.add_key("planner", "plan"), server.add_key("boss", "admin")
        times = [(datetime.now(UTC) - timedelta(hours=hours)).isoformat() for hours in range(1, 30)]
        reports = [
            {"report_id": t, "station_id": "tr:3", "fuel": "lpg", "minutes": 7, "observed_at": t}
            for t in times
        ]
        server.client.post("/v1/wait-reports", json={"reports": reports}, headers=admin).raise_for_status()

        page = visit(server, refusals=[401, 403])
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("alert")).to_contain_text("The service needs a key")
        page.get_by_role("button", name="Key").click()
        give_key(page, planner)
        expect(page.locator("#summary")).to_contain_text("400.00 TRY")

        page.locator("#stops").get_by_role("button", name="Sapanca").press("Enter")
        expect(page.locator(".week td")).to_have_count(168)
        page.get_by_label("Amount for 1 l").fill("2,69")
        page.get_by_role("button", name="Save price").click()
        expect(page.locator("#key-reason")).to_have_text(
            "Changing a price or a wait needs a key with the admin scope."
        )
        give_key(page, {"Authorization": "mistyped"})
        expect(page.locator("#key-reason")).to_contain_text("does not know that key")
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator(".edit.price .fault")).to_contain_text("admin scope")
        assert f"Bearer {page.evaluate('Object.values(sessionStorage)[0]')}" == planner["Authorization"]
        page.get_by_role("button", name="Save price").click()
        give_key(page, admin)
        expect(page.locator("#station-saved")).to_have_text("The price is saved.")
        expect(page.locator("#stops .stop").first).to_contain_text("at 2.69 TRY/l")

        page.get_by_label("Never over").fill("1")
        page.get_by_role("button", name="Set this wait").click()
        expect(page.locator(".edit.wait .fault")).to_contain_text("at least the one before")
        page.get_by_label("Never over").fill("14")
        page.get_by_role("button", name="Set this wait").click()
        expect(page.locator("#station-saved")).to_have_text("The wait is saved.")
        wait = server.client.get("/v1/stations/tr:3", headers=admin).json()["waits"]["lpg"]
        assert (wait["membership"], wait["non_membership"]) == ([6, 8, 10, 12], [5, 8, 10, 14])
        page.get_by_role("button", name="Remove the set wait").click()
        expect(page.locator("#station-body")).to_contain_text("learned from 29 reports")
        page.get_by_label("On this trip").select_option("Avoid")
        assert admin["Authorization"].removeprefix("Bearer ") not in json.dumps(work_in_address(page))
        leave(page)
