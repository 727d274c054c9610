"""A journey keeps the stored vehicle with which it began."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("journey_plans", sa.Column("vehicle", sa.Text))
