"""Who sent a request: a token's holder, a session's, a guest on this machine, or a stranger."""

import ipaddress

from fastapi import Request

from tierod_server.accounts import keys
from tierod_server.accounts.roles import EVERY_SITE, GUEST, Caller
from tierod_server.accounts.store import any_account
from tierod_server.web.listener import is_loopback

SESSION_COOKIE = "tierod_session"

_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-", "x-real-ip")


def identify(request: Request) -> Caller | None:
    """None for a stranger. A bad token is refused even where a guest would be let in."""
    now = request.app.state.context.clock.now()
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    with request.app.state.context.database.read() as db:
        if scheme.lower() == "bearer":
            return keys.holder(db, "token", token.strip(), now)
        if any_account(db):
            return keys.holder(db, "session", request.cookies.get(SESSION_COOKIE, ""), now)
    if _is_local(request):
        return Caller(GUEST, {EVERY_SITE: request.app.state.guest_role})
    return None


def _is_local(request: Request) -> bool:
    """A connection from loopback is not enough: a proxy or a foreign page may have made it."""
    return not (_is_remote(request) or _is_proxied(request) or _names_another_host(request))


def _is_remote(request: Request) -> bool:
    try:
        return not ipaddress.ip_address(request.client.host if request.client else "").is_loopback
    except ValueError:
        # No network address: the caller is in this process.
        return False


def _is_proxied(request: Request) -> bool:
    # Left to its defaults, nginx adds no header. It does speak HTTP/1.0, which no browser does.
    return request.scope["http_version"] == "1.0" or any(
        name.startswith(_PROXY_HEADERS) for name in request.headers
    )


def _names_another_host(request: Request) -> bool:
    """A page whose own name was pointed at 127.0.0.1 (DNS rebinding) still sends that name."""
    host = request.headers.get("host", "").lower()
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    own_address, _ = request.scope.get("server") or (None, None)
    return not is_loopback(name) and name != own_address
