import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tankplan.domain.fuels import DEFAULT_WAITS
from tankplan.waits.status.measured import AC_CROWDING, DC_CROWDING, measured_wait

DOCS = Path(__file__).parents[2] / "docs"


def test_the_manual_gives_each_fuels_default_wait():
    rows = re.findall(r"^\| (`.*`) \| (\[.*\]) \| (\[.*\]) \|$", (DOCS / "waits.md").read_text("utf-8"), re.M)
    printed = {
        fuel: [tuple(json.loads(points)) for points in trapezoids]
        for fuels, *trapezoids in rows
        for fuel in re.findall(r"\w+", fuels)
    }
    assert printed == {fuel: [wait.membership, wait.non_membership] for fuel, wait in DEFAULT_WAITS.items()}


def test_the_manual_gives_the_measured_default_waits():
    text = (DOCS / "status.md").read_text("utf-8")
    rows = re.findall(r"^\| (\d+)[a-z\d ]* (DC|AC) .*\| (\S+) \| (\S+) \| (\S+) \|$", text, re.M)
    assert len(rows) == len(DC_CROWDING) + len(AC_CROWDING)
    for stalls, current, *points in rows:
        wait = measured_wait(int(stalls), is_ac=current == "AC")
        assert list(map(float, points)) == [wait.a2, wait.a4, wait.outer_4]


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("waits.md", '"source":"learned","reports":1'),
        ("status.md", '"accepted":1'),
    ],
)
def test_the_manuals_requests_work(server, page, expected):
    commands = re.findall(r"```sh\n(curl .*?)```", (DOCS / page).read_text("utf-8"), re.S)[0]
    script = commands.replace("localhost:8000", server.url).replace("curl ", "curl --fail --noproxy '*' ")
    assert (
        expected in subprocess.run(["sh", "-ec", script], check=True, capture_output=True, text=True).stdout
    )
