"""What an edit of the site file does to open alerts. Losing the evidence is never a recovery.

An alert whose rod, sensor, channel, limit or destination is gone becomes unwatched. It is announced
again, no rule can resolve it, and it is closed once a person has acknowledged it. If the edit is
undone first, its rule takes it back.
"""

from collections.abc import Collection, Iterable
from datetime import datetime
from sqlite3 import Connection

from tierod.alert_kinds.force import UNMEASURABLE, UnmeasurableFacts
from tierod.alert_kinds.system import SITE_DROPPED, SYSTEM, SiteDroppedFacts
from tierod.reasons import Wording
from tierod.site import Site
from tierod.states import Severity, rank
from tierod_server.alerts import lifecycle
from tierod_server.alerts.alert import Alert, Condition, Unwatched
from tierod_server.alerts.rules import RULES, system
from tierod_server.alerts.rules.rule import ChannelRule, RodRule
from tierod_server.alerts.store import alerts, marks, silences
from tierod_server.store import results
from tierod_server.store.renames import Rename

_SEEN = Wording("trail.unwatched_seen", "closed once acknowledged, and not by a measurement")
_SERVED_AGAIN = Wording("trail.served_again", "the site is served again")


def take_up(db: Connection, site: Site, served: Collection[str], now: datetime) -> None:
    """Once for each version of a site file, before any rule goes by it."""
    _note_lost_sensors(db, site, now)
    _note_dropped_sites(db, site, served, now)
    review(db, site, alerts.open_alerts(db, site.id), now)


def review(db: Connection, site: Site, found: Iterable[Alert], now: datetime) -> bool:
    """Bring the open ones into line with the site file. Returns whether any has changed."""
    # Not `any`, which would stop at the first.
    return sum(_review(db, site, alert, now) for alert in found if alert.ended is None) > 0


def rename_rod(db: Connection, site: Site, rename: Rename, now: datetime) -> None:
    alerts.rename_rod(db, rename)
    marks.rename_rod(db, rename)
    # A rod's silence covers its sensors, so only a namesake that is elsewhere keeps its own.
    namesake = site.sensors_by_id.get(rename.former)
    if namesake is None or namesake.rod == rename.rod:
        silences.rename_rod(db, rename)
    review(db, site, alerts.open_alerts(db, site.id, rod=rename.rod), now)


def _review(db: Connection, site: Site, seen: Alert, now: datetime) -> bool:
    why = _why_unwatched(site, seen)
    if not (why or seen.unwatched):
        return False
    # Another alert may have been merged into it since it was read.
    alert = alerts.get(db, seen.id) or seen
    if why and not alert.unwatched:
        lifecycle.unwatch(db, alert, why, now)
    elif not why and (alert.unwatched != "limit_edited" or _has_recurred(db, alert)):
        lifecycle.watch_again(db, alert, now)
    elif alert.state == "acknowledged":
        lifecycle.close(db, alert, now, _SEEN())
    else:
        return False
    return True


def _has_recurred(db: Connection, alert: Alert) -> bool:
    successor = alerts.find_open(db, alert.site, alert.kind, alert.subject)
    return successor is not None and rank(successor.severity) >= rank(alert.severity)


def _why_unwatched(site: Site, alert: Alert) -> Unwatched | None:
    kind = alert.declaration
    if kind is SYSTEM:
        return "destination" if system.has_left(site, alert.subject) else None
    if alert.channel:
        if (channel := site.channels_by_id.get(alert.channel)) is None:
            return "channel"
        own = (rule for rule in RULES if isinstance(rule, ChannelRule) and rule.kind is kind)
        return None if all(rule.watches(site, channel) for rule in own) else "limit"
    rod = None if alert.rod is None else site.rods_by_any_id.get(alert.rod)
    if alert.rod is not None and rod is None:
        return "rod"
    if name := _sensor_of(alert):
        if (sensor := site.sensors_by_id.get(name)) is None:
            return "sensor"
        return None if sensor.rod == (rod.id if rod else None) else "moved"
    rules = (rule for rule in RULES if isinstance(rule, RodRule) and rule.kind is kind)
    if rod is None or all(rule.watches(site, rod) for rule in rules):
        return None
    return "limit" if kind.category == "structure" and not kind.blinds else "no_sensor"


def _sensor_of(alert: Alert) -> str | None:
    if alert.declaration.subject == "mode":
        return alert.subject.rpartition(":")[0]  # A mode is named sensor:number.
    return alert.subject if alert.declaration.subject == "sensor" else None


def _note_lost_sensors(db: Connection, site: Site, now: datetime) -> None:
    """The mark "has_sensor" is on each rod that had one, or a gauge, in the file before this."""
    had = marks.by_subject(db, site.id, "has_sensor")
    for rod in site.rods:
        has = bool(site.sensors_on(rod.id) or site.watching_gauge(rod.id))
        if has == (rod.id in had):
            continue
        marks.put(db, site.id, "has_sensor", rod.id, 1 if has else None)
        was_judged = marks.get(db, site.id, "judged", rod.id) is not None
        if not has and (was_judged or next(results.between(db, site.id, rod.id, limit=1), None)):
            severity = _gravest(alerts.open_alerts(db, site.id, rod=rod.id))
            where = site.id, UNMEASURABLE.name, rod.id, rod.id
            facts = UnmeasurableFacts(status="no_sensor")
            lifecycle.report(db, Condition(*where, severity, now, now, facts))


def _note_dropped_sites(db: Connection, site: Site, served: Collection[str], now: datetime) -> None:
    """A site that is not served has no destinations, so the sites that are served speak for it.

    The mark "dropped" is on each of which this site has spoken.
    """
    told = marks.by_subject(db, site.id, "dropped")
    for other in told.keys() & set(served):
        marks.put(db, site.id, "dropped", other, None)
        if alert := alerts.find_open(db, site.id, SITE_DROPPED.name, other):
            lifecycle.close(db, alert, now, _SERVED_AGAIN())
    for other in alerts.sites_with_open(db):
        if other in served or other in told:
            continue
        left = [each for each in alerts.open_alerts(db, other) if each.kind != SITE_DROPPED.name]
        if left:
            marks.put(db, site.id, "dropped", other, 1)
            kinds = tuple(sorted({each.kind for each in left}))
            facts = SiteDroppedFacts(open_alerts=len(left), kinds=kinds)
            where = site.id, SITE_DROPPED.name, other, None
            lifecycle.report(db, Condition(*where, _gravest(left), now, now, facts))


def _gravest(found: Iterable[Alert]) -> Severity:
    return "critical" if any(alert.severity == "critical" for alert in found) else "warning"
