"""What routers have measured along a route. The database shares it with every worker and replica."""

import hashlib
from collections.abc import Collection
from contextlib import suppress

from tankplan.domain.errors import Problem
from tankplan.routing.detours import Measurement
from tankplan.routing.router import Router
from tankplan.storage.database import Database
from tankplan.storage.routes import store_detours, stored_detours
from tankplan.trips.roads.route_cache import IndexedRoute

# A plan does not wait behind an import only to save the next plan some work.
_WRITE_WAIT_SECONDS = 0.25
# Each replanning adds measurements of its own, so those in memory are dropped from time to time.
_MAX_IN_MEMORY = 5_000


class DetourCache:
    """One router's measurements along one route, each under a key that says what was measured."""

    def __init__(self, indexed: IndexedRoute, router: Router, database: Database) -> None:
        self._indexed, self._router, self._database = indexed, router, database

    def get(self, keys: Collection[str]) -> dict[str, Measurement]:
        in_memory = self._indexed.measurements.get(self._router.key, {})
        found = {key: in_memory[key] for key in keys if key in in_memory}
        if len(found) == len(keys):
            return found
        with self._database.read() as connection:
            rows = stored_detours(connection, self._route_key(), [key for key in keys if key not in found])
        stored = {key: Measurement._make(row) for key, row in rows.items()}
        self._keep_in_memory(stored)
        return found | stored

    def add(self, new: dict[str, Measurement]) -> None:
        if new:
            self._keep_in_memory(new)
            with suppress(Problem), self._database.write(wait_seconds=_WRITE_WAIT_SECONDS) as connection:
                store_detours(connection, self._route_key(), new)

    def _keep_in_memory(self, new: dict[str, Measurement]) -> None:
        """Not a server's: its map may change, and the database is where that is mended."""
        if self._router.extent is not None:
            old = self._indexed.measurements.get(self._router.key, {})
            self._indexed.measurements[self._router.key] = old | new if len(old) < _MAX_IN_MEMORY else new

    def _route_key(self) -> str:
        return hashlib.sha256(f"{self._indexed.route.id} {self._router.key}".encode()).hexdigest()[:32]
