"""Silences hold back messages for a while. The alerts still fire, and still show on the pages."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from sqlite3 import Connection, Row

from tierod.errors import InputError
from tierod.site import Site
from tierod.site.alert_table import Kind, Severity
from tierod.site.problems import suggest
from tierod_server.alerts import store, trail
from tierod_server.alerts.alert import Alert, rank

LONGEST = timedelta(days=90)


@dataclass(frozen=True)
class Silence:
    """With no `kind` or `subject`, it matches all. A rod as `subject` covers its sensors too."""

    id: int
    site: str
    kind: Kind | None
    subject: str | None
    max_severity: Severity
    since: datetime
    until: datetime
    actor: str
    comment: str

    def covers(self, alert: Alert) -> bool:
        return (
            self.kind in (None, alert.kind)
            and (self.subject is None or self.subject in (alert.subject, alert.rod))
            and rank(alert.shown_severity) <= rank(self.max_severity)
        )


def add(
    db: Connection,
    site: Site,
    now: datetime,
    *,
    hours: float,
    by: str,
    comment: str = "",
    kind: Kind | None = None,
    subject: str | None = None,
    max_severity: Severity = "warning",
) -> Silence:
    """Critical alerts get through unless `max_severity` says otherwise."""
    trail.check_signature(by, comment)
    if not 0 < hours <= LONGEST / timedelta(hours=1):
        raise InputError(f"a silence lasts more than 0 hours and at most {LONGEST.days} days")
    if subject is not None:
        _check_subject(db, site, subject)
    until = now + timedelta(hours=hours)
    row = db.execute(
        "INSERT INTO silences VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING *",
        (site.id, kind, subject, max_severity, now.timestamp(), until.timestamp(), by, comment),
    ).fetchone()
    silence = _silence(row)
    scope = f"{kind or 'every kind'}, {subject or 'whole site'}, up to {max_severity}"
    detail = f"silence {silence.id} ({scope}) for {hours:g} h. {comment}".strip()
    _note(db, silence, now, "silenced", detail, by)
    return silence


def end(db: Connection, site: Site, silence_id: int, by: str, now: datetime) -> None:
    trail.check_signature(by, "")
    silence = next((each for each in active(db, site.id, now) if each.id == silence_id), None)
    if silence is None:
        raise InputError(f"{site.name} has no silence {silence_id} in force")
    db.execute("UPDATE silences SET until = ? WHERE id = ?", (now.timestamp(), silence_id))
    _note(db, silence, now, "unsilenced", f"silence {silence_id}", by)


def active(db: Connection, site: str, now: datetime) -> list[Silence]:
    query = "SELECT * FROM silences WHERE site = ? AND until > ? ORDER BY id"
    return [_silence(row) for row in db.execute(query, (site, now.timestamp()))]


def _check_subject(db: Connection, site: Site, subject: str) -> None:
    alerted = (alert.subject for alert in store.open_alerts(db, site.id))
    known = {*site.rods_by_id, *site.sensors_by_id, *alerted}
    if subject not in known:
        raise InputError(
            f"{site.name} has no rod, sensor or open alert named {subject!r}."
            + suggest(subject, known)
        )


def _note(
    db: Connection, silence: Silence, now: datetime, action: trail.Action, detail: str, by: str
) -> None:
    covered = [alert.id for alert in store.open_alerts(db, silence.site) if silence.covers(alert)]
    trail.add_to_each(db, silence.site, covered, now, action, detail, actor=by)


def _silence(row: Row) -> Silence:
    return Silence(**store.with_times(row, "since", "until"))
