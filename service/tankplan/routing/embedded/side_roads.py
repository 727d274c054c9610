"""What a thin map remembers of the roads that it left out.

The Earth is divided into cells about 100 m high. For each cell that has a road other than a motorway, the
table holds a gateway, which is the point of the thin map from which that road is reached, and the distance
from it by road. A station or an address that the thin map does not reach is routed to its gateway.
"""

from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tankplan.domain.arrays import Flags, Floats, Ints
from tankplan.geo.sphere import KM_PER_DEGREE, distances_km

FILES = CELLS_FILE, GATEWAYS_FILE, REACHED_FILE = "side_roads.cells", "side_roads.gateways", "reached.npy"
TILE_DEGREES = 0.5
CELL_DEGREES = 0.001

_GATEWAY = np.dtype([("position", "<i4", 2), ("metres", "<u2")])
_UNITS_PER_DEGREE = 10**7
_CELLS_ACROSS_A_TILE = round(TILE_DEGREES / CELL_DEGREES)
_TILES_AROUND_THE_EARTH = round(360 / TILE_DEGREES)
_FIRST_SEARCH_KM = 0.2
# Two lists give one station slightly different positions.
_SAME_PLACE_KM = 0.025
# The way back may be longer than the way there, and the rest is measured from a cell's centre.
_ROAD_FACTOR, _STRAIGHT_FACTOR, _EXTRA_KM = 1.25, 1.5, 0.1


class LastStretch(NamedTuple):
    """The way from a thin map's roads to a point that they do not reach."""

    gateway: Floats
    km: float
    """One way. It is an estimate, and meant to be too long rather than too short."""


def tile_number(column: Ints, row: Ints) -> Ints:
    """Columns count east from Greenwich, and rows north from the equator."""
    return (row + _TILES_AROUND_THE_EARTH) * _TILES_AROUND_THE_EARTH + column % _TILES_AROUND_THE_EARTH


def tiles_around(number: int) -> list[int]:
    row, column = divmod(number, _TILES_AROUND_THE_EARTH)
    east, north = np.mgrid[-1:2, -1:2].reshape(2, -1)
    around = tile_number(column + east, row - _TILES_AROUND_THE_EARTH + north)
    return [each for each in around.tolist() if each != number]


def tiles_at(points: Floats) -> Ints:
    return cells_at(points) // _CELLS_ACROSS_A_TILE**2


def cells_at(points: Floats) -> Ints:
    """Cells are numbered tile by tile, so that a table that is written tile by tile is sorted."""
    tile, inside = np.divmod(np.floor(points / CELL_DEGREES).astype(np.int64), _CELLS_ACROSS_A_TILE)
    rows = tile_number(tile[:, 0], tile[:, 1]) * _CELLS_ACROSS_A_TILE + inside[:, 1]
    return np.asarray(rows * _CELLS_ACROSS_A_TILE + inside[:, 0])


def centres_around(point: Floats, km: float) -> Floats:
    """The centres of the cells that cover a square around the point, `km` to each side."""
    rows = int(np.ceil(km / KM_PER_DEGREE / CELL_DEGREES))
    columns = int(np.ceil(rows / max(np.cos(np.radians(point[1])), 0.1)))
    steps = np.mgrid[-columns : columns + 1, -rows : rows + 1].reshape(2, -1).T
    return np.asarray((np.floor(point / CELL_DEGREES) + steps + 0.5) * CELL_DEGREES)


def append_side_roads(folder: Path, points: Floats, gateways: Floats, km: Floats) -> None:
    """Adds one tile's points of roads. Of those in one cell, the one furthest from its gateway counts."""
    cells = cells_at(points)
    metres = np.minimum(1000 * km, np.iinfo(np.uint16).max).astype(np.int64)
    order = np.argsort((cells << 16) - metres)
    chosen = order[np.diff(cells[order], prepend=-1) != 0]
    rows = np.empty(len(chosen), _GATEWAY)
    rows["position"], rows["metres"] = np.rint(gateways[chosen] * _UNITS_PER_DEGREE), metres[chosen]
    for name, values in ((CELLS_FILE, cells[chosen].astype("<i8")), (GATEWAYS_FILE, rows)):
        with (folder / name).open("ab") as file:
            file.write(values.tobytes())


def save_reached(folder: Path, points: Floats) -> None:
    """Records the stations and towns whose roads were kept."""
    np.save(folder / REACHED_FILE, points[np.argsort(points[:, 1])].T.copy())


class SideRoads:
    """The table of one prepared map. Its files are mapped into memory when they are first needed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def reached(self, points: Floats) -> Flags:
        """For each point, whether the map was thinned with a station or a town there in mind."""
        degrees = _SAME_PLACE_KM / KM_PER_DEGREE
        bands = np.searchsorted(self._reached[1], points[:, 1:] + np.array([-degrees, degrees]))
        return np.array(
            [
                (distances_km(self._reached[:, first:last].T, point) <= _SAME_PLACE_KM).any()
                for point, (first, last) in zip(points, bands, strict=True)
            ],
            dtype=bool,
        )

    def last_stretch(self, point: Floats, within_km: float) -> LastStretch | None:
        """By the nearest road that is no motorway. None if there is none this near."""
        for reach_km in (_FIRST_SEARCH_KM, within_km) if len(self._cells) else ():
            centres = centres_around(point, reach_km)
            cells = cells_at(centres)
            rows = np.searchsorted(self._cells, cells).clip(max=len(self._cells) - 1)
            straight_km = np.where(self._cells[rows] == cells, distances_km(centres, point), np.inf)
            if straight_km[nearest := straight_km.argmin()] <= reach_km:
                position, metres = self._gateways[rows[nearest]]
                km = _ROAD_FACTOR * metres / 1000 + _STRAIGHT_FACTOR * straight_km[nearest] + _EXTRA_KM
                return LastStretch(position / _UNITS_PER_DEGREE, float(km))
        return None

    @cached_property
    def _reached(self) -> Floats:
        """A row of longitudes, and one of latitudes, which rise."""
        return np.asarray(np.load(self._folder / REACHED_FILE))

    @cached_property
    def _cells(self) -> Ints:
        return _mapped(self._folder / CELLS_FILE, np.dtype("<i8"))

    @cached_property
    def _gateways(self) -> np.ndarray:
        return _mapped(self._folder / GATEWAYS_FILE, _GATEWAY)


def _mapped(file: Path, dtype: np.dtype) -> np.ndarray:
    return np.asarray(np.memmap(file, dtype, "r")) if file.stat().st_size else np.empty(0, dtype)
