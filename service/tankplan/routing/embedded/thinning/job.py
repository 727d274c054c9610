"""What the process that thins or joins extracts is asked to do, and the files through which it answers."""

from typing import NamedTuple

from tankplan.domain.arrays import Floats
from tankplan.routing.embedded.extracts import Extract
from tankplan.routing.embedded.folder import Roads
from tankplan.routing.vehicle_limits import Lorry

# From the new map's folder, in which the process runs.
JOB_FILE, RESULT_FILE, PROBLEM_FILE = "work/job.pickle", "work/roads.osm.pbf", "work/problem.txt"


class Job(NamedTuple):
    """Some extracts to write as one, with the roads that a map is to have."""

    extracts: list[Extract]
    roads: Roads
    stations: Floats
    """The [lon, lat] of those that a thin map must reach, besides the extracts' own."""
    lorry: Lorry | None
