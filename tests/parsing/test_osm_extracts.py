import gzip
import os
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tankplan.domain.errors import Problem
from tankplan.parsing import osm_pbf
from tests.support.extracts import write_extract
from tests.support.feeds import read


@pytest.fixture
def extract(tmp_path):
    return write_extract(tmp_path / "map.osm.pbf")


def test_nodes_ways_and_relations_are_stations_from_a_path_or_from_bytes(extract, monkeypatch):
    monkeypatch.setattr(osm_pbf, "BLOCKS_A_PASS", 1)
    for content in (extract, extract.read_bytes(), gzip.compress(extract.read_bytes())):
        listing = read(content)
        assert listing.taken_at == datetime(2025, 3, 10, tzinfo=UTC)
        assert {
            name: (
                entry.details["lat"],
                entry.details["lon"],
                entry.details["motorway"],
                next(iter(entry.pumps)),
            )
            for name, entry in listing.stations.items()
        } == {
            "osm:node/1": (45.1, 9.1, False, "electricity"),
            "osm:way/1": (45, 9.2, True, "lpg"),
            "osm:relation/1": (45, 9.5, False, "lpg"),
        }


@pytest.mark.parametrize("length", [20, 200, -5])
def test_an_extract_that_is_cut_short_is_refused(extract, length):
    with pytest.raises(Problem, match="cut short or damaged"):
        read(extract.read_bytes()[:length])


def test_xml_gives_the_stations_that_the_pbf_does(extract, tmp_path):
    from_xml, from_pbf = read(write_extract(tmp_path / "map.osm")), read(extract)
    for name in ("osm:node/1", "osm:way/1"):
        assert replace(from_xml.stations[name], line=0) == replace(from_pbf.stations[name], line=0)


def test_overpasss_xml_has_its_date_and_centres_and_tells_when_it_gave_up():
    way = '<way id="1"><center lat="45.1" lon="9.2"/><nd ref="5"/><tag k="amenity" v="fuel"/></way>'
    listing = read(f'<osm><meta osm_base="2025-03-10T00:00:00Z"/>{way}</osm>')
    assert (listing.taken_at.day, listing.stations["osm:way/1"].details["lat"]) == (10, 45.1)
    with pytest.raises(Problem, match="cut short"):
        read(f"<osm>{way}<remark>runtime error: Query timed out</remark></osm>")


def test_only_an_extract_needs_osmium(extract, tmp_path):
    (tmp_path / "osmium.py").write_text("raise ImportError('libexpat.so.1: cannot open shared object file')")
    xml = write_extract(tmp_path / "map.osm")
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path),
        "TANKPLAN_DATABASE_URL": f"sqlite:///{tmp_path}/stations.db",
    }

    def run(file):
        command = [Path(sys.executable).with_name("tankplan"), "import", file]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert run(xml).returncode == 0
    refused = run(extract)
    assert refused.returncode == 1
    assert "osmium, which cannot be loaded here (libexpat.so.1" in refused.stderr
