"""Contracts with their price lists, IFTA's tax rates, and each station's region and address."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def required(name: str, kind: sa.types.TypeEngine, *constraints: sa.ForeignKey) -> sa.Column:
    return sa.Column(name, kind, *constraints, nullable=False)


def create_table(name: str, key: list[str], *columns: sa.Column, **options: object) -> None:
    op.create_table(name, *columns, sa.PrimaryKeyConstraint(*key, name=f"{name}_pk"), **options)


def upgrade() -> None:
    for name in ("region", "address"):
        op.add_column("stations", sa.Column(name, sa.Text))
    create_table("contracts", ["id"], required("id", KEY), required("document", sa.Text))
    contract = sa.ForeignKey("contracts.id", name="contract_prices_contract_id_fk", ondelete="CASCADE")
    create_table(
        "contract_prices",
        ["contract_id", "fuel", "station_id"],
        required("contract_id", KEY, contract),
        required("fuel", KEY),
        required("station_id", KEY),
        required("amount", sa.Double),
        required("currency", sa.Text),
        required("observed_at", sa.DateTime(timezone=True)),
        sqlite_with_rowid=False,
    )
    vehicle = sa.ForeignKey("vehicles.id", name="vehicle_contracts_vehicle_id_fk", ondelete="CASCADE")
    create_table(
        "vehicle_contracts",
        ["vehicle_id", "contract_id"],
        required("vehicle_id", KEY, vehicle),
        required("contract_id", KEY),
        sqlite_with_rowid=False,
    )
    op.create_index("vehicle_contracts_by_contract", "vehicle_contracts", ["contract_id"])
    create_table("ifta_rates", ["id"], required("id", KEY), required("document", sa.Text))
