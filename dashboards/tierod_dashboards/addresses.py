"""The address of a Grafana or an InfluxDB, as a user gives it."""

from urllib.parse import SplitResult, urlsplit

from tierod.errors import InputError


def parse_address(url: str, of: str) -> SplitResult:
    """The messages never quote the address, which may hold a password."""
    try:
        address = urlsplit(url.strip())
        is_sound = address.scheme in ("http", "https") and address.hostname and address.port != 0
    except ValueError:
        is_sound = False
    if not is_sound:
        raise InputError(f"the address of {of} must have the form http://HOST:PORT or https://HOST")
    if address.username is not None:
        raise InputError(f"the address of {of} must not hold a user name or a password")
    return address
