"""Prepares maps, and measures what that takes, what their detours are worth and what they cost a plan.

Usage: scripts/benchmark maps [PART] [FOLDER]. The folder has data/maps, with the extracts and their true
detours. The parts are:

  extracts   whole maps of real extracts (the default)
  thin       thin maps of the same extracts, against the whole ones
  compare    a made-up country of 9 cities: thin against whole, and MLD against CH
  country    a made-up country of 100 cities, thinned. This takes about a quarter of an hour
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.maps import country, extracts, thin

PARTS = {"extracts": extracts.main, "thin": thin.main, "compare": country.compare, "country": country.main}


def main():
    arguments = sys.argv[1:]
    part = arguments.pop(0) if arguments and arguments[0] in PARTS else "extracts"
    shared = Path(arguments[0]) if arguments else Path(__file__).parents[3] / "shared"
    if part != "extracts" and not (shared / "data/maps").is_dir():
        raise SystemExit(f"There are no extracts in {shared / 'data/maps'}.\n\n{__doc__}")
    with tempfile.TemporaryDirectory() as scratch:
        PARTS[part](shared, Path(scratch))


if __name__ == "__main__":
    main()
