"""The commands of the README, the guides and the reference, run in one shell as a reader would.

A `text` block holds lines that the `sh` block before it prints, in order. `…` stands for any text.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest

from tankplan.demo import load_demo
from tankplan.storage.database import Database
from tests.support.servers import free_port, start_server

ROOT = Path(__file__).parents[1]
REFERENCE = ("api", "catalogue", "opening-hours", "operations", "own-lists", "routes", "settings")
ACTIVATE = ". .venv/bin/activate"
INSTALL = f"scripts/run --version && {ACTIVATE}"
PORTS = r"\b800[12]\b"
END_OF_STEP = "=== end of step ==="


def needs(*programs):
    missing = [str(program) for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


def steps_of(page):
    """Each block of commands, with the lines that it should print."""
    text = (ROOT / page).read_text("utf-8")
    found = re.findall(r"```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", text, re.S)
    return [(commands, shown.splitlines()) for commands, shown in found]


def run_in_one_shell(blocks, folder):
    """What each block prints. The first command that fails ends the shell."""
    script = f"echo; echo '{END_OF_STEP}'\n".join(blocks)
    free = {port: str(free_port()) for port in re.findall(PORTS, script)}
    script = re.sub(PORTS, lambda port: free[port[0]], script)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # A file, since a server that is left running would hold a pipe open.
    with (folder / "printed").open("w+", encoding="utf-8") as printed:
        shell = subprocess.Popen(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=folder,
            env=os.environ | {"PATH": path, "TMPDIR": str(folder), "no_proxy": "*"},
            stdout=printed,
            start_new_session=True,
        )
        try:
            status = shell.wait(120)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGTERM)
        printed.seek(0)
        output = printed.read()
    assert status == 0, output
    return output.split(END_OF_STEP)


@pytest.fixture
def clone(tmp_path):
    """What the guides use of an installed clone. They build in it, so it is not the real one."""
    for name in ("examples", "node_modules", "package.json"):
        (tmp_path / name).symlink_to(ROOT / name)
    shutil.copytree(ROOT / "clients", tmp_path / "clients", ignore=shutil.ignore_patterns("dist"))
    return tmp_path


@pytest.mark.parametrize(
    "guide",
    [
        pytest.param("vehicle", marks=needs("curl", "jq")),
        pytest.param("fleet", marks=needs("curl", "jq", "npm", ROOT / "node_modules" / ".bin" / "tsc")),
        "electric",
    ],
)
def test_a_guide_prints_what_it_shows(guide, clone):
    page = f"docs/guides/{guide}.md"
    (install, _), *steps = steps_of(page)
    blocks = 1 + sum(1 + bool(shown) for _, shown in steps)
    assert (ROOT / page).read_text("utf-8").count("```") == 2 * blocks, "a block would go untested"
    # Whoever runs the tests has installed already.
    assert install.strip() in (INSTALL, f"{INSTALL} && npm ci")
    check_output(steps, clone)


@pytest.fixture(scope="module")
def running():
    """What `scripts/run` leaves a reader with, but for the made-up map, which these pages do not use."""
    with start_server() as server, closing(Database(server.database_url)) as database:
        load_demo(database)
        yield server


@needs("curl", "jq")
@pytest.mark.parametrize("page", ["README.md", *(f"docs/{name}.md" for name in REFERENCE)])
def test_a_pages_examples_print_what_they_show(page, running, clone, monkeypatch):
    """Blocks that show no output, such as those that download, are not run."""
    monkeypatch.setenv("TANKPLAN_DATABASE_URL", running.database_url)
    steps = [
        (commands.replace(ACTIVATE, "true").replace("localhost:8000", f"localhost:{running.port}"), shown)
        for commands, shown in steps_of(page)
        if shown
    ]
    assert steps
    check_output(steps, clone)


def check_output(steps, clone):
    outputs = run_in_one_shell([commands for commands, _ in steps], clone)
    for (_, shown), output in zip(steps, outputs, strict=True):
        lines = iter(output.splitlines())
        for wanted in shown:
            pattern = ".*".join(map(re.escape, wanted.split("…")))
            assert any(re.fullmatch(pattern, line) for line in lines), f"{wanted!r} is not in:\n{output}"
