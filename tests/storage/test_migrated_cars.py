"""The migration of cars that were imported from Open EV Data before they had a reference speed."""

import json
from contextlib import closing

from alembic import command
from alembic.config import Config
from sqlalchemy import insert, select

from tankplan.storage.database import Database
from tankplan.storage.revisions import migrations_folder
from tankplan.storage.tables import changes, vehicles
from tankplan.storage.vehicles import get_vehicles

SOURCE = "Open EV Data (https://github.com/KilowattApp/open-ev-data), MIT licence"
STORED = {
    "tesla": ("Tesla Model S 100D 2017", ["nacs", "type2"], SOURCE),
    "leaf": ("Nissan Leaf 2022", ["ccs2", "type2"], f"{SOURCE}. The charging curve is its estimate."),
    "zoe": ("Renault Zoe R240 2015", ["ccs2", "type2"], SOURCE),
    "skoda": ("Škoda Enyaq 2024", ["ccs2", "type2"], SOURCE),
    "own": ("Nissan Leaf 2022", ["ccs2"], "Our workshop"),
}


def test_only_open_ev_datas_cars_are_corrected_and_reach_the_copies(blank_database_url):
    with closing(Database(blank_database_url)) as database:
        with database.write() as connection:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(migrations_folder()))
            command.upgrade(config, "0002")
            for id, (name, plugs, source) in STORED.items():
                tank = {
                    "fuel": "electricity",
                    "capacity": 50,
                    "consumption_per_100km": 17,
                    "connectors": plugs,
                }
                document = json.dumps({"name": name, "source": source, "tank": tank})
                connection.execute(insert(vehicles).values(id=id, search_text="", document=document))
                connection.execute(insert(changes).values(kind="vehicle", id=id, change_set=1))
        database.migrate()
        with database.read() as connection:
            tanks = {id: vehicle.tank for id, vehicle in get_vehicles(connection, STORED).items()}
            changed = set(connection.scalars(select(changes.c.id).where(changes.c.change_set > 1)))
    assert {id: (tank.consumption_at_kmh, tank.connectors, tank.networks) for id, tank in tanks.items()} == {
        "tesla": (102, ["ccs2", "type2"], ["tesla"]),
        "leaf": (102, ["chademo", "type2"], None),
        "zoe": (102, ["type2"], None),
        "skoda": (102, ["ccs2", "type2"], None),
        "own": (None, ["ccs2"], None),
    }
    assert changed == STORED.keys() - {"own"}
