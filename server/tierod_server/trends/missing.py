"""The alert of a building's mode that has disappeared, while its sensor hears the others."""

from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod.alert_kinds.trends import MODE_MISSING, MissingModeFacts
from tierod.reasons import Wording
from tierod.site import Site
from tierod.tracking.tuning import BUILDING
from tierod_server.alerts import Condition, close, find_open, report
from tierod_server.store.logbook import Intervention
from tierod_server.trends import current, interventions
from tierod_server.trends.subjects import Subject

_ACCEPTED = Wording("trail.missing_accepted", "an engineer has accepted that the mode is gone")
_UNKNOWN = Wording("trail.mode_unknown", "the sensor's records no longer show such a mode")


def judge(db: Connection, site: Site, subject: Subject, now: datetime, *, quiet: bool) -> None:
    """Only a new sighting or an engineer ends the alert. With `quiet`, none is opened."""
    alert = find_open(db, site.id, MODE_MISSING.name, subject.name)
    modes = current.building_modes(db, site)
    mode = next((each for each in modes if each.subject == subject), None)
    if mode is None:
        if alert:
            close(db, alert, now, _UNKNOWN())
        return
    if not alert and (quiet or not mode.is_missing):
        return
    key = (site.id, MODE_MISSING.name, subject.name, None)
    log = interventions.concerning(db, site, subject)
    heard_at = max(each.seen_at for each in modes if each.sensor == mode.sensor)
    if alert and not mode.is_missing and mode.seen_at > alert.since:
        report(db, Condition(*key, None, mode.seen_at, mode.seen_at))
    elif any(_accepts(entry, mode.seen_at) for entry in log):
        if alert:
            close(db, alert, now, _ACCEPTED())
    elif alert or not any(each.until and each.time <= heard_at < each.until for each in log):
        facts = MissingModeFacts(mode=mode.name, frequency_hz=mode.frequency_hz, sensor=mode.sensor)
        report(db, Condition(*key, "warning", mode.seen_at, heard_at, facts))


def _accepts(entry: Intervention, seen_at: datetime) -> bool:
    """An inspection accepts only what could be known by then."""
    if entry.new_baseline:
        return entry.time > seen_at
    known_at = seen_at + timedelta(seconds=BUILDING.missing_after_s)
    return entry.kind == "inspection" and entry.time >= known_at
