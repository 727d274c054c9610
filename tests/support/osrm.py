"""A real `osrm-routed` on loopback, serving a small map, and a relay that watches or spoils its answers.

The map, in km east of its origin: a divided motorway from 0 to 100, eastbound on the south side, with
junctions at 10, 30, 50, 70 and 90 and a service area each way at 40. 300 m to the south, a lane runs from
junction 30 and ends at 42, and a through road joins junctions 70 and 90. A ferry goes on from 101 to 121,
and a road from there to 141. A yard at 60, 1 km to the north, joins nothing.
"""

import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from xml.sax.saxutils import quoteattr

import httpx
import psutil
import pytest

from tankplan.routing.embedded.prepare import NewMap, Source, add_map
from tankplan.routing.embedded.programs import find_programs
from tests.support.roads import FRANCE, at
from tests.support.servers import free_port, wait_until

HALF_WIDTH = 0.015
JUNCTIONS = (10, 30, 50, 70, 90)


def motorway_ways():
    for side in (-1, 1):
        y, ahead = side * HALF_WIDTH, -side
        yield {"highway": "motorway", "oneway": "yes"}, [(x / 2, y) for x in range(201)][::ahead]
        for x, out in [*((x, 0.1) for x in JUNCTIONS), (40, 0.08)]:
            slip = [(x - ahead / 2, y), (x, side * out), (x + ahead / 2, y)]
            yield {"highway": "motorway_link", "oneway": "yes"}, slip
    for x in JUNCTIONS:
        yield {"highway": "secondary", "bridge": "yes"}, [(x, -0.3), (x, -0.1), (x, 0.1), (x, 0.3)]
    yield {"highway": "unclassified"}, [(x, -0.3) for x in range(30, 43)]
    yield {"highway": "primary"}, [(x, -0.3) for x in range(70, 91)]
    yield {"highway": "primary"}, [(0, HALF_WIDTH), (-1, 0), (0, -HALF_WIDTH)]
    yield {"highway": "primary", "oneway": "yes"}, [(100, -HALF_WIDTH), (100.5, 0), (100, HALF_WIDTH)]
    yield {"highway": "primary"}, [(100.5, 0), (101, 0)]
    yield {"route": "ferry", "motorcar": "yes", "duration": "01:00"}, [(101, 0), (121, 0)]
    yield {"highway": "primary"}, [(x, 0) for x in range(121, 142)]
    yield {"highway": "residential"}, [(59.9, 1), (60.1, 1)]


def osm_xml(ways, origin=FRANCE, tagged=(), restrictions=(), only=lambda points: True):
    """`ways` are pairs of tags and points, and `tagged` pairs of a point and its tags.

    A restriction is its kind, the way from, the point via and the way to; a way is named by its `name` tag.
    `only` chooses the ways to write, and leaves every id as it is.
    """
    ways, tags_at = list(ways), dict(tagged)
    points = dict.fromkeys([*(point for _, points in ways for point in points), *tags_at])
    node = {point: number for number, point in enumerate(points, start=1)}
    written = {number: way for number, way in enumerate(ways, start=1) if only(way[1])}
    used = {point for _, points in written.values() for point in points}.union(tags_at)
    named = {tags.get("name"): number for number, (tags, _) in written.items()}

    def element(kind, number, tags, inside="", attributes=""):
        inside += "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())
        return f'<{kind} id="{number}" version="1"{attributes}>{inside}</{kind}>'

    lines = ['<osm version="0.6">']
    for point in filter(used.__contains__, node):
        position = ' lon="{}" lat="{}"'.format(*at(*point, origin=origin))
        lines.append(element("node", node[point], tags_at.get(point, {}), attributes=position))
    for number, (tags, points) in written.items():
        lines.append(element("way", number, tags, "".join(f'<nd ref="{node[point]}"/>' for point in points)))
    for number, (kind, first, via, second) in enumerate(restrictions, start=1):
        members = (("way", named[first], "from"), ("node", node[via], "via"), ("way", named[second], "to"))
        inside = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
        lines.append(element("relation", number, {"type": "restriction", "restriction": kind}, inside))
    return "\n".join([*lines, "</osm>"])


def installed_programs():
    """Or skips the test."""
    return find_programs() or pytest.skip("OSRM's programs are not installed: run scripts/install-osrm")


def write_extract(folder, name="motorway.osm", origin=FRANCE):
    (folder / name).write_text(osm_xml(motorway_ways(), origin))
    return folder / name


def prepare(folder):
    """Prepares the map as the keeper of a server would, and gives the command that serves it."""
    programs = installed_programs()
    write_extract(folder, "map.osm")
    for step in (
        ["osrm-extract", "-p", programs.profiles / "car.lua", "map.osm"],
        ["osrm-contract", "map.osrm"],
    ):
        command = [programs.folder / "bin" / step[0], *step[1:], "-t", "1"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return [programs.folder / "bin/osrm-routed", str(folder / "map.osrm")]


def add(folder, extracts, name="motorway", **options):
    """As `tankplan maps add` does, of one file or a list."""
    installed_programs()
    files = extracts if isinstance(extracts, list) else [extracts]
    sources = [Source(file.name, lambda _, file=file: file) for file in files]
    return add_map(folder, NewMap(name, sources, **options), lambda _: None)


def routers_of(folder):
    """Each living process that works in a folder of maps: OSRM's programs and their watchers."""
    return [
        process
        for process in psutil.process_iter(["cwd", "name", "status"])
        if (process.info["cwd"] or "").startswith(f"{folder}/") and process.info["status"] != "zombie"
    ]


@contextmanager
def serve(command, *options):
    """Gives the server's address."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    process = subprocess.Popen(
        [*command, "-i", "127.0.0.1", "-p", str(port), "-t", "2", "-l", "NONE", *options]
    )

    def answers():
        assert process.poll() is None, "osrm-routed ended"
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/nearest/v1/driving/2,47", trust_env=False, verify=False).is_success

    try:
        wait_until(answers)
        yield url
    finally:
        process.kill()
        process.wait()


class _Relay(BaseHTTPRequestHandler):
    def do_GET(self):
        relay = self.server
        relay.paths.append(self.path)
        spoilt = len(relay.paths) > relay.good_calls
        if spoilt and relay.answer:
            status, body = relay.answer
        else:
            response = relay.client.get(relay.upstream + self.path)
            status, body = response.status_code, response.content
        whole = f"HTTP/1.0 {status} -\r\nLocation: {relay.url}/moved\r\n\r\n".encode() + body
        with suppress(OSError):
            while spoilt and relay.drips and whole:
                self.wfile.write(whole[:1])
                whole = whole[1:]
                time.sleep(0.05)
            self.wfile.write(whole)


@contextmanager
def relay(upstream):
    """Records `paths`. After `good_calls` it gives `answer`, a status and a body, or `drips` byte by byte."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Relay)
    server.url, server.upstream = f"http://127.0.0.1:{server.server_port}", upstream
    server.paths, server.good_calls, server.answer, server.drips = [], 0, None, False
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    with server, httpx.Client(trust_env=False, verify=False) as server.client:
        try:
            yield server
        finally:
            server.drips = False
            server.shutdown()
