"""Points on their way to InfluxDB, queued in the transaction that made them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from sqlite3 import Connection

from tierod.site import Site


@dataclass(frozen=True)
class Point:
    """The `site` tag is added on the way. Numbers go as floats, and None is left out."""

    measurement: str
    tags: Mapping[str, str]
    time: datetime
    fields: Mapping[str, float | str | None]


def enqueue(db: Connection, site: Site, points: Iterable[Point]) -> None:
    """Does nothing for a site without `[influxdb]`."""
    if site.influxdb is not None:
        enqueue_lines(db, site, lines(site, points))


def enqueue_lines(db: Connection, site: Site, made: Iterable[str]) -> None:
    """For what `lines` has made before the transaction, to keep that short."""
    db.executemany(
        "INSERT INTO outbox (site, line) VALUES (?, ?)", ((site.id, line) for line in made)
    )


def lines(site: Site, points: Iterable[Point]) -> Iterator[str]:
    """The points in line protocol. One with no fields has no line."""
    return filter(None, (_line(site, point) for point in points))


def oldest(db: Connection, site: str, limit: int) -> list[tuple[int, str]]:
    rows = db.execute(
        "SELECT id, line FROM outbox WHERE site = ? ORDER BY id LIMIT ?", (site, limit)
    )
    return [(row[0], row[1]) for row in rows]


def remove_through(db: Connection, site: str, last_id: int) -> None:
    db.execute("DELETE FROM outbox WHERE site = ? AND id <= ?", (site, last_id))


def newest_id(db: Connection) -> int:
    return int(db.execute("SELECT ifnull(max(id), 0) FROM outbox").fetchone()[0])


def holds(db: Connection, point_id: int) -> bool:
    return db.execute("SELECT 1 FROM outbox WHERE id = ?", (point_id,)).fetchone() is not None


def length(db: Connection, site: str) -> int:
    return int(db.execute("SELECT count(*) FROM outbox WHERE site = ?", (site,)).fetchone()[0])


def _line(site: Site, point: Point) -> str:
    # The client is large, and most commands never need it.
    from influxdb_client.client.write.point import Point as ClientPoint

    description = {
        "measurement": point.measurement,
        "tags": {"site": site.id, **point.tags},
        "time": point.time,
        "fields": {
            name: " ".join(value.split()) if isinstance(value, str) else float(value)
            for name, value in point.fields.items()
            if value is not None
        },
    }
    return str(ClientPoint.from_dict(description).to_line_protocol())
