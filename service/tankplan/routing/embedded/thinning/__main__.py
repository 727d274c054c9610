"""Does the `Job` in the present folder. It logs in the form that OSRM's programs do, for the same reader."""

import pickle
import resource
import sys
from pathlib import Path

from tankplan.domain.errors import Problem
from tankplan.routing.embedded.extracts import unreadable_extract
from tankplan.routing.embedded.thinning.job import JOB_FILE, PROBLEM_FILE, RESULT_FILE, Job
from tankplan.routing.embedded.thinning.main_roads import choose_ways
from tankplan.routing.embedded.thinning.osm_files import all_roads, write_ways


def _log(news: str) -> None:
    print(f"[info] {news}", flush=True)


def _do(job: Job) -> None:
    is_thin = job.roads == "main"
    way_ids = choose_ways(job, Path(), _log) if is_thin else all_roads(job.extracts)
    if not len(way_ids):
        reason = "it holds no main road. Try --roads all." if is_thin else "it holds no road."
        raise unreadable_extract(", ".join(extract.shown for extract in job.extracts), reason)
    _log("Writing the roads")
    write_ways(job.extracts, way_ids, Path(RESULT_FILE))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    _log(f"peak bytes used: {peak}")


if __name__ == "__main__":
    try:
        _do(pickle.loads(Path(JOB_FILE).read_bytes()))
    except Problem as problem:
        Path(PROBLEM_FILE).write_text(problem.detail, "utf-8", "replace")
        sys.exit(1)
