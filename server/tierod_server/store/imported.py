"""Imported results, written and removed in bulk. Everything reads them through `results`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from sqlite3 import Connection
from typing import Self

import tierod
from tierod.analysis import Result
from tierod.site import Site
from tierod_server.migrations.stored_json import deflate
from tierod_server.store import outbox, results, rollups
from tierod_server.store.buckets import WIDTHS_S

_OF_IMPORTS = "results INDEXED BY imported_results WHERE site = ? AND rod = ? AND import_id"


@dataclass(frozen=True, slots=True)
class Prepared:
    """A result as it will be stored. Making it is the costly part, and needs no transaction."""

    time_s: float
    columns: tuple[object, ...]
    line: str | None

    @classmethod
    def of(cls, site: Site, rod: str, result: Result, temperature_c: float | None) -> Self:
        assert result.time is not None
        line = None
        if site.influxdb is not None:
            (line,) = outbox.lines(site, [results.point(site, rod, result, temperature_c)])
        columns = (
            result.status,
            result.force_kn,
            result.force_low_kn,
            result.force_high_kn,
            result.stress_mpa,
            result.utilisation,
            temperature_c,
            deflate(results.dump(result)),
            *(*result.frequencies_hz, None, None, None)[:3],
            result.is_gathered,
            result.margin_db,
        )
        return cls(result.time.timestamp(), columns, line)


def taken(db: Connection, site: str, rod: str, times_s: Sequence[float]) -> set[float]:
    """Those of these times at which the rod has a result, imported or not."""
    rows = db.execute(
        "SELECT time FROM json_each(?) AS wanted CROSS JOIN results"
        " WHERE site = ? AND rod = ? AND time = wanted.value",
        (str(list(times_s)), site, rod),
    )
    return {row[0] for row in rows}


def add(db: Connection, site: Site, rod: str, import_id: int, new: Sequence[Prepared]) -> None:
    """Their times must be rising, and none may be taken."""
    made_by = (site.id, rod, tierod.__version__, import_id)
    db.executemany(
        "INSERT INTO results (site, rod, software, import_id, time, status, force_kn, force_low_kn,"
        " force_high_kn, stress_mpa, utilisation, temperature_c, result, f1_hz, f2_hz, f3_hz,"
        f" is_gathered, margin_db, source, quiet) VALUES ({'?, ' * 18}'monitoring', 1)",
        [(*made_by, each.time_s, *each.columns) for each in new],
    )
    _sum_up(db, site.id, rod, [each.time_s for each in new])
    outbox.enqueue_lines(db, site, filter(None, (each.line for each in new)))


def revise(db: Connection, site: Site, rod: str, import_id: int, new: Sequence[Prepared]) -> None:
    """Put these in the place of the import's results, which are kept as earlier revisions."""
    revised = []
    for each in new:
        old = db.execute(
            f"DELETE FROM {_OF_IMPORTS} = ? AND time = ?"
            " RETURNING seq, site, rod, time, software, result",
            (site.id, rod, import_id, each.time_s),
        ).fetchall()
        if old:
            db.execute("INSERT INTO superseded_results VALUES (?, ?, ?, ?, ?, ?)", tuple(old[0]))
            revised.append(each)
    add(db, site, rod, import_id, revised)


def remove(db: Connection, site: str, rod: str, import_id: int, most: int) -> list[float]:
    """Delete an import's oldest results, with their revisions. Returns their times."""
    rows = db.execute(
        f"DELETE FROM results WHERE seq IN (SELECT seq FROM {_OF_IMPORTS} = ? ORDER BY time"
        " LIMIT ?) RETURNING time",
        (site, rod, import_id, most),
    )
    times_s = sorted(row[0] for row in rows)
    db.executemany(
        "DELETE FROM superseded_results WHERE site = ? AND rod = ? AND time = ?",
        [(site, rod, time_s) for time_s in times_s],
    )
    _sum_up(db, site, rod, times_s)
    return times_s


def _sum_up(db: Connection, site: str, rod: str, times_s: Sequence[float]) -> None:
    """By the widest bucket, so that a few scattered results don't have years summed again."""
    for _, group in groupby(times_s, lambda time_s: int(time_s // WIDTHS_S[-1])):
        near_s = list(group)
        rollups.rebuild(db, site, rod, near_s[0], near_s[-1])
