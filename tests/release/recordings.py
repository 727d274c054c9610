"""The recordings on disk: a folder for each release, written once by `scripts/record-release`.

`python -m tests.release.recordings VERSION NAME` prints one recorded exchange, such as `0.1.0 nodes/17`.
"""

import json
import lzma
import sqlite3
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import psycopg

FOLDER = Path(__file__).parent / "recorded"


@dataclass(frozen=True)
class Recording:
    """One release's files, each compressed with xz.

    `openapi.json` and `interface.json` say what it offered. `writes.json` has the exchanges that filled a
    database, and `sqlite.sql` and `postgresql.sql` are dumps of the result. `reads.json` has the exchanges
    that followed, and `keys.json` the keys that the database accepts or once did. From 0.2.0, `copy.sql` is a
    vehicle's copy of the SQLite database, with one wait report that it has yet to push.
    """

    version: str

    @property
    def folder(self):
        return FOLDER / self.version

    def read(self, name):
        text = lzma.decompress((self.folder / f"{name}.xz").read_bytes()).decode()
        return json.loads(text) if name.endswith(".json") else text

    def write(self, name, content):
        text = json.dumps(content, ensure_ascii=False) if name.endswith(".json") else content
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / f"{name}.xz").write_bytes(lzma.compress(text.encode()))

    @property
    def has_copy(self):
        return (self.folder / "copy.sql.xz").exists()

    def write_dump(self, url, postgresql, sqlite_name="sqlite.sql"):
        if url.startswith("sqlite"):
            with closing(_sqlite(url)) as connection:
                self.write(sqlite_name, "\n".join(connection.iterdump()))
        else:
            # Settings and psql's own commands differ between versions of PostgreSQL.
            lines = postgresql.dump(url).splitlines()
            kept = (line for line in lines if line and not line.startswith(("--", "SET ", "\\")))
            self.write("postgresql.sql", "\n".join(kept))

    def restore(self, url, sqlite_name="sqlite.sql"):
        """Fills a blank database with what the release wrote."""
        if url.startswith("sqlite"):
            with closing(_sqlite(url)) as connection:
                connection.executescript(self.read(sqlite_name))
        else:
            with psycopg.connect(url) as connection:
                connection.execute(self.read("postgresql.sql"))


def recordings():
    return [Recording(folder.name) for folder in sorted(FOLDER.iterdir()) if folder.is_dir()]


def _sqlite(url):
    return sqlite3.connect(url.removeprefix("sqlite:///"))


if __name__ == "__main__":
    recording = Recording(sys.argv[1])
    exchanges = {each["name"]: each for each in recording.read("writes.json") + recording.read("reads.json")}
    print(json.dumps(exchanges[sys.argv[2]], indent=2, ensure_ascii=False))
