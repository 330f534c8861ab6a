"""The accounts, and their roles at each site."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from sqlite3 import Connection, Row

from tierod.errors import InputError
from tierod_server.accounts.roles import GUEST, Role

LONGEST_NAME = 64

_NAME = re.compile(r"\w[\w.@+'-]*( [\w.@+'-]+)*")


@dataclass(frozen=True)
class Account:
    """`roles` are by site."""

    id: int
    name: str
    roles: Mapping[str, Role]
    revoked: bool
    password_hash: str | None = field(repr=False)


def fold(name: str) -> str:
    """Names that differ only in case, or in how an accent is encoded, are the same."""
    folded = unicodedata.normalize("NFKC", name).strip().casefold()
    return folded.encode(errors="replace").decode()


def any_exist(db: Connection) -> bool:
    """A revoked account counts: revoking the last one must not open the server to guests."""
    return db.execute("SELECT 1 FROM accounts LIMIT 1").fetchone() is not None


def everyone(db: Connection) -> list[Account]:
    return [_account(db, row) for row in db.execute("SELECT * FROM accounts ORDER BY folded_name")]


def find(db: Connection, name: str) -> Account | None:
    row = db.execute("SELECT * FROM accounts WHERE folded_name = ?", [fold(name)]).fetchone()
    return None if row is None else _account(db, row)


def require(db: Connection, name: str) -> Account:
    """The account of this name, which must still be in force."""
    account = find(db, name)
    if account is None:
        raise InputError(f'there is no account "{name}"')
    if account.revoked:
        raise InputError(f'the account "{account.name}" has been revoked')
    return account


def check_new_name(db: Connection, name: str) -> str:
    """Returns the name as it will be kept."""
    name = unicodedata.normalize("NFKC", name).strip()
    if len(name) > LONGEST_NAME or not _NAME.fullmatch(name):
        raise InputError(
            f"an account's name has 1 to {LONGEST_NAME} letters, digits, spaces and . @ + ' - _, "
            "and starts with a letter or a digit"
        )
    if fold(name) == GUEST or find(db, name) is not None:
        raise InputError(
            f'the name "{name}" is taken. A name is never used twice, since audit trails hold it.'
        )
    return name


def add(
    db: Connection, name: str, password_hash: str | None, roles: Mapping[str, Role], now: datetime
) -> Account:
    name = check_new_name(db, name)
    db.execute(
        "INSERT INTO accounts (name, folded_name, password_hash, created) VALUES (?, ?, ?, ?)",
        [name, fold(name), password_hash, now.timestamp()],
    )
    account = require(db, name)
    for site_id, role in roles.items():
        set_role(db, account, site_id, role)
    return require(db, name)


def set_role(db: Connection, account: Account, site_id: str, role: Role | None) -> None:
    """None takes the role away. Sessions and tokens follow at their next request."""
    db.execute("DELETE FROM account_roles WHERE account = ? AND site = ?", [account.id, site_id])
    if role is not None:
        db.execute("INSERT INTO account_roles VALUES (?, ?, ?)", [account.id, site_id, role])


def set_password(db: Connection, account: Account, password_hash: str) -> None:
    """Also ends the sessions that the old password began."""
    db.execute("UPDATE accounts SET password_hash = ? WHERE id = ?", [password_hash, account.id])
    db.execute("DELETE FROM account_keys WHERE account = ? AND kind = 'session'", [account.id])


def revoke(db: Connection, account: Account, now: datetime) -> None:
    """For good, with its roles, sessions and tokens."""
    db.execute("DELETE FROM account_keys WHERE account = ?", [account.id])
    db.execute("DELETE FROM account_roles WHERE account = ?", [account.id])
    db.execute(
        "UPDATE accounts SET password_hash = NULL, revoked = ? WHERE id = ?",
        [now.timestamp(), account.id],
    )


def _account(db: Connection, row: Row) -> Account:
    roles = db.execute("SELECT site, role FROM account_roles WHERE account = ?", [row["id"]])
    revoked = row["revoked"] is not None
    return Account(row["id"], row["name"], dict(roles), revoked, row["password_hash"])
