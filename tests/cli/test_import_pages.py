"""Importing an API's list that comes in pages, from servers on this machine."""

import gzip
import json
import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from tankplan.cli import main
from tests.support.chargers import location

TOKEN = "c2VjcmV0LXRva2Vu"
SITES = [location(id=f"L{number}") for number in range(14)]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("TANKPLAN_DATABASE_URL", f"sqlite:///{tmp_path / 'tankplan.db'}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("TANKPLAN_IMPORT_TOKEN", TOKEN)

    def run(*arguments):
        status, (output, errors) = main(["import", "--retries", "0", *arguments]), capsys.readouterr()
        assert TOKEN not in output + errors
        return status, output + errors

    return run


@pytest.fixture
def serve():
    """Starts a server whose `answer(offset)` gives a status, headers and a body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.tokens.append(self.headers.get("Authorization"))
            offset = int(parse_qs(urlsplit(self.path).query).get("offset", [0])[0])
            status, headers, body = self.server.answer(offset)
            body = json.dumps(body).encode()
            body = gzip.compress(body) if "Content-Encoding" in headers else body
            self.send_response(status)
            for header in ({"Content-Length": len(body)} | headers).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    def start(answer):
        server = servers.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        server.answer, server.tokens, server.url = (
            answer,
            [],
            f"http://127.0.0.1:{server.server_port}/locations",
        )
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        servers.callback(server.shutdown)
        return server

    with ExitStack() as servers:
        yield start


def page(offset, link="", total=14, **more):
    headers = {"X-Total-Count": total} if total else {}
    if link is not None and offset + 5 < 14:
        headers["Link"] = f'<{link}?offset={offset + 5}&limit=5>; rel="next"'
    return 200, headers | more, {"data": SITES[offset : offset + 5], "status_code": 1000}


@pytest.mark.parametrize("headers", [{}, {"link": None}, {"total": None}, {"Content-Encoding": "gzip"}])
def test_every_page_is_fetched_with_the_token(run, serve, headers):
    server = serve(lambda offset: page(offset, **headers))
    status, said = run(server.url)
    assert (status, server.tokens) == (0, [f"Token {TOKEN}"] * 3)
    assert "Stations: 14\n" in said and "pages ended" not in said


def test_the_token_goes_to_no_other_server_and_across_no_redirect(run, serve):
    other = serve(page)
    first = serve(lambda offset: page(offset, other.url))
    assert "Stations: 14\n" in run(first.url)[1]
    moved = serve(lambda offset: (302, {"Location": other.url}, {}))
    assert "Stations: 14\n" in run(moved.url)[1]
    assert (first.tokens, moved.tokens, other.tokens) == ([f"Token {TOKEN}"], [f"Token {TOKEN}"], [None] * 5)

    near = serve(lambda offset: (401, {}, {}) if offset else (307, {"Location": "?offset=1"}, {}))
    assert "No token is sent across a redirect" in run(near.url)[1]
    assert near.tokens == [f"Token {TOKEN}", None]


def test_a_token_may_name_its_scheme_and_one_that_cannot_be_sent_is_not_shown(run, serve, monkeypatch):
    server = serve(lambda offset: page(10, total=None))
    monkeypatch.setenv("TANKPLAN_IMPORT_TOKEN", f"Bearer {TOKEN}")
    assert (run(server.url)[0], server.tokens) == (0, [f"Bearer {TOKEN}"])
    monkeypatch.setenv("TANKPLAN_IMPORT_TOKEN", f"{TOKEN}\nmore")
    assert "no header can hold" in run(server.url)[1]


@pytest.mark.parametrize("empty", [[], {"data": [], "status_code": 1000}])
def test_an_empty_page_is_no_error_but_a_list_that_ends_early_is_warned_of(run, serve, empty):
    server = serve(lambda offset: (200, {"X-Total-Count": 14}, empty) if offset else page(0))
    status, said = run(server.url)
    assert (
        status == 0 and "Stations: 5\n" in said and "counts 14 records, but its pages ended after 5" in said
    )
    assert run(serve(lambda offset: page(20, total="0")).url)[0] == 0


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ((200, {}, {"status_code": 3001, "status_message": "Database is down"}), "Database is down"),
        ((401, {}, {"status_code": 2000, "status_message": f"Unknown token {TOKEN}"}), "Unknown token …"),
        ((503, {}, {"error": {"message": "Back soon"}}), "Back soon"),
        (page(0), "the same page again"),
        ((200, {"Link": '<?offset=5&limit=5>; rel="next"'}, page(5)[2]), "in a circle"),
    ],
)
def test_a_page_that_fails_stops_the_import_and_says_why(run, serve, second, message):
    status, said = run(serve(lambda offset: second if offset else page(0)).url)
    assert status == 1 and message in said


def test_the_pages_together_are_held_to_the_limit_on_size(run, serve, monkeypatch):
    monkeypatch.setenv("TANKPLAN_MAX_IMPORT_BYTES", str(len(json.dumps(SITES[:10]))))
    assert "TANKPLAN_MAX_IMPORT_BYTES" in run(serve(page).url)[1]
