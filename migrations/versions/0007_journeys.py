"""Journeys, their plans, and the reports that they have yet to pass on."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "journeys",
        sa.Column("id", KEY, nullable=False),
        sa.Column("key_name", sa.Text, nullable=False),
        sa.Column("vehicle", sa.Text),
        sa.Column("route_id", sa.Text),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("recent", sa.Text),
        sa.PrimaryKeyConstraint("id", name="journeys_pk"),
    )
    op.create_index("journeys_by_key", "journeys", ["key_name", "id"])
    op.create_index("journeys_by_vehicle", "journeys", ["vehicle", "id"])
    op.create_index("journeys_by_state", "journeys", ["state", "id"])
    op.create_table(
        "journey_plans",
        sa.Column("journey_id", KEY, nullable=False),
        sa.Column("key_name", sa.Text, nullable=False),
        sa.Column("bytes", sa.Integer, nullable=False),
        sa.Column("profile", sa.LargeBinary, nullable=False),
        sa.Column("watched", sa.Text, nullable=False),
        sa.Column("plan", sa.Text, nullable=False),
        sa.Column("trip", sa.Text, nullable=False),
        sa.Column("route", sa.LargeBinary),
        sa.PrimaryKeyConstraint("journey_id", name="journey_plans_pk"),
        sa.ForeignKeyConstraint(
            ["journey_id"], ["journeys.id"], name="journey_plans_journey_id_fk", ondelete="CASCADE"
        ),
    )
    op.create_index("journey_plans_by_key", "journey_plans", ["key_name", "bytes"])
    op.create_table(
        "journey_reports",
        sa.Column("id", KEY, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("key_name", sa.Text, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="journey_reports_pk"),
    )
