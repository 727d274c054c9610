"""Plans and drives trips on real roads, with real stations and prices.

Each module of this folder that has a function `run(database, data)` is a part. It prints its table and
returns the aims that it misses.
"""

import argparse
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from tankplan.storage.database import Database

FOLDER = Path(__file__).parent
PARTS = sorted(path.stem for path in FOLDER.glob("*.py") if "\ndef run(" in path.read_text("utf-8"))


def run_part(name, data):
    print(f"\n## {name}\n", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        database = Database(f"sqlite:///{folder}/road.db")
        database.migrate()
        missed = import_module(f"benchmarks.road.{name}").run(database, data)
        database.close()
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument(
        "--data", type=Path, default=FOLDER.parents[2] / "shared" / "data", help="the folder of real files"
    )
    given = parser.parse_args()
    # The folder may also be given in place of a part.
    data = next((Path(word) for word in given.parts if word not in PARTS), given.data)
    if not data.is_dir():
        sys.exit(f"{data} is neither a folder of real station and route files nor one of {', '.join(PARTS)}.")
    parts = [word for word in given.parts if word in PARTS] or PARTS
    if missed := [aim for name in parts for aim in run_part(name, data)]:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
