"""What happened at each site, read from the published files with none of Tankplan's own code."""

import csv
import gzip
import json
from collections import defaultdict
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

PARIS = ZoneInfo("Europe/Paris")
STEP_SECONDS = 60
MAX_WAIT_MINUTES = 60
DAYTIME = range(8, 20)
UNKNOWN, FREE, TAKEN, BROKEN = range(4)


class Change(NamedTuple):
    """A row of a log, with the Unix times of its poll and of the change itself."""

    polled: int
    time: int
    point: str
    state: int


class Site(NamedTuple):
    """The CCS or the AC stalls of one site. The arrays have a value for each minute of the record."""

    stalls: int
    is_known: np.ndarray
    is_full: np.ndarray
    is_down: np.ndarray
    wait: np.ndarray
    """Minutes until a stall is free, up to the cap. It is above 0 wherever none is free."""


def unix(cell):
    time = datetime.fromisoformat(cell)
    return int((time if time.tzinfo else time.replace(tzinfo=PARIS)).timestamp())


def read_changes(path):
    with gzip.open(path, "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            state = {"libre": FREE, "occupe": TAKEN, "reserve": TAKEN}.get(row["occupation_pdc"], UNKNOWN)
            state = {"en_service": state, "hors_service": BROKEN}.get(row["etat_pdc"], UNKNOWN)
            polled = unix(row["horodatage_collecte"]) if "horodatage_collecte" in row else 0
            yield Change(polled, unix(row["horodatage"]), row["id_pdc_itinerance"], state)


class Record:
    """A folder with `sites.json.gz`, one `snapshot-*.csv.gz` and a `changes-*.csv.gz` for each day."""

    def __init__(self, folder):
        self.register = folder / "sites.json.gz"
        self.snapshot = min(folder.glob("snapshot-*.csv.gz"))
        self.logs = sorted(folder.glob("changes-*.csv.gz"))
        with gzip.open(self.register, "rt", encoding="utf-8") as file:
            self.points = [json.loads(line) for line in file]
        self.first_states = list(read_changes(self.snapshot))
        self.days = [list(read_changes(log)) for log in self.logs]
        self.start = self.days[0][0].polled // 86_400 * 86_400
        self.end = self.days[-1][-1].polled
        self._minutes = np.arange(self.start, self.end, STEP_SECONDS)
        self._changes = defaultdict(list)
        for change in (change for rows in (self.first_states, *self.days) for change in rows):
            self._changes[change.point].append((change.time, change.state))

    @cached_property
    def fast(self):
        return self._sites(lambda point: point["prise_type_combo_ccs"] == "True")

    @cached_property
    def slow(self):
        return self._sites(lambda point: point["prise_type_2"] == "True")

    def minute(self, time):
        return int(time - self.start) // STEP_SECONDS

    def daytime(self, start, end, step_seconds):
        """The Unix times at which cars arrive. Their waits are all within the record."""
        times = range(start, min(end, self.end - MAX_WAIT_MINUTES * 60), step_seconds)
        return [time for time in times if datetime.fromtimestamp(time, UTC).astimezone(PARIS).hour in DAYTIME]

    def _sites(self, fits):
        ids = defaultdict(set)
        for point in filter(fits, self.points):
            ids[f"irve:{point['id_station_itinerance']}"].add(point["id_pdc_itinerance"])
        return {
            name: self._site(np.array([self._states(point) for point in own])) for name, own in ids.items()
        }

    def _states(self, point):
        changes = sorted(self._changes[point], key=lambda change: change[0])
        states = np.array([UNKNOWN, *(state for _, state in changes)], dtype=np.int8)
        return states[np.searchsorted([time for time, _ in changes], self._minutes, "right")]

    @staticmethod
    def _site(states):
        is_free, is_known = (states == FREE).any(axis=0), (states != UNKNOWN).any(axis=0)
        minutes = np.arange(states.shape[1])
        next_free = np.minimum.accumulate(np.where(is_free, minutes, 10**9)[::-1])[::-1]
        wait = np.minimum(np.maximum(next_free - minutes - 0.5, 0), MAX_WAIT_MINUTES).astype(np.float16)
        is_full = ~is_free & (states == TAKEN).any(axis=0)
        return Site(len(states), is_known, is_full, (states == BROKEN).all(axis=0), wait)
