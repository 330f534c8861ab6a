"""A regular call to an outside service, which raises the alarm when the calls stop."""

from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import urlopen

from tierod.errors import InputError
from tierod.site import Site
from tierod.site.alert_table import check_heartbeat_url
from tierod_server.alerts.sending.destinations import DeliveryError
from tierod_server.secrets import read_secret

_TIMEOUT_S = 10


def address(site: Site) -> str:
    table = site.alerts
    url = table.heartbeat_url or read_secret(
        site, table.heartbeat_url_env, table.heartbeat_url_file
    )
    try:
        return check_heartbeat_url((url or "").strip())
    except ValueError as error:
        raise InputError(f"{site.path}, [alerts]: the heartbeat's URL: {error}") from None


def beat(site: Site) -> None:
    """The address is the secret, so this uses urllib: httpx would log it."""
    try:
        urlopen(address(site), timeout=_TIMEOUT_S).close()
    except InputError as error:
        raise DeliveryError(str(error)) from None
    except HTTPError as error:
        error.close()
        raise DeliveryError(f"it answered with HTTP status {error.code}") from None
    except (HTTPException, OSError, ValueError):
        raise DeliveryError("it could not be reached") from None
