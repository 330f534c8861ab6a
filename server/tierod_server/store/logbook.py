"""The interventions that the engineer has logged."""

from dataclasses import dataclass
from datetime import UTC, datetime
from sqlite3 import Connection, Row

from tierod.site.trend_table import InterventionKind
from tierod_server.store.renames import Rename


@dataclass(frozen=True)
class Intervention:
    """With no `rod` and no `channel`, it concerns the building's modes."""

    id: int
    site: str
    rod: str | None
    time: datetime
    kind: InterventionKind
    new_baseline: bool
    note: str
    logged_by: str
    logged_at: datetime
    channel: str | None = None

    @property
    def is_of_building(self) -> bool:
        return self.rod is None and self.channel is None


def add_intervention(
    db: Connection,
    site: str,
    rod: str | None,
    kind: InterventionKind,
    time: datetime,
    *,
    new_baseline: bool,
    note: str,
    by: str,
    now: datetime,
    channel: str | None = None,
) -> Intervention:
    row = db.execute(
        "INSERT INTO interventions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, NULL, ?) RETURNING *",
        (site, rod, time.timestamp(), kind, new_baseline, note, by, now.timestamp(), channel),
    ).fetchone()
    return _intervention(row)


def withdraw_intervention(db: Connection, intervention_id: int, by: str) -> None:
    db.execute("UPDATE interventions SET withdrawn_by = ? WHERE id = ?", (by, intervention_id))


def logged(db: Connection, site: str, rod: str | None = None) -> list[Intervention]:
    """A rod's interventions or, with no rod, all the site's. Oldest first."""
    rows = db.execute(
        "SELECT * FROM interventions WHERE site = :site AND withdrawn_by IS NULL"
        " AND (:rod IS NULL OR rod = :rod) ORDER BY time, id",
        {"site": site, "rod": rod},
    )
    return [_intervention(row) for row in rows]


def is_inspected_since(db: Connection, site: str, rod: str, time: datetime) -> bool:
    return any(each.kind == "inspection" and each.time >= time for each in logged(db, site, rod))


def _intervention(row: Row) -> Intervention:
    return Intervention(
        id=row["id"],
        site=row["site"],
        rod=row["rod"],
        time=datetime.fromtimestamp(row["time"], UTC),
        kind=row["kind"],
        new_baseline=bool(row["new_baseline"]),
        note=row["note"],
        logged_by=row["logged_by"],
        logged_at=datetime.fromtimestamp(row["logged_at"], UTC),
        channel=row["channel"],
    )


def rename_rod(db: Connection, rename: Rename) -> None:
    db.execute(
        "UPDATE interventions SET rod = :rod WHERE site = :site AND rod = :former", vars(rename)
    )


def rods(db: Connection) -> set[tuple[str, str]]:
    rows = db.execute("SELECT DISTINCT site, rod FROM interventions WHERE rod IS NOT NULL")
    return {(site, rod) for site, rod in rows}
