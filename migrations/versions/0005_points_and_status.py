"""Stations' points with their live status and its history, and the waits that are yet to be learned."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def required(name: str, kind: sa.types.TypeEngine) -> sa.Column:
    return sa.Column(name, kind, nullable=False)


def station_id(table: str) -> sa.Column:
    station = sa.ForeignKey("stations.id", name=f"{table}_station_id_fk", ondelete="CASCADE")
    return sa.Column("station_id", KEY, station, nullable=False)


def create_table(name: str, key: list[str], *columns: sa.Column, **options: object) -> None:
    op.create_table(name, *columns, sa.PrimaryKeyConstraint(*key, name=f"{name}_pk"), **options)


def upgrade() -> None:
    create_table(
        "station_status",
        ["station_id"],
        station_id("station_status"),
        sa.Column("operator", KEY),
        required("points", sa.Text),
        sa.Column("reports", sa.Text),
        sa.Column("pool_changes", sa.Text),
        sa.Column("counted_to", sa.BigInteger),
        sa.Column("due", sa.BigInteger),
    )
    op.create_index("station_status_by_operator", "station_status", ["operator", "due"])
    create_table(
        "point_keys",
        ["point_key", "station_id"],
        required("point_key", KEY),
        station_id("point_keys"),
        sqlite_with_rowid=False,
    )
    op.create_index("point_keys_by_station", "point_keys", ["station_id"])
    create_table(
        "status_operators",
        ["operator"],
        required("operator", KEY),
        required("heard", sa.BigInteger),
        required("periods", sa.Text),
    )
    create_table(
        "status_history",
        ["station_id"],
        station_id("status_history"),
        sa.Column("profiles", sa.LargeBinary),
        sa.Column("announced", sa.Text),
        sa.Column("counts", sa.LargeBinary),
    )
    create_table(
        "closure_reports",
        ["key_name", "station_id"],
        required("key_name", KEY),
        required("station_id", KEY),
        required("first_at", sa.BigInteger),
        sqlite_with_rowid=False,
    )
    create_table(
        "stale_waits",
        ["station_id", "fuel"],
        station_id("stale_waits"),
        required("fuel", KEY),
        required("token", sa.Text),
        sqlite_with_rowid=False,
    )
