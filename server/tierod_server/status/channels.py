"""A channel's status, from its open alerts and its newest readings."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.limits import Measurement
from tierod.reasons import Reason
from tierod.site import Site
from tierod.site.channel_table import ChannelTable
from tierod_server import alerts
from tierod_server.alerts import Alert
from tierod_server.channels import store
from tierod_server.channels.store import StoredReading
from tierod_server.status.series import Attempt, Evidence, Status, series_status, unless_blind
from tierod_server.store import results


@dataclass(frozen=True)
class ChannelStatus(Status):
    """`alerts` are the open ones, with the gravest first. `last` is the newest, however old."""

    channel: ChannelTable
    alerts: tuple[Alert, ...]
    last: StoredReading | None

    @property
    def measured(self) -> datetime | None:
        return self.last.time if self.last else None


def channel_status(
    db: Connection,
    site: Site,
    channel: ChannelTable,
    now: datetime,
    blindness: Reason | None = None,
) -> ChannelStatus:
    """Acknowledging or silencing an alert does not change the state."""
    found = tuple(each for each in alerts.open_alerts(db, site.id) if each.subject == channel.id)
    last = store.newest(db, site.id, channel.id, results.present_end(now).timestamp())
    latest = [Attempt(last.time, Measurement.of(last.value))] if last else []
    evidence = Evidence(channel.limits, [], latest, timedelta(hours=3), last and last.time, None)
    status = unless_blind(series_status(evidence, now), blindness)
    return ChannelStatus(status.state, status.reason, status.since, channel, found, last)
