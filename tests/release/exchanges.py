"""Sends a recorded request or command to a running Tankplan, and says how its answer differs.

An exchange has a `name`, an `answer`, and either a `command` with its `files`, or a `method` and a `url` with
perhaps `json`, `text`, `headers` and the name of a `key`.
"""

import json
import math
import re
import tempfile
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

from tests.support.servers import COMMAND, run_command

ADMIN_KEY = "opens-only-the-recorded-database"
# The recorded reports and changes have fixed dates, so they must never grow too old. No answer may depend on
# how busy the machine is.
SETTINGS = {
    "report_retention_days": 36_500,
    "change_retention_days": 36_500,
    "osrm_timeout_seconds": 60,
    "max_solve_seconds": 110,
}

# Words for people, the solver's own effort, and what follows from the clock or is opaque.
_NOT_PROMISED = {"title", "detail", "message", "reason", "instruction", "changed", "solver"}
_NOT_PROMISED |= {"created_at", "revoked_at", "next_cursor", "database"}
_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")


def perform(exchange, server, keys, program=COMMAND):
    """The answer as `status` and `body`. `keys` maps names to keys, and gains each that a command makes."""
    if "command" in exchange:
        return _run(exchange, server.database_url, keys, program)
    key = keys[exchange["key"]] if "key" in exchange else ADMIN_KEY
    response = server.client.request(
        exchange["method"],
        exchange["url"],
        json=exchange.get("json"),
        content=exchange.get("text"),
        headers={"Authorization": f"Bearer {key}", **exchange.get("headers", {})},
    )
    media_type = response.headers.get("content-type", "").partition(";")[0]
    return {"status": response.status_code, "media_type": media_type, "body": _body(response.text)}


def sync_copy(copy_url, server, keys, program=COMMAND):
    """Syncs a vehicle's copy with the server, and returns the report."""
    arguments = ("sync", server.url, "--json")
    done = run_command(copy_url, *arguments, program=program, sync_key=keys["fleet"], **SETTINGS)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def _run(exchange, database_url, keys, program):
    files = exchange.get("files", {})
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, exchange.get("encoding", "utf-8"))
        arguments = [Path(folder, word) if word in files else word for word in exchange["command"]]
        done = run_command(database_url, *arguments, program=program, **SETTINGS)
    if arguments[:2] == ["keys", "add"]:
        keys[arguments[2]] = done.stdout.strip()
    return {"status": done.returncode, "body": _body(done.stdout.replace(f"{folder}/", ""))}


def _body(text):
    """JSON as it is, GPX as its waypoints' positions, and other text not at all."""
    if text.startswith("<?xml"):
        waypoints = ElementTree.fromstring(text).iterfind("{*}wpt")
        return [[float(point.get("lon")), float(point.get("lat"))] for point in waypoints]
    return _without_unpromised(json.loads(text)) if text.startswith(("{", "[")) else None


def _without_unpromised(value):
    """Keeps a recording small: what is not promised keeps its name, and loses its value."""
    if isinstance(value, dict):
        return {name: None if name in _NOT_PROMISED else _without_unpromised(v) for name, v in value.items()}
    return [_without_unpromised(item) for item in value] if isinstance(value, list) else value


def differences(old, new, pointer=""):
    """Yields a line for each value of `old` that `new` lacks. `new` may have more fields and warnings."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name not in new:
                yield f"{pointer}/{name} is gone"
            elif name == "warnings":
                lost = {warning["code"] for warning in value} - {warning["code"] for warning in new[name]}
                yield from (f"{pointer}/warnings lacks {code}" for code in sorted(lost))
            elif name not in _NOT_PROMISED:
                yield from differences(value, new[name], f"{pointer}/{name}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (old_item, new_item) in enumerate(zip(old, new, strict=True)):
            yield from differences(old_item, new_item, f"{pointer}/{index}")
    elif not _same(old, new):
        yield f"{pointer} was {old!r:.100}, and is {new!r:.100}"


def _same(old, new):
    """Figures are rounded to four decimals and times to seconds, so the last place may differ by one."""
    if type(old) in (int, float) and type(new) in (int, float):
        return math.isclose(old, new, rel_tol=1e-9, abs_tol=1.5e-4)
    if isinstance(old, str) and isinstance(new, str) and _TIME.fullmatch(old) and _TIME.fullmatch(new):
        then, now = datetime.fromisoformat(old), datetime.fromisoformat(new)
        return then.utcoffset() == now.utcoffset() and abs((then - now).total_seconds()) <= 1
    return type(old) is type(new) and old == new
