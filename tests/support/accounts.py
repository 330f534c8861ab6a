"""Accounts for a test, and clients that act as them."""

from datetime import UTC, datetime
from functools import cache

from fastapi.testclient import TestClient

from tierod_server.accounts import keys, passwords, register

PASSWORD = "correct horse Šibenik"


@cache
def _password_hash():
    return passwords.hash_password(PASSWORD)


def add_account(context, name, roles):
    """With `PASSWORD`, and `roles` by site. Returns a token that may do all that it may."""
    now = datetime.now(UTC)
    with context.database.write() as db:
        account = register.add(db, name, _password_hash(), roles, now)
        return keys.add_token(db, account, "admin", now)[1]


def visitor(app, token=None, *, address="127.0.0.1", url="http://127.0.0.1"):
    """A client in this process, which the app sees as coming from `address`."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return TestClient(app, url, headers=headers, follow_redirects=False, client=(address, 50_000))


def sign_in(client, name, password=PASSWORD, **fields):
    return client.post("/sign-in", data={"name": name, "password": password, **fields})
