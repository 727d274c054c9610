"""Each station's kind of parking, and whether it takes lorries."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("stations", sa.Column("parking_type", sa.Text))
    op.add_column("stations", sa.Column("takes_lorries", sa.Boolean))
