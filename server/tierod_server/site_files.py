"""Site files in a running server: a changed one is taken up, and a broken one changes nothing."""

import logging
from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path

from tierod.errors import InputError
from tierod.site import Site, load_site
from tierod_server.alerts import check_site
from tierod_server.context import Context
from tierod_server.influx.client import InfluxClient
from tierod_server.ingest.brokers import broker_of
from tierod_server.ingest.subscriber import tls_context
from tierod_server.reports.monthly import check_recipients
from tierod_server.store import faults

_Stamp = tuple[int, int, int] | None

_log = logging.getLogger(__name__)


def load_for_serving(path: Path) -> Site:
    """Read a site file, and also check the secrets, certificates and destinations that it names."""
    site = load_site(path)
    if (broker := broker_of(site)) and broker.tls:
        tls_context(broker)
    if site.influxdb is not None:
        InfluxClient(site).close()
    check_site(site)
    check_recipients(site)
    return site


class SiteWatcher:
    def __init__(self, sites: Iterable[Site], on_change: Callable[[], None]) -> None:
        self._seen: dict[str, _Stamp] = {site.id: _stamp(site.path) for site in sites}
        self._loaded = dict(self._seen)
        self._problems: dict[str, str] = {}
        self._on_change = on_change

    def run(self, context: Context, now: datetime) -> None:
        for site in list(context.sites.values()):
            before, self._seen[site.id] = self._seen[site.id], _stamp(site.path)
            # A file that is still being written may be valid, and yet lack half of its sensors.
            if self._loaded[site.id] != self._seen[site.id] == before:
                self._loaded[site.id] = before
                self._reload(context, site)
            faults.note(context.database, site.id, "site_file", self._problems.get(site.id), now)

    def _reload(self, context: Context, old: Site) -> None:
        self._problems.pop(old.id, None)
        try:
            new = load_for_serving(old.path)
            if new.id != old.id:
                raise InputError(f"{old.path}: the site's id cannot change while the server runs")
        except InputError as error:
            self._problems[old.id] = f"the site file was not taken up. {error}"
            _log.error("%s", self._problems[old.id])
            return
        context.sites = {**context.sites, new.id: new}
        self._on_change()
        _log.info("%s has changed, and is now in force", new.path)


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
