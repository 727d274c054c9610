"""A small invented IFTA matrix, and a way to store contracts."""

import json

from tankplan.schemas.catalogue.contract import Contract
from tankplan.storage import contracts

_IFTA_HEADER = ",,Gasoline,Special,Gasohol,Propane,LNG,CNG,E-85,M-85\n,,,Diesel,,,,,,\n"


def ifta_matrix(diesel, title="1st Quarter 2026"):
    """From each row's name to its diesel rate, in dollars a gallon. The other fuels' rate is 0.10."""
    rows = [
        f"{name},U.S.,$ 0.1000 ,{f'$ {rate:.4f} ' if rate else '$-'}{',$ 0.1000 ' * 6}\n"
        f",Can,$ 0.0364 ,$ {rate * 0.364:.4f} {',$ 0.0364 ' * 6}\n,,,,,,,,,\n"
        for name, rate in diesel.items()
    ]
    return f"{title},,,,,,,,,\n{_IFTA_HEADER}" + _IFTA_HEADER.join(rows)


def put_contracts(database, **terms):
    by_id = {name: Contract.model_validate_json(json.dumps(own)) for name, own in terms.items()}
    with database.write() as connection:
        contracts.put_contracts(connection, by_id)


def listed(database, contract_id):
    with database.read() as connection:
        return {price.station_id: price.amount for price in contracts.price_list(connection, contract_id)}
