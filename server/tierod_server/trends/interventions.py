"""The engineer's log of what was done to a rod, a channel or the building."""

from datetime import UTC, datetime, timedelta
from sqlite3 import Connection

from tierod.errors import InputError
from tierod.reasons import Wording
from tierod.site import Site
from tierod.site.trend_table import InterventionKind
from tierod_server.store import logbook, outbox
from tierod_server.store.logbook import Intervention, logged
from tierod_server.trends import store
from tierod_server.trends.subjects import Subject, channel_of

__all__ = ["Intervention", "check_past", "concerning", "log", "logged", "point", "withdraw"]

_NOTE_TOO_LONG = Wording("logbook.note_too_long", "a note has at most {most} characters")
_NO_NAME = Wording("logbook.no_name", "an intervention needs the name of who logs it")
_NOT_PAST = Wording("logbook.not_past", "{time} lies in the future, or before 1900")
_BOTH = Wording("logbook.rod_and_channel", "an intervention concerns a rod or a channel, not both")
_UNKNOWN = Wording("logbook.unknown", "{site} has no intervention {id}")

_START_BASELINES: frozenset[InterventionKind] = frozenset({"retensioning", "repair"})
_LONGEST_NOTE = 2000
_EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)
_CLOCK_SLACK = timedelta(hours=3)
# A swap explains a step from a day before it, so that much is worked out again.
_REACH = timedelta(days=2)


def log(
    db: Connection,
    site: Site,
    rod: str | None,
    kind: InterventionKind,
    time: datetime,
    *,
    by: str,
    now: datetime,
    note: str = "",
    new_baseline: bool | None = None,
    channel: str | None = None,
) -> Intervention:
    """Re-tensioning and repair start a new baseline, unless told otherwise.

    A sensor's or a calibration's change is bridged. An inspection accepts the changes so far.
    """
    if rod is not None and channel is not None:
        raise InputError(_BOTH())
    if channel is not None:
        channel = site.channel(channel).id
    if rod is not None:
        rod = site.rod(rod).id
    check_past(time, now)
    if len(note) > _LONGEST_NOTE:
        raise InputError(_NOTE_TOO_LONG(most=_LONGEST_NOTE))
    if not by.strip():
        raise InputError(_NO_NAME())
    restarts = kind in _START_BASELINES if new_baseline is None else new_baseline
    intervention = logbook.add_intervention(
        db,
        site.id,
        rod,
        kind,
        time,
        new_baseline=restarts,
        note=note,
        by=by,
        now=now,
        channel=channel,
    )
    _redo(db, site, intervention)
    outbox.enqueue(db, site, [point(intervention)])
    return intervention


def check_past(time: datetime, now: datetime) -> None:
    if not _EARLIEST <= time <= now + _CLOCK_SLACK:
        raise InputError(_NOT_PAST(time=time.isoformat()))


def withdraw(db: Connection, site: Site, intervention_id: int, *, by: str) -> Intervention:
    """Take back a mistaken entry. The trend is worked out as if it had never been made."""
    found = [each for each in logged(db, site.id) if each.id == intervention_id]
    if not found:
        raise InputError(_UNKNOWN(site=site.name, id=intervention_id))
    logbook.withdraw_intervention(db, intervention_id, by)
    _redo(db, site, found[0])
    outbox.enqueue(db, site, [point(found[0], withdrawn=True)])
    return found[0]


def concerning(db: Connection, site: Site, subject: Subject) -> list[Intervention]:
    return [each for each in logged(db, site.id) if _concerns(site, each, subject)]


def _concerns(site: Site, entry: Intervention, subject: Subject) -> bool:
    """A gauge shares the work on its rod, but not that on the rod's sensor or calibration."""
    if subject.kind == "mode":
        return entry.is_of_building
    channel = channel_of(site, subject)
    if channel is not None and entry.channel == channel.id:
        return True
    if subject.kind == "rod":
        return entry.rod == subject.name
    is_shared = entry.kind not in ("sensor", "calibration")
    return channel is not None and channel.measures_load and entry.rod == channel.rod and is_shared


def point(intervention: Intervention, *, withdrawn: bool = False) -> outbox.Point:
    tags = {"kind": intervention.kind, "rod": intervention.rod, "channel": intervention.channel}
    return outbox.Point(
        "intervention",
        {name: value for name, value in tags.items() if value},
        intervention.time,
        {"note": intervention.note, "withdrawn": float(withdrawn)},
    )


def _redo(db: Connection, site: Site, intervention: Intervention) -> None:
    subjects = [Subject.rod(site.id, rod.id) for rod in site.rods]
    subjects += [Subject.channel(site.id, channel.id) for channel in site.channels]
    for subject in (*subjects, *store.subjects_of_kind(db, site.id, "mode")):
        if _concerns(site, intervention, subject):
            store.mark(db, subject, (intervention.time - _REACH).timestamp())
