"""A made-up country: copies of one city's extract on a square grid, joined by straight motorways.

The copies lie a degree apart, so ten of them span 1,000 km from south to north. The city's extract is nearly
all roads, whereas a real country's is mostly buildings and land.
"""

from collections import defaultdict
from itertools import pairwise, product

import numpy as np
import osmium

_DEGREES_APART = 1
# Each copy's ids start at a multiple of this, and the motorways between them come last.
_IDS_A_COPY = 10**6
_POINTS_A_MOTORWAY = 600
_FAST_ROADS = ("motorway", "motorway_link", "trunk", "trunk_link")


class City:
    """An extract in OPL, osmium's text format, with its ids renumbered from 1."""

    def __init__(self, extract, scratch):
        with osmium.SimpleWriter(osmium.io.File(str(scratch), "opl,add_metadata=false")) as writer:
            osmium.apply(extract, writer)
        lines = [line.split(" ") for line in scratch.read_text().splitlines()]
        self._numbers = {line[0]: number for number, line in enumerate(lines, start=1)}
        self._nodes = [(self._numbers[id], tags) for id, tags, *_ in lines if id[0] == "n"]
        self.points = np.array([(line[2][1:], line[3][1:]) for line in lines if line[0][0] == "n"], float)
        # Each id has a NUL where its copy's number is to go.
        self._texts = {
            kind: "".join(
                f"{self._id(id)} {tags} {parts[0]}{self._members(parts[1:])}\n"
                for id, tags, parts in (line for line in lines if line[0][0] == kind)
            )
            for kind in "wr"
        }
        self.stations = self.points[[n for n, (_, tags) in enumerate(self._nodes) if "amenity=fuel" in tags]]
        self.gates = self._gates(extract)

    def nodes(self, copy, shift):
        return "".join(
            f"n{copy * _IDS_A_COPY + number} {tags} x{lon:.7f} y{lat:.7f}\n"
            for (number, tags), (lon, lat) in zip(self._nodes, (self.points + shift).tolist(), strict=True)
        )

    def others(self, kind, copy):
        return self._texts[kind].replace("\0", str(copy))

    def _id(self, id):
        return f"{id[0]}\0{self._numbers[id]:06}"

    def _members(self, text):
        members = (member.partition("@") for member in text.split(","))
        return ",".join(self._id(id) + at + role for id, at, role in members if id in self._numbers)

    def _gates(self, extract):
        """The numbers of the outermost nodes of the motorways that all lead to each other, by side."""
        ahead, behind = defaultdict(list), defaultdict(list)
        fast = osmium.filter.TagFilter(*(("highway", kind) for kind in _FAST_ROADS))
        for way in osmium.FileProcessor(extract, osmium.osm.WAY).with_filter(fast):
            nodes = [self._numbers[f"n{node.ref}"] for node in way.nodes]
            for first, second in pairwise(nodes):
                ahead[first].append(second)
                behind[second].append(first)
        cores = (_reached(ahead, node) & _reached(behind, node) for node in list(ahead)[::500])
        core = np.array(sorted(max(cores, key=len)))
        lon, lat = self.points[core - 1].T
        west, east, south, north = core[[lon.argmin(), lon.argmax(), lat.argmin(), lat.argmax()]].tolist()
        return {"west": west, "east": east, "south": south, "north": north}


def write_country(city, across, target):
    """Writes `across` by `across` copies, and returns how far each is moved, as [east, north]."""
    copies = {place: number for number, place in enumerate(product(range(across), repeat=2), start=1)}
    shifts = {number: _DEGREES_APART * np.array(place) for place, number in copies.items()}
    joins = [
        ((copy, city.gates[leaves]), (copies[neighbour], city.gates[enters]))
        for (x, y), copy in copies.items()
        for neighbour, leaves, enters in (((x + 1, y), "east", "west"), ((x, y + 1), "north", "south"))
        if neighbour in copies
    ]
    nodes, ways, next_id = [], [], (len(copies) + 1) * _IDS_A_COPY
    for ends in joins:
        first, last = (city.points[node - 1] + shifts[copy] for copy, node in ends)
        ids = [copy * _IDS_A_COPY + node for copy, node in ends]
        for lon, lat in np.linspace(first, last, _POINTS_A_MOTORWAY)[1:-1]:
            nodes.append(f"n{next_id} T x{lon:.7f} y{lat:.7f}\n")
            ids.insert(-1, next_id)
            next_id += 1
        ways.append(f"w{next_id} Thighway=motorway,oneway=no N{','.join(f'n{id}' for id in ids)}\n")
    with osmium.SimpleWriter(osmium.io.File(str(target), "pbf,add_metadata=false")) as writer:

        def write(text):
            osmium.apply(osmium.io.FileBuffer(text.encode(), "opl"), writer)

        for copy, shift in shifts.items():
            write(city.nodes(copy, shift))
        write("".join(nodes))
        for copy in shifts:
            write(city.others("w", copy))
        write("".join(ways))
        for copy in shifts:
            write(city.others("r", copy))
    return list(shifts.values())


def _reached(arcs, start):
    found, pending = {start}, [start]
    while pending:
        new = set(arcs.get(pending.pop(), ())) - found
        found |= new
        pending += new
    return found
