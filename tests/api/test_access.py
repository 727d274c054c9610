import json
import socket
from contextlib import closing

import pytest

from tankplan.api.server.sockets import listen
from tankplan.domain.errors import Problem
from tankplan.storage.database import Database
from tankplan.storage.keys import add_key, all_keys, hash_of, revoke_key, store_setting_key
from tests.support.servers import run_command, start_server
from tests.support.service_trips import cost_of, one_stop_trip, problem

DASHBOARD = "https://dashboard.example"
ADMIN_KEY = "a-first-key-from-a-setting"


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


@pytest.fixture(scope="module")
def keyless():
    with start_server(cors_origins="HTTPS://Dashboard.example:443/", allowed_hosts="fuel.example") as server:
        yield server


@pytest.fixture(scope="module")
def locked():
    with start_server(admin_key=ADMIN_KEY, cors_origins=DASHBOARD) as server:
        yield server


@pytest.mark.parametrize(
    "host", ["localhost:8000", "LOCALHOST.", "127.0.0.1", "[::1]:80", "fuel.example:443"]
)
def test_with_no_key_loopback_and_listed_hosts_are_served(keyless, host):
    assert cost_of(keyless, one_stop_trip(), headers={"Host": host}) == 20


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "127.0.0.1.example", "a@localhost"]
)
@pytest.mark.parametrize("path", ["/v1/stations", "/metrics"])
def test_with_no_key_a_foreign_host_is_refused(keyless, host, path):
    problem(keyless.client.get(path, headers={"Host": host}), 403, "forbidden")


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": DASHBOARD + ".other.example"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ],
)
def test_with_no_key_a_foreign_page_changes_nothing(keyless, headers):
    response = keyless.client.put("/v1/stations/planted", content="{}", headers=headers)
    problem(response, 403, "forbidden")
    assert "access-control-allow-origin" not in response.headers
    assert keyless.client.get("/v1/stations/planted").status_code == 404


def test_the_services_own_page_and_a_listed_dashboard_may_call(keyless):
    assert cost_of(keyless, one_stop_trip(), headers={"Origin": keyless.url}) == 20
    response = keyless.client.post("/v1/plans", json=one_stop_trip(), headers={"Origin": DASHBOARD})
    assert (response.status_code, response.headers["access-control-allow-origin"]) == (200, DASHBOARD)


def test_a_dashboards_preflight_needs_no_key_and_it_can_read_errors(locked):
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}
    preflight = locked.client.options("/v1/plans", headers={"Origin": DASHBOARD, **asking})
    assert preflight.is_success
    assert preflight.headers["access-control-allow-headers"] == "authorization"
    foreign = locked.client.options("/v1/plans", headers={"Origin": "https://other.example", **asking})
    assert "access-control-allow-origin" not in foreign.headers

    refused = locked.client.post("/v1/plans", headers={"Origin": DASHBOARD})
    assert (refused.status_code, refused.headers["access-control-allow-origin"]) == (401, DASHBOARD)
    assert "Retry-After" in refused.headers["access-control-expose-headers"]


def test_every_v1_route_needs_a_key_with_its_scope(locked):
    with closing(Database(locked.database_url)) as database:
        secrets = {scope: add_key(database, scope, [scope]) for scope in ("plan", "report")}
    checked = 0
    for path, operations in locked.client.get("/openapi.json").json()["paths"].items():
        for method in operations if path.startswith("/v1") else ():
            url = path.format(id="x", fuel="lpg")
            missing = locked.client.request(method, url)
            problem(missing, 401, "unauthorized")
            assert missing.headers["www-authenticate"] == "Bearer"

            by_admin = (
                (method in ("put", "delete") and not path.startswith("/v1/journeys"))
                or path.startswith("/v1/contracts")
                or path == "/v1/imports"
                or (method, path) == ("get", "/v1/routes")
            )
            needed = (
                "admin" if by_admin else "report" if path in ("/v1/wait-reports", "/v1/statuses") else "plan"
            )
            for scope, secret in (secrets | {"admin": ADMIN_KEY}).items():
                # A parameter that an import refuses saves starting its process.
                status = locked.client.request(
                    method, f"{url}?currency=x", headers=bearer(secret)
                ).status_code
                assert status != 401
                assert (status != 403) == (scope in (needed, "admin")), (method, path, scope)
            checked += 1
    assert checked >= 39


