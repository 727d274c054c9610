"""Single arrivals at fast sites: which of three to pick, and whether the fuzzy wait holds."""

import math
from collections import defaultdict
from datetime import UTC, datetime

import numpy as np

from tankplan.domain.fuels import DEFAULT_WAITS
from tankplan.domain.fuzzy import Confidence, crisp_lines
from tankplan.schemas.preferences import Preferences
from tankplan.storage.stations.offers import offers_by_id
from tankplan.waits.in_force import Queue
from tankplan.waits.status.measured import AC_CROWDING, DC_CROWDING
from tankplan.waits.status.stalls import is_out_of_order

RELEASED, MEASURED, HISTORY, STATUS = WAYS = (
    "The assumed default",
    "The measured default",
    "Six days of history",
    "History, and status an hour before",
)
BELIEFS = (0.8, 0.95)
TRIPLES_AN_HOUR = 5000
_USUAL = Preferences()


def print_crowding(record, start, end):
    """The figures of the measured default."""
    minutes = [record.minute(time) for time in record.daytime(start, end, 120)]
    print("| Stalls | Sites | All taken | Mean wait then, min | All out of order |\n|---|---|---|---|---|")
    for current, sites, table in (("DC", record.fast, DC_CROWDING), ("AC", record.slow, AC_CROWDING)):
        for least, beyond in zip(table, [*list(table)[1:], math.inf], strict=True):
            own = [site for site in sites.values() if least <= site.stalls < beyond]
            known, full, down, wait = (np.array([site[at][minutes] for site in own]) for at in (1, 2, 3, 4))
            span = f"{least} or more" if beyond == math.inf else f"{least} to {beyond - 1}"
            print(
                f"| {least if beyond == least + 1 else span} {current} | {len(own)} "
                f"| {full.sum() / known.sum():.1%} | {wait[full].astype(float).mean():.0f} "
                f"| {down.sum() / known.sum():.1%} |"
            )


class Arrivals:
    """A car with a CCS plug arrives at every site at some times, having been told a wait in each way."""

    def __init__(self, record):
        self._record, self._random = record, np.random.default_rng(1)
        self._picked, self._told, self._met = defaultdict(list), defaultdict(list), defaultdict(list)

    def add(self, database, time):
        minute, arrival = self._record.minute(time), datetime.fromtimestamp(time, UTC)
        sites = {name: site for name, site in self._record.fast.items() if site.is_known[minute]}
        with database.read() as connection:
            offers = offers_by_id(connection, sites, "electricity")
        names = sorted(offers)
        met = np.array([sites[name].wait[minute] for name in names], dtype=float)
        told = [_told(offers[name], arrival) for name in names]
        triples = self._random.integers(len(names), size=(TRIPLES_AN_HOUR, 3))
        for way in WAYS:
            waits = np.array([own[way] for own, _ in told])
            is_avoided = np.array([is_down and way == STATUS for _, is_down in told])
            usual = Confidence(_USUAL.wait_confidence.belief, _USUAL.wait_confidence.doubt)
            scores = crisp_lines(waits, usual, _USUAL.optimism, "exact").sum(axis=0) + 1e6 * is_avoided
            self._picked[way].append(met[triples[np.arange(len(triples)), scores[triples].argmin(axis=1)]])
            self._told[way].append(waits[~is_avoided])
            self._met[way].append(met[~is_avoided])

    def report(self):
        """Prints the tables, and returns the targets that are missed."""
        picked = {way: np.concatenate(self._picked[way]) for way in WAYS}
        no_stall = {way: (waits > 0).mean() for way, waits in picked.items()}
        everywhere = np.concatenate(self._met[RELEASED])
        print(f"{len(everywhere):,} arrivals, of which {(everywhere > 0).mean():.1%} find no stall.\n")
        print("| Picking one of three sites, by | Finds no stall | Mean wait, min |\n|---|---|---|")
        for way in WAYS:
            print(f"| {way} | {no_stall[way]:.2%} | {picked[way].mean():.2f} |")
        missed = ["picking"] if no_stall[STATUS] > min(no_stall[RELEASED] / 3, 0.01) else []

        print("\n| Wait from | Belief | Within the bound | Mean bound, min | Median | Membership alone |")
        print("|---|---|---|---|---|---|")
        for way, belief in ((way, belief) for way in WAYS for belief in BELIEFS):
            waits, met = np.concatenate(self._told[way]), np.concatenate(self._met[way])
            lines = crisp_lines(waits, Confidence(belief, 1 - belief), _USUAL.optimism, "exact")
            bound = lines.max(axis=0)
            within = (met <= bound).mean()
            print(
                f"| {way} | {belief} | {within:.1%} | {bound.mean():.1f} | {np.median(bound):.1f} "
                f"| {(met <= lines[0]).mean():.1%} within {lines[0].mean():.1f} |"
            )
            missed += [f"the bound of {way.lower()} at {belief}"] * bool(way != RELEASED and within < belief)
        self._print_by_bound()
        return missed

    def _print_by_bound(self):
        """A bound could hold on average and yet fail wherever it matters."""
        waits, met = np.concatenate(self._told[STATUS]), np.concatenate(self._met[STATUS])
        bound = crisp_lines(waits, Confidence(0.95, 0.05), _USUAL.optimism, "exact").max(axis=0)
        print("\n| Bound at 0.95 with status | Arrivals | Within it | Mean wait told, a2 | Mean wait met |")
        print("|---|---|---|---|---|")
        for low, high in ((0, 5), (5, 15), (15, 30), (30, math.inf)):
            own = (low <= bound) & (bound < high)
            span = f"{low} min or more" if high == math.inf else f"{low} to {high} min"
            print(
                f"| {span} | {own.mean():.0%} | {(met <= bound)[own].mean():.1%} "
                f"| {waits[own, 2].mean():.2f} | {met[own].mean():.2f} |"
            )


def _told(offer, arrival):
    """The wait in each way, and whether the latest status makes the site a last resort."""
    outlets = [outlet for outlet in offer.outlets if outlet.connector == "ccs2"]
    points = tuple(point._replace(status=None) for point in offer.status.points)
    known = {
        MEASURED: None,
        HISTORY: offer.status._replace(points=points),
        STATUS: offer.status,
    }
    waits = {
        way: Queue(offer._replace(status=status), "electricity", None, outlets).wait(arrival)[0]
        for way, status in known.items()
    }
    waits[RELEASED] = np.array(DEFAULT_WAITS["electricity"]) / math.sqrt(sum(it.count for it in outlets) or 1)
    time = arrival.timestamp()
    return waits, all(is_out_of_order(offer.status, "electricity", outlet, time) for outlet in outlets)
