"""Queues a report of each site's health every few minutes, and at each turn of an alert."""

from datetime import datetime, timedelta

from tierod.site import Site
from tierod_server.alerts.store import trail
from tierod_server.context import Context
from tierod_server.influx.health import snapshot
from tierod_server.store import cursors, outbox

# The dashboards show a site as unknown after 10 minutes without a report.
EVERY = timedelta(minutes=3)


class HealthReporter:
    def __init__(self) -> None:
        # By site: when it was last reported, and the newest turn of an alert at that time.
        self._reported: dict[str, tuple[datetime, int]] = {}

    def run(self, context: Context, now: datetime) -> None:
        for site in context.sites.values():
            if site.influxdb is not None:
                self._report_if_due(context, site, now)

    def _report_if_due(self, context: Context, site: Site, now: datetime) -> None:
        """While one report waits in the outbox no other joins it, however long an outage lasts."""
        cursor = f"health.{site.id}"
        with context.database.read() as db:
            turn = trail.newest_id(db)
            if not self._is_due(site, turn, now) or outbox.holds(db, cursors.position(db, cursor)):
                return
        points = snapshot(context, site, now)
        with context.database.write() as db:
            outbox.enqueue(db, site, points)
            cursors.advance(db, cursor, outbox.newest_id(db))
        self._reported[site.id] = now, turn

    def _is_due(self, site: Site, turn: int, now: datetime) -> bool:
        if site.id not in self._reported:
            return True
        then, turn_then = self._reported[site.id]
        # A clock that is set back must not hold up the reports.
        return turn != turn_then or not then <= now < then + EVERY
