"""A batch of a rod's forces or a mode's frequencies, with what the trend needs beside them."""

import json
from dataclasses import dataclass, replace
from datetime import datetime
from sqlite3 import Connection

import numpy as np

from tierod.site import Site
from tierod.trend import Series
from tierod.trend.damage import MODES, Spectra
from tierod_server.trends import weather
from tierod_server.trends.standing import TemperatureSource
from tierod_server.trends.subjects import Subject

# Surveys and hammer checks have errors of their own, so they stand beside the trend and not in it.
_ROD = """
    SELECT time, force_kn, temperature_c, sensor,
        json_extract(result, '$.calibration', '$.split', '$.frequencies_hz')
    FROM results WHERE site = ? AND rod = ? AND time >= ? AND time < ? AND source = 'monitoring'
    ORDER BY time LIMIT ?
"""
_MODE = """
    SELECT time, frequency_hz, temperature_c FROM records
    LEFT JOIN (SELECT * FROM building_frequencies WHERE mode = ?) USING (site, sensor, time)
    WHERE site = ? AND sensor = ? AND time >= ? AND time < ? ORDER BY time LIMIT ?
"""


@dataclass(frozen=True)
class Origin:
    """What made a force."""

    time_s: float
    sensor: str | None
    calibration: str | None


@dataclass(frozen=True)
class Readings:
    """`origins` has each force that was made otherwise than the one before it, and the first."""

    series: Series
    spectra: Spectra | None = None
    origins: tuple[Origin, ...] = ()


def read(db: Connection, subject: Subject, start_s: float, end_s: float, limit: int) -> Readings:
    if subject.kind == "mode":
        sensor, number = subject.sensor_and_number
        rows = db.execute(_MODE, (number, subject.site, sensor, start_s, end_s, limit)).fetchall()
        return Readings(Series(*np.array([tuple(row) for row in rows], float).reshape(-1, 3).T))

    rows = db.execute(_ROD, (subject.site, subject.name, start_s, end_s, limit)).fetchall()
    series = Series(*np.array([row[:3] for row in rows], float).reshape(-1, 3).T)
    details = json.loads(f"[{','.join(row[4] for row in rows)}]")
    origins: list[Origin] = []
    made_by = None
    for row, (calibration, _, _) in zip(rows, details, strict=True):
        if row[1] is not None and made_by != (row[3], calibration):
            made_by = (row[3], calibration)
            origins.append(Origin(row[0], *made_by))
    frequencies_hz = [(found + [None] * MODES)[:MODES] for _, _, found in details]
    split = np.array([split for _, split, _ in details], bool)
    # A split mode may be the very reason that a record has no force.
    telling = np.isfinite(series.values) | split
    found_hz = np.array(frequencies_hz, float).reshape(-1, MODES)
    spectra = Spectra(series.times_s[telling], found_hz[telling], split[telling])
    return Readings(series, spectra, tuple(origins))


def temperature_sources(site: Site) -> list[TemperatureSource]:
    """In the order of preference. A baseline keeps to one, since each has its own offset."""
    if site.trend.probe is not None:
        return ["probe", "sensor", "weather"]
    return ["weather", "sensor"] if site.trend.prefer_weather else ["sensor", "weather"]


def with_temperature(
    db: Connection, site: Site, series: Series, source: TemperatureSource | None, start_s: float
) -> Series:
    """The series with another thermometer's readings, also for the hours that have no value."""
    if source in ("sensor", None) or not len(series.times_s):
        return series
    end_s = float(series.times_s[-1])
    if source == "weather":
        times_s, temperatures_c = weather.hourly(db, site.id, start_s, end_s)
        own_c = weather.at(db, site.id, series.times_s)
    else:
        rows = db.execute(
            "SELECT time, temperature_c FROM records"
            " WHERE site = ? AND sensor = ? AND time >= ? AND time <= ?",
            (site.id, site.trend.probe, start_s, end_s),
        )
        times_s, temperatures_c = np.array([tuple(row) for row in rows], float).reshape(-1, 2).T
        own_c = np.full(len(series.times_s), np.nan)
    return replace(series, temperatures_c=own_c).with_temperatures(times_s, temperatures_c)


def mounting_times(site: Site, subject: Subject) -> list[datetime]:
    """When a sensor that measures the subject was replaced or moved."""
    if subject.kind == "rod":
        sensors = site.sensors_on(subject.name)
    else:
        sensors = [site.sensor(subject.sensor_and_number[0])]
    starts = (mounting.valid_from for sensor in sensors for mounting in sensor.mountings[1:])
    return sorted(start for start in starts if start is not None)
