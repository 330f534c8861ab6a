"""The job that judges every sensor, and keeps since when each problem has held, for the alerts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta

from tierod.sensors import THRESHOLDS, SensorFacts, judge_sensor
from tierod.sensors.checks import shows_well
from tierod.site import Site
from tierod_server import timing
from tierod_server.context import Context
from tierod_server.sensors import history, store
from tierod_server.sensors.evidence import read_evidence
from tierod_server.sensors.store import Course, Marks, Problem
from tierod_server.store import cursors, records, results

_RECORDS = "sensors.records"
_BATCH = 5000
# All sensors are judged once a second, or less often where that would be more than this many.
_SENSORS_A_SECOND = 100
_LONGEST_PAUSE = timedelta(seconds=30)


class SensorWatch:
    def __init__(self) -> None:
        self._judged: datetime | None = None
        self._failures: list[Exception] = []

    def run(self, context: Context, now: datetime) -> None:
        count = sum(len(site.sensors) for site in context.sites.values())
        pause = min(timedelta(seconds=count / _SENSORS_A_SECOND), _LONGEST_PAUSE)
        if self._judged is None or abs(now - self._judged) >= pause:
            self._failures = []
            self._note_records(context, now)
            for site in context.sites.values():
                self._judge(context, site, now)
            self._judged = now
        if self._failures:
            # In every run while it lasts: the schedule makes a system alert of a failing job.
            raise self._failures[0]

    def _note_records(self, context: Context, now: datetime) -> None:
        with context.database.read() as db:
            batch = records.written_after(db, cursors.position(db, _RECORDS), _BATCH)
        if not batch:
            return
        end, count = results.present_end(now), THRESHOLDS.bad_records
        with context.database.write() as db:
            for site_id, sensor_id in {(new.site, new.sensor) for new in batch if not new.quiet}:
                site = context.sites.get(site_id)
                if site is None or sensor_id not in site.sensors_by_id:
                    continue
                with self._sparing_the_others():
                    last = records.between(
                        db, site_id, sensor_id, end=end, limit=count, newest_first=True
                    )
                    marks = store.marks_of(db, site_id, sensor_id)
                    after = history.after_records(marks, site.sensor(sensor_id), list(last), now)
                    if after != marks:
                        store.save_marks(db, site_id, sensor_id, after)
            cursors.advance(db, _RECORDS, batch[-1].seq)

    def _judge(self, context: Context, site: Site, now: datetime) -> None:
        """Only what has changed is written, and the store is not locked while judging."""
        new_marks: dict[str, Marks] = {}
        new_courses: dict[str, Course] = {}
        kept_for = timing.three_records(site)
        with read_evidence(context, site, now, is_thrifty=True) as evidence:
            for sensor in site.sensors:
                with self._sparing_the_others():
                    marks = evidence.marks.get(sensor.id, {})
                    state = evidence.state(sensor)
                    after = history.after_health(marks, state.health, now)
                    if state.pace_s != after.get("pace_s", 0.0):
                        after = {**after, "pace_s": state.pace_s}
                    if after != marks:
                        new_marks[sensor.id] = after
                    before = evidence.courses.get(sensor.id)
                    course = follow(before, evidence.facts(sensor), now, kept_for)
                    if course != before:
                        new_courses[sensor.id] = course
        if new_marks or new_courses:
            with context.database.write() as db:
                for sensor_id, marks in new_marks.items():
                    store.save_marks(db, site.id, sensor_id, marks)
                for sensor_id, course in new_courses.items():
                    store.save_course(db, site.id, sensor_id, course)

    @contextmanager
    def _sparing_the_others(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._failures.append(error)


def follow(before: Course | None, facts: SensorFacts, now: datetime, kept_for: timedelta) -> Course:
    """A sensor's course after one more verdict. A problem that is over is `kept_for` a while."""
    verdict = judge_sensor(facts)
    old = {each.finding.reason.code: each for each in before.problems} if before else {}
    problems = {}
    for code, each in old.items():
        ended = min(each.ended or now, now)
        is_over = each.is_over or shows_well(facts, verdict, each.finding, ended)
        if not is_over or now - ended < kept_for:
            problems[code] = replace(each, ended=ended, is_over=is_over)
    for finding in verdict.problems:
        known = old.get(finding.reason.code)
        since = known.since if known and not known.is_over else now
        problems[finding.reason.code] = Problem(finding, min(since, now))
    state = verdict.state
    since = before.since if before and before.state == state else now
    return Course(state, min(since, now), tuple(problems[code] for code in sorted(problems)))
