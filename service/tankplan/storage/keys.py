"""API keys. Only their hashes are stored."""

import hashlib
import secrets
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, get_args

from sqlalchemy import Connection, func, insert, select, update

from tankplan.domain.errors import Problem
from tankplan.storage.database import Database
from tankplan.storage.tables import api_keys

KeyScope = Literal["plan", "report", "fleet", "admin"]
SCOPES: tuple[KeyScope, ...] = get_args(KeyScope)

LEASE_SECONDS = 0.5
"""A server trusts its copy of the keys for this long, and a change waits this long before it returns.

So a change holds on every replica from the moment that it returns, and no request needs a query.
"""

SETTING_KEY_NAME = "TANKPLAN_ADMIN_KEY"
_SHORTEST_SETTING_KEY = 16
_LONGEST_NAME = 100
_LIVE = api_keys.c.revoked_at.is_(None)
_REVISION = select(func.count(), func.count(api_keys.c.revoked_at), func.max(api_keys.c.created_at))


@dataclass(frozen=True)
class Key:
    """A stored API key, without its secret."""

    hash: str
    name: str
    scopes: tuple[str, ...]
    created_at: datetime
    revoked_at: datetime | None

    def allows(self, scope: KeyScope) -> bool:
        return scope in self.scopes or "admin" in self.scopes


def hash_of(secret: bytes) -> str:
    """A fast hash is enough for 256 random bits, which no one can guess."""
    return hashlib.sha256(secret).hexdigest()


def add_key(database: Database, name: str, scopes: Iterable[str]) -> str:
    """Returns the secret, which cannot be had again."""
    if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME) or name == SETTING_KEY_NAME:
        raise Problem(
            "invalid_request",
            f"A key's name is 1 to {_LONGEST_NAME} printable characters, other than {SETTING_KEY_NAME}.",
        )
    wanted = set(scopes)
    if not wanted or not wanted <= set(SCOPES):
        given = ",".join(sorted(wanted.difference(SCOPES)))
        raise Problem("invalid_request", f"{given!r} is not a scope. Choose among {', '.join(SCOPES)}.")
    secret = f"tp_{secrets.token_urlsafe(32)}"
    with database.write() as connection:
        if connection.scalar(select(api_keys.c.hash).where(api_keys.c.name == name, _LIVE)):
            raise Problem("invalid_request", f"A key named {name!r} exists. Revoke it, or use another name.")
        _insert(connection, secret, name, [scope for scope in SCOPES if scope in wanted])
    time.sleep(LEASE_SECONDS)
    return secret


def revoke_key(database: Database, name: str) -> None:
    with database.write() as connection:
        if not (name.isprintable() and _revoke(connection, name)):
            raise Problem("not_found", f"No key in use is named {name!r}. `tankplan keys list` shows them.")
    time.sleep(LEASE_SECONDS)


def store_setting_key(database: Database, secret: str) -> None:
    """A new value replaces the one before. A value that was revoked or replaced stays so."""
    if len(secret) < _SHORTEST_SETTING_KEY or not all("!" <= character <= "~" for character in secret):
        raise Problem(
            "invalid_request",
            f"{SETTING_KEY_NAME} must be at least {_SHORTEST_SETTING_KEY} ASCII characters with no space. "
            "`openssl rand -hex 32` makes a good one.",
        )
    stored = select(api_keys.c.hash).where(api_keys.c.hash == hash_of(secret.encode()))
    # Looking first lets a replica start while an import holds the write lock.
    with database.read() as connection:
        if connection.scalar(stored):
            return
    with database.write() as connection:
        if not connection.scalar(stored):
            _revoke(connection, SETTING_KEY_NAME)
            _insert(connection, secret, SETTING_KEY_NAME, ["admin"])


def all_keys(connection: Connection) -> list[Key]:
    """Revoked ones too, oldest first."""
    rows = connection.execute(select(api_keys).order_by(api_keys.c.created_at))
    return [
        Key(row.hash, row.name, tuple(row.scopes.split(",")), row.created_at, row.revoked_at) for row in rows
    ]


def keys_revision(connection: Connection) -> tuple[Any, ...]:
    """Changes whenever a key is made or revoked."""
    return tuple(connection.execute(_REVISION).one())


def _insert(connection: Connection, secret: str, name: str, scopes: Iterable[str]) -> None:
    connection.execute(
        insert(api_keys).values(
            hash=hash_of(secret.encode()), name=name, scopes=",".join(scopes), created_at=datetime.now(UTC)
        )
    )


def _revoke(connection: Connection, name: str) -> bool:
    live = update(api_keys).where(api_keys.c.name == name, _LIVE)
    return connection.execute(live.values(revoked_at=datetime.now(UTC))).rowcount > 0
