"""Fits the model of consumption to measured runs, and tests it on cars that the fit has not seen.

The runs are Bjørn Nyland's range tests of electric cars. They are his, and are not shipped: give a CSV with
the columns vehicle, stated_per_100km, kmh, temperature_c, surface and measured_per_100km.
"""

import argparse
import csv
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.domain.consumption import (
    ELECTRIC_CAR,
    ELECTRIC_REFERENCE_KMH,
    ENGINE_CAR,
    ENGINE_LORRY,
    Conditions,
    Losses,
)
from tankplan.domain.units import KM_PER_MILE

RUNS = Path(__file__).resolve().parents[2] / "shared/data/consumption/range-tests.csv"
FITTED = ("air", "heating", "wet")
FOLDS = 5
# A leg may be planned to use nine tenths of the battery, at a tenth more than the expected consumption.
RUNS_DRY = 1.1 / 0.9
MOST_MEDIAN_MISS, MOST_DRY = 0.06, 0.03
WETNESS = {"dry": 0, "dry/wet": 0.5, "wet": 1}


class Runs(NamedTuple):
    """Measured runs at a steady speed, as columns."""

    car: np.ndarray
    """A number for each car."""
    stated: Floats
    kmh: Floats
    temperature_c: Floats
    wet: Floats
    measured: Floats

    def only(self, chosen: Flags) -> "Runs":
        return Runs(*(column[chosen] for column in self))


def read_runs(file: Path) -> Runs:
    with file.open(encoding="utf-8-sig", newline="") as lines:
        rows = list(csv.DictReader(lines))
    stated, kmh, celsius, measured = (
        np.array([float(row[name]) for row in rows])
        for name in ("stated_per_100km", "kmh", "temperature_c", "measured_per_100km")
    )
    _, car = np.unique([row["vehicle"] for row in rows], return_inverse=True)
    return Runs(car, stated, kmh, celsius, np.array([WETNESS[row["surface"]] for row in rows]), measured)


class Model(NamedTuple):
    """An electric car's constants, and the speed at which its stated consumption holds."""

    losses: Losses
    reference_kmh: float

    def predicted(self, runs: Runs) -> Floats:
        energy = self.losses.energy(runs.kmh, Conditions(temperature_c=runs.temperature_c, wet=runs.wet))
        return runs.stated * energy / self.losses.energy(self.reference_kmh)


SHIPPED = Model(ELECTRIC_CAR, ELECTRIC_REFERENCE_KMH)


def fit(runs: Runs) -> Model:
    """Least squares on the logarithm of the miss, by Gauss-Newton, from a start that knows no answer."""

    def model(values: Floats) -> Model:
        kmh, *shares = values.tolist()
        return Model(replace(ELECTRIC_CAR, **dict(zip(FITTED, shares, strict=True))), kmh)

    def misses(values: Floats) -> Floats:
        return np.log(model(values).predicted(runs) / runs.measured)

    values, nudge = np.array([90, 0.5, 0, 0]), 1e-6
    for _ in range(20):
        now = misses(values)
        slopes = np.array([(misses(values + step) - now) / nudge for step in nudge * np.eye(len(values))])
        values = values - np.linalg.lstsq(slopes.T, now, rcond=None)[0]
    return model(values)


def held_out(runs: Runs) -> Floats:
    """Each run as predicted by a fit to the other folds. All the runs of one car are in one fold."""
    fold = (np.random.default_rng(0).permutation(runs.car.max() + 1) % FOLDS)[runs.car]
    planned = np.empty(len(fold))
    for number in range(FOLDS):
        planned[fold == number] = fit(runs.only(fold != number)).predicted(runs.only(fold == number))
    return planned


def score(planned: Floats, measured: Floats) -> tuple[float, float]:
    """The median miss, and the share of the runs that use more than the margin and the reserve allow."""
    ratio = measured / planned
    return float(np.median(np.abs(ratio - 1))), float(np.mean(ratio > RUNS_DRY))


def report_electric(runs: Runs) -> bool:
    """Prints the fit and its misses, and returns whether they are within the targets."""
    print(f"{len(runs.car)} runs of {runs.car.max() + 1} electric cars\n\n{'Constant':10}Fitted  Shipped")
    best = fit(runs)
    for name in FITTED:
        print(f"{name:10}{getattr(best.losses, name):.4f}  {getattr(ELECTRIC_CAR, name):.4f}")
    print(f"{'km/h':10}{best.reference_kmh:<8.1f}{ELECTRIC_REFERENCE_KMH}")

    models = {
        "Stated figure": runs.stated,
        "Cars held out": held_out(runs),
        "Shipped": SHIPPED.predicted(runs),
    }
    groups = {
        "All": runs.kmh > 0,
        "Under 105 km/h": runs.kmh < 105,
        "Faster": runs.kmh >= 105,
        "Below 5 °C": runs.temperature_c < 5,
    }
    print("\nThe median miss, and the runs past margin and reserve")
    print(f"{'':16}Runs" + "".join(f"{name:>17}" for name in models))
    for name, chosen in groups.items():
        if chosen.any():
            scores = (score(planned[chosen], runs.measured[chosen]) for planned in models.values())
            print(f"{name:16}{chosen.sum():4}" + "".join(f"{miss:10.1%}{dry:7.1%}" for miss, dry in scores))
    miss, dry = score(models["Cars held out"], runs.measured)
    return miss <= MOST_MEDIAN_MISS and dry <= MOST_DRY


def report_engines() -> None:
    print(f"\n{'Engines':52}Model  Published")
    for (slow, fast), published in zip(pairwise((50, 60, 70, 80)), (0.124, 0.14, 0.154), strict=True):
        lost = 1 - ENGINE_CAR.energy(slow * KM_PER_MILE) / ENGINE_CAR.energy(fast * KM_PER_MILE)
        print(f"{f'A car, mpg lost from {slow} to {fast} mph':52}{lost:5.1%}  {published:.1%} (Oak Ridge)")
    half_load = 100 * ENGINE_LORRY.load_fuel("diesel", Conditions(load_kg=13_000))
    print(f"{'A half-laden lorry at 32 l/100 km, with 13 t more':52}{half_load / 32:5.1%}  25% (DEFRA)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="?", type=Path, default=RUNS, help="the CSV of measured runs")
    file = parser.parse_args().runs
    if not file.is_file():
        parser.error(f"there is no file {file}")
    is_met = report_electric(read_runs(file))
    report_engines()
    if not is_met:
        raise SystemExit(f"Missed: a median of {MOST_MEDIAN_MISS:.0%}, and {MOST_DRY:.0%} of the runs dry.")


if __name__ == "__main__":
    main()
