"""Samples that come again under a new time, or from a second sensor, say nothing of the rod.

Of two records with the same samples the later is the copy, in whatever order they arrive. Where
two sensors send them at once, nothing tells whose they are, and both count as copies.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from sqlite3 import Connection
from zlib import crc32

import numpy as np

from tierod.recordings import Recording
from tierod.sensors import THRESHOLDS
from tierod.sensors.fingerprints import fingerprints
from tierod.site import Site
from tierod.wire import Window
from tierod_server.store import landmarks, records
from tierod_server.store.landmarks import Sighting
from tierod_server.store.records import Record

# Two records that share a sample may place it this differently, by their measured rates.
_SAME_PLACE_S = 2.0


@dataclass(frozen=True)
class Sightings:
    """The stretches of one record to look up, and the few of them to remember."""

    sought: tuple[Sighting, ...] = ()
    landmarks: tuple[Sighting, ...] = ()


def sightings_in(recording: Recording, windows: Sequence[Window]) -> Sightings:
    """`windows` are those that the recording was assembled from, in the order of their times."""
    assert recording.start is not None
    found = fingerprints(recording.samples)
    times_s = (
        recording.start.timestamp() + np.array([each.row for each in found]) / recording.rate_hz
    )
    holders = np.searchsorted([window.start_ns / 1e9 for window in windows[1:]], times_s, "right")
    sought, kept = [], []
    for fingerprint, time_s, holder in zip(found, times_s.tolist(), holders.tolist(), strict=True):
        window = windows[holder]
        sighting = Sighting(
            hash=fingerprint.hash,
            sensor=window.sensor,
            time_s=time_s,
            stream=crc32(window.stream.encode()),
            stream_s=window.first_index / recording.rate_hz + time_s - window.start_ns / 1e9,
            is_from_file=window.clock in ("recorded", "invented"),
        )
        sought.append(sighting)
        # Whoever replays a file with no date is asked to send it again with its true one.
        if fingerprint.is_landmark and window.clock != "invented":
            kept.append(sighting)
    return Sightings(tuple(sought), tuple(kept))


def save_judged(db: Connection, site: Site, record: Record, sightings: Sightings) -> list[Record]:
    """Keep a record, as a copy if it is one. Returns it, and those that it shows to be copies."""
    here = {each.hash: each for each in sightings.sought}
    known = landmarks.find(db, site.id, here)
    twins = [each for each in known if _is_twin(site, here[each.hash], each)]
    # One landmark may be a window that a driver sent twice, which spoils no whole record.
    least = 2 if record.observation.duration_s > site.analysis.record_s / 2 else 1
    if len({each.hash for each in twins if _may_be_copy(here[each.hash], each)}) >= least:
        record = _as_copy(record)
    records.save(db, record)
    exposed = _records_with(db, site, [t for t in twins if _may_be_copy(t, here[t.hash])])
    copies = [replace(_as_copy(each), quiet=record.quiet) for each in exposed]
    for copy in copies:
        records.save(db, copy)
    _remember(db, site, record, sightings, known, twins)
    return [record, *copies]


def _is_twin(site: Site, new: Sighting, old: Sighting) -> bool:
    """Whether the same samples stand for two measurements, and not for one that is seen again."""
    apart_s = abs(new.time_s - old.time_s)
    if apart_s < _SAME_PLACE_S and _subject(site, new.sensor) == _subject(site, old.sensor):
        return False
    if new.sensor != old.sensor:
        # A person may try one recording on several rods, or first send it to the wrong one.
        return old.sensor in site.sensors_by_id and not (new.is_from_file or old.is_from_file)
    if new.stream == old.stream and abs(new.stream_s - old.stream_s) < _SAME_PLACE_S:
        return False
    return bool(old.has_recurred) or apart_s < THRESHOLDS.samples_known_s


def _subject(site: Site, sensor_id: str) -> tuple[str, str]:
    sensor = site.sensors_by_id.get(sensor_id)
    return ("rod", sensor.rod) if sensor and sensor.rod else ("sensor", sensor_id)


def _may_be_copy(sighting: Sighting, twin: Sighting) -> bool:
    doubt_s = 0.0 if sighting.sensor == twin.sensor else THRESHOLDS.clock_tolerance_s
    return sighting.time_s > twin.time_s - doubt_s


def _as_copy(record: Record) -> Record:
    observation = replace(
        record.observation, quality="repeated", modes=(), harmonics=(), activities=()
    )
    return replace(record, observation=observation)


def _records_with(db: Connection, site: Site, copied: Sequence[Sighting]) -> list[Record]:
    """Those that hold several of these landmarks, and are not yet known to be copies."""
    counts = Counter(
        (each.sensor, time)
        for each in copied
        for time in records.times(
            db, site.id, each.sensor, each.time_s - site.analysis.record_s, each.time_s + 1e-3
        )
    )
    found = (
        next(records.between(db, site.id, sensor, datetime.fromtimestamp(time, UTC), limit=1))
        for (sensor, time), count in counts.items()
        if count > 1
    )
    return [each for each in found if each.observation.quality != "repeated"]


def _remember(
    db: Connection,
    site: Site,
    record: Record,
    sightings: Sightings,
    known: Sequence[Sighting],
    twins: Sequence[Sighting],
) -> None:
    """Each hash keeps the earliest time at which its sensor has sent it."""
    own = {each.hash: each for each in known if each.sensor == record.sensor}
    new = [each for each in sightings.landmarks if each.hash not in own]
    for here in sightings.sought:
        if (old := own.get(here.hash)) is None:
            continue
        if old in twins:
            first = min(old, here, key=lambda each: each.time_s)
            new.append(first._replace(has_recurred=True))
        elif abs(here.time_s - old.time_s) >= _SAME_PLACE_S:
            new.append(here._replace(has_recurred=old.has_recurred))
    landmarks.save(db, site.id, new)
    # A bounded period, so that one wrongly dated record wipes out nothing recent.
    oldest_s = record.time.timestamp() - THRESHOLDS.samples_known_s
    landmarks.forget(db, site.id, record.sensor, oldest_s - THRESHOLDS.samples_known_s, oldest_s)
