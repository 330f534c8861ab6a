"""How each rod and each mode of the building stands now."""

from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Literal

from pydantic import TypeAdapter

from tierod.site import Site
from tierod.site.trend_table import BuildingModeTable
from tierod.trend import Cold, Trend, limit_winter
from tierod.trend.damage import DamageDay
from tierod_server.trends import history, subjects
from tierod_server.trends.subjects import WHERE, Subject

TemperatureSource = Literal["sensor", "probe", "weather"]

LEARNING = "The first two weeks of a baseline are still being gathered."


@dataclass(frozen=True)
class Summary:
    """What is stored of a subject."""

    trend: Trend
    temperature_source: TemperatureSource | None
    cold: Cold | None = None
    format: Literal[1] = 1


SUMMARY = TypeAdapter(Summary)


@dataclass(frozen=True)
class ColdForecast:
    """The rod as it is today, in a cold snap.

    The force's 95% interval is the forecast's own. The calibration's accuracy comes on top.
    """

    temperature_c: float
    force_kn: float
    force_low_kn: float
    force_high_kn: float
    stress_mpa: float
    utilisation: float | None


@dataclass(frozen=True)
class RodTrend:
    """`trend` is None until two weeks of a baseline are in, and `notes` then say so.

    `limit_winter`, such as "2031/32", is given only for a significant rise.
    """

    rod: str
    notes: tuple[str, ...]
    trend: Trend | None = None
    temperature_source: TemperatureSource | None = None
    cold: ColdForecast | None = None
    limit_winter: str | None = None
    damage: DamageDay | None = None


@dataclass(frozen=True)
class BuildingMode:
    """A measured mode, named by the band of the engineer's model in which it was first seen."""

    subject: Subject
    sensor: str
    number: int
    name: str
    band: BuildingModeTable | None
    seen_at: datetime
    frequency_hz: float
    damping_ratio: float
    trend: Trend | None


def summary_of(db: Connection, subject: Subject) -> Summary | None:
    row = db.execute(f"SELECT summary FROM trends WHERE {WHERE}", subject).fetchone()
    return SUMMARY.validate_json(row[0]) if row and row[0] else None


def rod_trend(db: Connection, site: Site, rod_id: str) -> RodTrend:
    rod = site.rod(rod_id)
    summary = summary_of(db, Subject.rod(site.id, rod_id))
    if summary is None:
        return RodTrend(rod_id, (LEARNING,))
    trend, cold, forecast, winter = summary.trend, summary.cold, None, None
    if cold is not None:
        mpa_per_kn = rod.rod.stress_pa(1e3) / 1e6
        stress_mpa, limit_mpa = cold.value * mpa_per_kn, rod.stress_limit_mpa
        utilisation = stress_mpa / limit_mpa if limit_mpa else None
        forecast = ColdForecast(
            cold.temperature_c, cold.value, cold.low, cold.high, stress_mpa, utilisation
        )
        limits_kn = [kn for kn in (limit_mpa and limit_mpa / mpa_per_kn, rod.anchor_limit_kn) if kn]
        winter = limit_winter(trend, cold.value, min(limits_kn)) if limits_kn else None
    damage = next(history.newest_damage_days(db, site.id, rod_id, trend.baseline.start), None)
    return RodTrend(
        rod_id, trend.notes, trend, summary.temperature_source, forecast, winter, damage
    )


def building_modes(db: Connection, site: Site) -> list[BuildingMode]:
    """Every mode that a sensor of the building has shown, by sensor and by rising frequency."""
    modes: list[BuildingMode] = []
    for subject in sorted(subjects.of_kind(db, site.id, "mode"), key=lambda s: s.sensor_and_number):
        sensor, number = subject.sensor_and_number
        first, newest = (
            db.execute(
                "SELECT * FROM building_frequencies WHERE site = ? AND sensor = ? AND mode = ?"
                f" ORDER BY time {order} LIMIT 1",
                (site.id, sensor, number),
            ).fetchone()
            for order in ("ASC", "DESC")
        )
        if first is None or sensor not in site.sensors_by_id:
            continue
        taken = {mode.name for mode in modes if mode.sensor == sensor}
        band = _band(site, first["frequency_hz"], taken)
        name = band.name if band else "mode"
        summary = summary_of(db, subject)
        modes.append(
            BuildingMode(
                subject=subject,
                sensor=sensor,
                number=number,
                name=name if band and name not in taken else f"{name} {number}",
                band=band,
                seen_at=datetime.fromtimestamp(newest["time"], UTC),
                frequency_hz=newest["frequency_hz"],
                damping_ratio=newest["damping_ratio"],
                trend=summary.trend if summary else None,
            )
        )
    return sorted(modes, key=lambda mode: (mode.sensor, mode.frequency_hz))


def _band(site: Site, frequency_hz: float, taken: set[str]) -> BuildingModeTable | None:
    """Bands may overlap: one that has no mode yet comes first, and then the lowest."""
    holding = [band for band in site.building_modes if band.low_hz <= frequency_hz <= band.high_hz]
    return min(
        holding, key=lambda band: (band.name in taken, band.low_hz + band.high_hz), default=None
    )
