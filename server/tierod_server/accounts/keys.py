"""Sessions and API tokens: random secrets that stand for an account, and are kept only as hashes.

A secret has 256 random bits, so a fast hash is enough, and guessing needs no rate limit.
"""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from sqlite3 import Connection
from typing import Literal

from tierod.errors import InputError
from tierod_server.accounts import register
from tierod_server.accounts.register import Account
from tierod_server.accounts.roles import Caller, Role

Kind = Literal["session", "token"]

SESSION_LIFE = timedelta(days=30)

_LONGEST_LABEL = 100


@dataclass(frozen=True)
class Token:
    id: int
    account: str
    role: Role
    label: str
    created: datetime
    expires: datetime | None


def begin_session(db: Connection, account: Account, now: datetime) -> str:
    db.execute(
        "DELETE FROM account_keys WHERE kind = 'session' AND expires <= ?", [now.timestamp()]
    )
    return _issue(db, account, "session", "admin", "", now, SESSION_LIFE)[1]


def end_session(db: Connection, secret: str) -> None:
    db.execute("DELETE FROM account_keys WHERE kind = 'session' AND digest = ?", [_digest(secret)])


def add_token(
    db: Connection,
    account: Account,
    role: Role,
    now: datetime,
    *,
    label: str = "",
    life: timedelta | None = None,
) -> tuple[int, str]:
    """Its id and its secret. It may do what both `role` and its account may."""
    if len(label) > _LONGEST_LABEL or not label.isprintable():
        raise InputError(f"a token's label is one line of at most {_LONGEST_LABEL} characters")
    return _issue(db, account, "token", role, label, now, life)


def tokens(db: Connection) -> list[Token]:
    rows = db.execute(
        "SELECT k.id, name, role, label, k.created, expires FROM account_keys AS k "
        "JOIN accounts ON accounts.id = account WHERE kind = 'token' ORDER BY k.id"
    )
    return [
        Token(id_, name, role, label, _time(created), None if expires is None else _time(expires))
        for id_, name, role, label, created, expires in rows
    ]


def revoke_token(db: Connection, token_id: int) -> None:
    if all(token.id != token_id for token in tokens(db)):
        raise InputError(f"there is no token {token_id}")
    db.execute("DELETE FROM account_keys WHERE id = ?", [token_id])


def holder(db: Connection, kind: Kind, secret: str, now: datetime) -> Caller | None:
    """None for a secret that is unknown, expired or revoked."""
    row = db.execute(
        "SELECT name, role FROM account_keys JOIN accounts ON accounts.id = account "
        "WHERE digest = ? AND kind = ? AND (expires IS NULL OR expires > ?)",
        [_digest(secret), kind, now.timestamp()],
    ).fetchone()
    if row is None:
        return None
    account = register.require(db, row["name"])
    return Caller(account.name, account.roles, ceiling=row["role"])


def _issue(
    db: Connection,
    account: Account,
    kind: Kind,
    role: Role,
    label: str,
    now: datetime,
    life: timedelta | None,
) -> tuple[int, str]:
    # The prefix lets a secret scanner, or a person, tell what has leaked.
    secret = f"tierod_{secrets.token_urlsafe(32)}"
    expires = None if life is None else (now + life).timestamp()
    added = db.execute(
        "INSERT INTO account_keys (account, kind, digest, role, label, created, expires) "
        "VALUES (?, ?, ?, ?, ?, ?, ?)",
        [account.id, kind, _digest(secret), role, label, now.timestamp(), expires],
    )
    assert added.lastrowid is not None
    return added.lastrowid, secret


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
