"""What is wrong with the server itself, and with its deliveries."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.site import Site
from tierod.site.alert_table import Severity
from tierod_server.alerts.alert import Condition
from tierod_server.alerts.sending import queue
from tierod_server.store import faults

# Each fault's severity, and how long it may last before it is more than a hiccup.
_FAULTS: dict[str, tuple[Severity, timedelta]] = {
    "disk": ("critical", timedelta(0)),
    "low_disk": ("warning", timedelta(0)),
    "site_file": ("warning", timedelta(0)),
    "broker": ("critical", timedelta(minutes=5)),
}
_OTHER_FAULT: tuple[Severity, timedelta] = ("warning", timedelta(minutes=5))
_FAILING_DELIVERY = timedelta(minutes=5)
_LONGEST_DETAIL = 500
_CREDENTIALS = re.compile(r"(?<=://)\S*@")


def find(db: Connection, site: Site, now: datetime) -> Iterator[Condition]:
    for fault in faults.current(db, site.id):
        severity, patience = _FAULTS.get(fault.kind, _OTHER_FAULT)
        if abs(now - fault.since) >= patience:
            detail = _CREDENTIALS.sub("", fault.detail)[:_LONGEST_DETAIL]
            facts = {"fault": fault.kind, "detail": detail}
            # A disk that fills up is one alert, which gets worse.
            subject: str = "disk" if fault.kind == "low_disk" else fault.kind
            yield Condition(site.id, "system", subject, None, severity, fault.since, now, facts)
    for waiting in queue.waiting(db, site.id):
        if waiting.error is not None and now - waiting.since >= _FAILING_DELIVERY:
            subject = f"delivery:{waiting.destination}"
            facts = {
                "fault": "delivery",
                "destination": waiting.destination,
                "detail": waiting.error,
            }
            yield Condition(site.id, "system", subject, None, "warning", waiting.since, now, facts)
