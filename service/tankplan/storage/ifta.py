"""IFTA's tax rates, stored by quarter."""

from collections.abc import Iterable

from sqlalchemy import Connection, delete, select

from tankplan.schemas.catalogue.ifta import IftaRates
from tankplan.storage.change_log import log_changes
from tankplan.storage.statements import among, bulk_upsert
from tankplan.storage.tables import ifta_rates


def rates_in_force(connection: Connection, quarter: str) -> IftaRates | None:
    """Those of this quarter, or else the latest before it."""
    query = select(ifta_rates.c.document).where(ifta_rates.c.id <= quarter).order_by(ifta_rates.c.id.desc())
    document = connection.scalar(query.limit(1))
    return None if document is None else IftaRates.model_validate_json(document)


def get_rates(connection: Connection, quarters: Iterable[str]) -> list[IftaRates]:
    query = select(ifta_rates.c.document).where(among(connection, ifta_rates.c.id, quarters))
    return [IftaRates.model_validate_json(document) for document in connection.scalars(query)]


def put_rates(connection: Connection, quarters: Iterable[IftaRates]) -> None:
    """Each replaces its quarter whole. Of two for one quarter, the later is kept."""
    documents = {rates.quarter: rates.model_dump_json() for rates in quarters}
    bulk_upsert(connection, ifta_rates, ("id", "document"), sorted(documents.items()))
    log_changes(connection, "ifta_rates", documents)


def delete_rates(connection: Connection, quarters: Iterable[str]) -> None:
    wanted = among(connection, ifta_rates.c.id, quarters)
    deleted = list(connection.scalars(delete(ifta_rates).where(wanted).returning(ifta_rates.c.id)))
    log_changes(connection, "ifta_rates", (), left=deleted)
