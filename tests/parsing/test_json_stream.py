import json
import tracemalloc

import pytest

from tankplan.domain.errors import Problem
from tankplan.parsing import documents, json_stream
from tests.support.feeds import afdc_record, read

RECORDS = [afdc_record(number, station_name=f"Dépôt “{number}” \\ [", note=None) for number in range(1, 30)]


@pytest.fixture(autouse=True)
def small_files_count_as_large(monkeypatch):
    monkeypatch.setattr(documents, "_LARGE_JSON_BYTES", 2000)
    monkeypatch.setattr(json_stream, "_WINDOW_BYTES", 37)


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_that_is_streamed_reads_as_one_that_is_not(indent, encoding):
    answer = {"counts": {"a": [1]}, "fuel_stations": RECORDS, "total_results": 1234567}
    listing = read(json.dumps(answer, indent=indent, ensure_ascii=False).encode(encoding))
    assert (listing.stations, listing.policy.extent) == (read(RECORDS).stations, "part")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-200], "cut short"),
        (lambda text: text[:-1], "cut short"),
        (lambda text: text.replace('"id": 20,', '"id": 20,,'), "broken on line 1"),
        (lambda text: text + "]", "more follows"),
        (lambda text: text.replace("null", "[" * 70 + "]" * 70), "MAX_NESTING"),
    ],
)
def test_a_damaged_list_is_refused(damage, message):
    with pytest.raises(Problem, match=message):
        read(damage(json.dumps({"fuel_stations": RECORDS})))


def test_afdcs_file_takes_less_memory_to_read_than_its_own_size(monkeypatch):
    monkeypatch.setattr(json_stream, "_WINDOW_BYTES", 10_000)
    unused = {f"unused_field_{number}": None for number in range(200)}
    data = json.dumps({"fuel_stations": [afdc_record(number, **unused) for number in range(300)]}).encode()
    read(json.dumps({"fuel_stations": [afdc_record(**unused)]}))
    tracemalloc.start()
    listing = read(data)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(listing.stations) == 300 and peak < len(data)
