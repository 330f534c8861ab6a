"""The job that measures each event once its samples are in, and looks at it again later."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial
from sqlite3 import Connection, Row
from statistics import median_low

from tierod.events.character import BEFORE_S, shaking_end_s
from tierod.events.coincidence import TOGETHER_S
from tierod.events.comparison import Comparison
from tierod.events.onsets import slot_of
from tierod.site import Site
from tierod_server.analysis.workers import Workers
from tierod_server.context import Context
from tierod_server.events import at_once, day_later, readings, spans, store, summary, waiting
from tierod_server.events.event import Event, SensorMotion
from tierod_server.events.readings import Reading
from tierod_server.events.waveforms import from_archive

# A larger site takes several turns, so that the server can stop in between.
_SENSORS_A_TURN = 64
_MOST_WITNESSES = 5
_SAME_END_S = 2.0
_REVISIT_PAUSES_S = (10.0, 3600.0)
# How long the comparison a day later waits for the rods that lag behind the others.
_STRAGGLERS_S = 3600.0
# An agent may be cut off for weeks. Samples of the event itself reopen it even after this.
_LAST_VISIT_S = 60 * 86_400.0


def run(context: Context, now: datetime, workers: Workers) -> None:
    with context.database.read() as db:
        touched = db.execute("SELECT * FROM events WHERE touched IS NOT NULL").fetchall()
        query = "SELECT * FROM events WHERE revisit <= ? AND touched IS NULL"
        due = db.execute(query, (now.timestamp(),)).fetchall()
    steps: list[tuple[Row, Callable[[Context, Site, Event, Row, datetime], None]]]
    steps = [(row, partial(_measure, workers=workers)) for row in touched]
    steps += [(row, _revisit) for row in due]
    failures = []
    for row, step in steps:
        try:
            if site := context.sites.get(row["site"]):
                step(context, site, store.from_row(row), row, now)
        except Exception as error:  # One event's fault must not keep the next from being told.
            failures.append(error)
    if failures:
        raise failures[0]


def _measure(
    context: Context, site: Site, event: Event, row: Row, now: datetime, *, workers: Workers
) -> None:
    with context.database.read() as db, context.archive.read() as archive:
        cut = spans.around(db, event)
        present = waiting.samples_if_ready(db, archive, site, cut, row, now.timestamp())
        if present is None:
            return
        triggered = _triggered(db, site, event)
        end_s = _end_s(archive, site, event, triggered, cut.after[1])
    if end_s > event.end.timestamp() + _SAME_END_S:
        with context.database.write() as db:
            db.execute("UPDATE events SET stop = max(stop, ?) WHERE id = ?", (end_s, event.id))
        return
    if not readings.update(context, event, cut, present, workers, _SENSORS_A_TURN):
        return
    with context.database.read() as db:
        found = readings.load(db, event)
        comparison = at_once.compare(db, site, cut, found)
    sensors = _motions(site, event, found, triggered)
    with context.database.write() as db:
        # The detector may have joined more shaking to it in the meantime.
        if store.get(db, event.id) != event:
            return
        summary.publish(db, site, event, replace(event, sensors=sensors, at_once=comparison), now)
        db.execute(
            "UPDATE events SET touched = iif(revision = ?, NULL, touched), revisit = ?"
            " WHERE id = ?",
            (row["revision"], _next_visit(row, now), event.id),
        )


def _triggered(db: Connection, site: Site, event: Event) -> list[str]:
    """The sensors whose trigger was on: first those that felt more than a ringing, by onset."""
    start_s, end_s = event.start.timestamp() - TOGETHER_S, event.end.timestamp()
    rows = db.execute(
        "SELECT sensor FROM event_picks WHERE site = ? AND slot BETWEEN ? AND ?"
        " AND onset BETWEEN ? AND ? GROUP BY sensor"
        " ORDER BY max(ifnull(character, 'ringing') != 'ringing') DESC, min(onset)",
        (site.id, slot_of(start_s), slot_of(end_s), start_s, end_s),
    )
    return [row[0] for row in rows]


def _end_s(
    archive: Connection, site: Site, event: Event, triggered: list[str], until_s: float
) -> float:
    """When the shaking ended, by a few sensors, so that a knock on one cannot prolong it."""
    start_s = event.start.timestamp()
    ends_s = []
    for sensor in triggered[:_MOST_WITNESSES]:
        recording = from_archive(archive, site.id, sensor, start_s - BEFORE_S, until_s)
        if recording is not None and recording.start is not None:
            first_s = recording.start.timestamp()
            arguments = recording.samples, recording.rate_hz, start_s - first_s
            ends_s.append(first_s + shaking_end_s(*arguments, site.events.floor_ms2))
    return min(median_low(ends_s or [start_s]), start_s + spans.LONGEST_S)


def _motions(
    site: Site, event: Event, found: Mapping[str, Reading], triggered: list[str]
) -> tuple[SensorMotion, ...]:
    """A sensor that has left the site file since stays with its event."""
    motions = {each.sensor: each for each in event.sensors}
    has_triggered = {*triggered, *(each.sensor for each in event.sensors if each.triggered)}
    for sensor in site.sensors:
        if peaks := found.get(sensor.id, Reading()).peaks:
            motions[sensor.id] = SensorMotion(
                sensor=sensor.id,
                rod=sensor.rod,
                ground=sensor.ground,
                triggered=sensor.id in has_triggered,
                peak_ms2=peaks.acceleration_ms2,
                peak_m_s=peaks.velocity_m_s if sensor.ground else None,
                clipped=peaks.clipped,
                gaps=peaks.gaps,
            )
    return tuple(motions.values())


def _revisit(context: Context, site: Site, event: Event, row: Row, now: datetime) -> None:
    """Ordinary records may since have shown what was unknown, or the next day may be complete."""
    new, first = event, event.at_once or Comparison()
    with context.database.read() as db:
        if first.unknown_rods or any(each.size_percent is None for each in first.modes):
            cut, found = spans.around(db, event), readings.load(db, event)
            new = replace(new, at_once=at_once.compare(db, site, cut, found, first.rods))
        progress = day_later.progress(db, site, event)
        waited_s = now.timestamp() - max(row["detected"], (event.end + day_later.DAY).timestamp())
        if any(progress) and (all(progress) or waited_s >= _STRAGGLERS_S):
            new = replace(new, day_later=day_later.compare(db, site, event))
    is_done = waited_s > _LAST_VISIT_S or (new.day_later and not new.day_later.unknown_rods)
    with context.database.write() as db:
        summary.publish(db, site, event, new, now)
        revisit_s = None if is_done else _next_visit(row, now)
        db.execute("UPDATE events SET revisit = ? WHERE id = ?", (revisit_s, event.id))


def _next_visit(row: Row, now: datetime) -> float:
    """Often at first, and less and less."""
    shortest_s, longest_s = _REVISIT_PAUSES_S
    age_s: float = now.timestamp() - row["detected"]
    return now.timestamp() + min(max(age_s / 8, shortest_s), longest_s)