@pytest.mark.parametrize("value", ["Bearer", "Bearer wrong", f"Basic {ADMIN_KEY}", ADMIN_KEY, b"Bearer \xff"])
def test_a_wrong_key_is_refused(locked, value):
    problem(locked.client.get("/v1/stations", headers={"Authorization": value}), 401, "unauthorized")


def test_with_keys_any_host_is_served_and_probes_need_none(locked):
    assert cost_of(locked, one_stop_trip(), headers={"Host": "fuel.example", **bearer(ADMIN_KEY)}) == 20
    for path in ("/healthz", "/readyz", "/metrics", "/openapi.json", "/docs", "/"):
        assert locked.client.get(path).status_code == 200


def test_the_first_key_closes_the_door_and_revoking_the_last_does_not_open_it():
    with start_server() as server:
        assert cost_of(server, one_stop_trip()) == 20
        made = server.command("keys", "add", "van 7", "--scope", "report,plan")
        problem(server.client.get("/v1/stations"), 401, "unauthorized")
        (secret,) = made.stdout.splitlines()
        assert cost_of(server, one_stop_trip(), headers=bearer(secret)) == 20

        # In this process, so that no time passes between the revocation and the request.
        with closing(Database(server.database_url)) as database:
            revoke_key(database, "van 7")
            problem(server.client.get("/v1/stations", headers=bearer(secret)), 401, "unauthorized")
        problem(server.client.get("/v1/stations"), 401, "unauthorized")

        assert "van 7" in {line.get("key_name") for line in server.log()}
        for file in server.log_file.parent.iterdir():
            assert secret.encode() not in file.read_bytes(), file


def test_keys_are_listed_and_revoked_from_the_command_line(tmp_path, monkeypatch, capsys):
    from tankplan.cli import main

    monkeypatch.setenv("TANKPLAN_DATABASE_URL", f"sqlite:///{tmp_path / 'keys.db'}")
    monkeypatch.setattr("tankplan.storage.keys.LEASE_SECONDS", 0)

    def keys(*arguments):
        status = main(["keys", *arguments])
        return status, *capsys.readouterr()

    secret = keys("add", "van", "--scope", "report, plan")[1].strip()
    for arguments, cause in [
        (["add", "van"], "exists"),
        (["add", "bus", "--scope", "root"], "'root' is not a scope"),
        (["add", "two\nlines"], "printable"),
        (["revoke", "bus"], "No key in use"),
    ]:
        status, output, message = keys(*arguments)
        assert (status, output, len(message.splitlines())) == (1, "", 1)
        assert cause in message
    assert keys("revoke", "van")[0] == keys("add", "van")[0] == 0

    table = keys("list")[1]
    assert secret not in table
    assert ["revoked" in line for line in table.splitlines()[1:]] == [True, False]
    assert [key["scopes"] for key in json.loads(keys("list", "--json")[1])["keys"]] == [
        ["plan", "report"],
        ["plan"],
    ]


def test_a_new_admin_key_setting_replaces_the_old_for_good(database):
    for secret in (ADMIN_KEY, ADMIN_KEY, ADMIN_KEY + "2", ADMIN_KEY):
        store_setting_key(database, secret)
    with database.read() as connection:
        live = [key.hash for key in all_keys(connection) if not key.revoked_at]
    assert live == [hash_of(f"{ADMIN_KEY}2".encode())]
    with pytest.raises(Problem, match="at least 16"):
        store_setting_key(database, "secret")


def test_with_no_key_serving_beyond_loopback_is_refused(tmp_path):
    ended = run_command(f"sqlite:///{tmp_path / 'open.db'}", "serve", "--host", "0.0.0.0", "--workers", "1")
    assert (ended.returncode, len(ended.stderr.splitlines())) == (1, 1)
    assert "--allow-open-access" in ended.stderr


def test_when_told_explicitly_it_listens_on_every_address():
    (listener,) = listen("0.0.0.0", 0, beyond_loopback=True)
    with listener:
        assert listener.getsockname()[0] == "0.0.0.0"


def test_a_port_in_use_is_one_clear_message():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(Problem, match="already in use"):
        listen("127.0.0.1", taken.getsockname()[1], beyond_loopback=False)
