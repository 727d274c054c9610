"""A prepared map as a `Router`.

Each process that plans starts an `osrm-routed` of its own for a map when it first needs one, on a free
port of the loopback address. All of them map the same files into memory, so they share it. A crash there
cannot take the plan with it, as it would if OSRM ran in the planner's process.
"""

import os
import re
import subprocess
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from tankplan.domain.arrays import Floats
from tankplan.routing.embedded.folder import PreparedMap
from tankplan.routing.embedded.programs import Programs, find_programs, routed_arguments, stop
from tankplan.routing.embedded.thin_map import ThinMap
from tankplan.routing.extent import Extent
from tankplan.routing.osrm_http import OsrmServer, RouterUnreachableError
from tankplan.routing.router import DistanceMatrix, RouterError, RouterTimeoutError, Routing, TimeLimit
from tankplan.routing.vehicle_limits import MapVehicle

Answer = TypeVar("Answer")

_LISTENING = re.compile(rb"Listening on: (127\.0\.0\.1:\d+)")
_OTHER_VERSION = re.compile(rb"incompatible", re.IGNORECASE)


def other_version(prepared: PreparedMap, programs: Programs) -> str | None:
    """Says so if these programs did not make the map, in words that follow its name. They cannot read it."""
    made_by = prepared.record.osrm_version
    return (
        None
        if made_by == programs.version
        else f"was prepared by OSRM {made_by}, and this is {programs.version}"
    )


def prepare_again(name: str, prepared: PreparedMap | None = None) -> str:
    vehicle = " --for lorry" if prepared and prepared.record.vehicle == "lorry" else ""
    return f"To prepare it again, run `tankplan maps add FILE_OR_URL --name {name}{vehicle}`."


class _Routed:
    """One running `osrm-routed`."""

    def __init__(self, prepared: PreparedMap) -> None:
        programs = find_programs()
        if programs is None:
            raise RouterError("needs OSRM's programs: `tankplan maps list` says how to install them")
        if mismatch := other_version(prepared, programs):
            raise RouterError(mismatch)
        arguments = routed_arguments(prepared.record.algorithm)
        try:
            self.process = programs.start("osrm-routed", arguments, prepared.data, subprocess.PIPE)
        except OSError as error:
            raise RouterError(f"cannot be opened ({error.strerror})") from None
        self.url: Future[str] = Future()
        threading.Thread(target=self._read_output, daemon=True).start()

    def _read_output(self) -> None:
        """To its end, as a full pipe would stall the program."""
        assert self.process.stdout is not None
        fault = "cannot be loaded"
        with self.process.stdout as output:
            for line in output:
                if not self.url.done() and (listening := _LISTENING.search(line)):
                    self.url.set_result(f"http://{listening[1].decode()}")
                elif _OTHER_VERSION.search(line):
                    fault = "was prepared by another version of OSRM"
        if not self.url.done():
            self.url.set_exception(RouterError(fault))


_running: dict[Path, _Routed] = {}
_changing = threading.Lock()
# A forked child starts routers of its own, and leaves its parent's alone.
os.register_at_fork(after_in_child=_running.clear)


def stop_routers_of_removed_maps() -> None:
    """Frees the memory and the disk of maps that were replaced or removed."""
    with _changing:
        for data in [data for data in _running if not data.exists()]:
            stop(_running.pop(data).process)


class EmbeddedRouter:
    """A prepared map. Making one starts nothing."""

    def __init__(self, prepared: PreparedMap, max_route_points: int) -> None:
        self.name = "The demo's map" if prepared.record.is_made_up else f"The map {prepared.name}"
        self.remedy = prepare_again(prepared.name, prepared)
        self.key = f"map {prepared.record.id}"
        self.extent: Extent | None = prepared.extent
        self.is_made_up = prepared.record.is_made_up
        self.vehicle: MapVehicle | None = prepared.record.vehicle
        self.finds_every_access = prepared.side_roads is None or self.vehicle == "lorry"
        self._map, self._max_route_points = prepared, max_route_points

    def route(self, points: Floats, limit: TimeLimit) -> Routing:
        return self._ask(lambda server: server.route(points, limit), limit)

    def table(self, points: Floats, bearings: Floats, limit: TimeLimit) -> DistanceMatrix:
        return self._ask(lambda server: server.table(points, bearings, limit), limit)

    def _ask(self, question: Callable[[OsrmServer | ThinMap], Answer], limit: TimeLimit) -> Answer:
        """Twice if the program dies, which need not be this question's doing."""
        for _ in range(2):
            routed = self._routed()
            try:
                url = routed.url.result(limit.seconds_left())
            except TimeoutError:
                # It goes on loading, for the next plan.
                raise limit.error() from None
            server, side_roads = OsrmServer(url, self._max_route_points), self._map.side_roads
            try:
                return question(ThinMap(server, side_roads, self.vehicle) if side_roads else server)
            except RouterUnreachableError:
                self._discard(routed)
            except RouterTimeoutError:
                # It may hang, or be at this question for long.
                self._discard(routed)
                raise
        raise RouterError("lost its router, twice")

    def _routed(self) -> _Routed:
        with _changing:
            routed = _running.get(self._map.data)
            if routed and routed.process.poll() is not None:
                stop(_running.pop(self._map.data).process)
            if self._map.data not in _running:
                _running[self._map.data] = _Routed(self._map)
            return _running[self._map.data]

    def _discard(self, routed: _Routed) -> None:
        with _changing:
            if _running.get(self._map.data) is routed:
                stop(_running.pop(self._map.data).process)
