"""Proves a site's channels, by the path that real messages take."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tierod.errors import InputError
from tierod.site import Site
from tierod.site.problems import suggest
from tierod_server.alerts.messages.templates import Wording, own_templates
from tierod_server.alerts.sending import destinations, heartbeat
from tierod_server.alerts.sending.queue import Message

_HEARTBEAT = "[alerts] heartbeat"


def try_channels(site: Site, only: str | None = None) -> dict[str, str | None]:
    """By destination: why its test message failed, or None if it arrived."""
    wording = Wording(site, own_templates(site))
    message = Message(wording.say("message.test_title"), wording.say("message.test_text"))
    trials: dict[str, Callable[[], None]] = {
        name: partial(destinations.send, site, name, message) for name in destinations.routes(site)
    }
    if not trials:
        raise InputError(f"{site.path} has no [[notify]], so alerts reach nobody")
    if only is not None:
        if only not in trials:
            raise InputError(f'{site.path} has no destination "{only}".{suggest(only, trials)}')
        trials = {only: trials[only]}
    elif site.alerts.has_heartbeat:
        trials[_HEARTBEAT] = partial(heartbeat.beat, site)
    with ThreadPoolExecutor(len(trials)) as pool:
        return dict(zip(trials, pool.map(_attempt, trials.values()), strict=True))


def _attempt(trial: Callable[[], None]) -> str | None:
    try:
        trial()
    except destinations.DeliveryError as error:
        return str(error)
    return None
