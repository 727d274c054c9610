"""Cars that were imported from Open EV Data get their reference speed, their true plugs and Tesla's network.

The rules are those of the importer at this revision, as far as a stored car shows what they need.
"""

import json
import re
import secrets
from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

REFERENCE_KMH = 102.0
CHADEMO_ONLY = re.compile(
    r"(nissan-(leaf|e-plus|e-nv)|lexus-(ux-)?300e|kia-soul|mitsubishi-i-miev|peugeot-(i-?on|partner)"
    r"|citroen-(c-zero|e-berlingo-multispace))(?!.*-20(2[5-9]|[3-9]\d)$)"
)
AC_ONLY = re.compile(r"smart-(eq-)?for(two|four)|renault-(twingo|kangoo.*-ze-|zoe.*-201[0-8]$)")

vehicles = sa.table("vehicles", sa.column("id"), sa.column("document"))
change_sets = sa.table(
    "change_sets", sa.column("number"), sa.column("token"), sa.column("made_at", sa.DateTime(timezone=True))
)
changes = sa.table("changes", sa.column("kind"), sa.column("id"), sa.column("change_set"))


def upgrade() -> None:
    connection = op.get_bind()
    corrected = []
    for vehicle_id, document in connection.execute(sa.select(vehicles)).all():
        vehicle = json.loads(document)
        tank = vehicle["tank"]
        if vehicle.get("source", "").startswith("Open EV Data") and tank["fuel"] == "electricity":
            vehicle["tank"] = corrected_tank(tank, vehicle.get("name", ""))
        if vehicle["tank"] != tank:
            text = json.dumps(vehicle, ensure_ascii=False, separators=(",", ":"))
            corrected.append({"vehicle": vehicle_id, "document": text})
    if not corrected:
        return
    connection.execute(vehicles.update().where(vehicles.c.id == sa.bindparam("vehicle")), corrected)

    # A change set of their own brings the cars to the copies.
    number = connection.execute(sa.select(sa.func.max(change_sets.c.number))).scalar_one() + 1
    new_set = {"number": number, "token": secrets.token_hex(4), "made_at": datetime.now(UTC)}
    connection.execute(change_sets.insert().values(new_set))
    is_car = (changes.c.kind == "vehicle") & (changes.c.id == sa.bindparam("vehicle"))
    connection.execute(
        changes.update().where(is_car).values(change_set=number),
        [{"vehicle": car["vehicle"]} for car in corrected],
    )


def corrected_tank(stored: dict, name: str) -> dict:
    """It goes by the name, since an operator may have stored a copy of the car under another id."""
    model = re.sub(r"[\W_]+", "-", name.casefold().replace("+", " plus ").replace("ë", "e")).strip("-")
    tank, plugs = dict(stored), set(stored.get("connectors", ()))
    if "consumption_per_100km" in tank:
        tank.setdefault("consumption_at_kmh", REFERENCE_KMH)
    if model.startswith("tesla-"):
        tank.setdefault("networks", ["tesla"])
        if {"nacs", "type2"} <= plugs:
            plugs = plugs - {"nacs", "chademo"} | {"ccs2"}
    elif CHADEMO_ONLY.match(model) and plugs & {"ccs1", "ccs2"}:
        plugs = plugs - {"ccs1", "ccs2"} | {"chademo"}
    elif AC_ONLY.match(model):
        plugs -= {"ccs1", "ccs2"}
    if plugs and plugs != set(stored["connectors"]):
        tank["connectors"] = sorted(plugs)
    return tank
