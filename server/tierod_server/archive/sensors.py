"""What the server has heard from each sensor."""

from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection

from tierod.wire import Health, decode_health


@dataclass(frozen=True)
class SensorState:
    """`last_seen` is when a window last arrived; `newest_sample` is by the sensor's own clock."""

    last_seen: datetime | None = None
    newest_sample: datetime | None = None
    samples_stored: int = 0
    longest_window_s: float = 0.0
    health: Health | None = None
    health_received: datetime | None = None


def key(db: Connection, site: str, sensor: str) -> int:
    """The sensor's number in the archive, given at its first message."""
    row = db.execute("SELECT key FROM sensors WHERE site = ? AND id = ?", (site, sensor)).fetchone()
    if row is None:
        insert = "INSERT INTO sensors (site, id) VALUES (?, ?) RETURNING key"
        row = db.execute(insert, (site, sensor)).fetchone()
    return int(row[0])


def keys(db: Connection, site: str) -> dict[str, int]:
    """Of every sensor that has ever sent, whether or not the site file still names it."""
    return dict(db.execute("SELECT id, key FROM sensors WHERE site = ?", (site,)).fetchall())


def note_windows(
    db: Connection, sensor_key: int, now: float, stop: float, samples: int, longest_s: float
) -> None:
    """Count new samples that reach up to `stop`."""
    db.execute(
        "UPDATE sensors SET last_seen = :now,"
        " newest_sample = max(coalesce(newest_sample, :stop), :stop),"
        " samples_stored = samples_stored + :samples,"
        " longest_window_s = max(longest_window_s, :longest)"
        " WHERE key = :key",
        {"key": sensor_key, "now": now, "stop": stop, "samples": samples, "longest": longest_s},
    )


def note_health(db: Connection, sensor_key: int, payload: bytes, now: float) -> None:
    db.execute(
        "UPDATE sensors SET health = ?, health_received = ? WHERE key = ?",
        (payload, now, sensor_key),
    )


def states(db: Connection, site: str) -> dict[str, SensorState]:
    """By sensor id. A sensor that was never heard from is absent."""
    return {
        row["id"]: SensorState(
            last_seen=_time(row["last_seen"]),
            newest_sample=_time(row["newest_sample"]),
            samples_stored=row["samples_stored"],
            longest_window_s=row["longest_window_s"],
            health=decode_health(row["health"]) if row["health"] else None,
            health_received=_time(row["health_received"]),
        )
        for row in db.execute("SELECT * FROM sensors WHERE site = ?", (site,))
    }


def _time(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)
