"""Which rods' histories have gone to another id, and which are still on their way."""

import json
from dataclasses import astuple, dataclass
from sqlite3 import Connection

# In stored JSON, these keys hold a rod's id or a list of them.
_ROD_KEYS = ("on_rod", "rod", "neighbours")


@dataclass(frozen=True)
class Rename:
    """What is stored under `former` belongs to `rod`, which is `length_m` long."""

    site: str
    former: str
    rod: str
    length_m: float

    def in_json(self, text: str) -> str:
        def renamed(value: object) -> object:
            if isinstance(value, list):
                return list(map(renamed, value))
            return self.rod if value == self.former else value

        def convert(found: dict[str, object]) -> dict[str, object]:
            return found | {key: renamed(found[key]) for key in _ROD_KEYS if key in found}

        stored = json.loads(text, object_hook=convert)
        return json.dumps(stored, ensure_ascii=False, separators=(",", ":"))


def of_site(db: Connection, site: str) -> list[Rename]:
    rows = db.execute("SELECT site, former, rod, length_m FROM renames WHERE site = ?", (site,))
    return [Rename(*row) for row in rows]


def moving(db: Connection) -> list[Rename]:
    rows = db.execute("SELECT site, former, rod, length_m FROM renames WHERE moving")
    return [Rename(*row) for row in rows]


def begin(db: Connection, rename: Rename) -> None:
    """What was on its way to the former id goes to the new one too."""
    site, former, rod, _ = astuple(rename)
    db.execute("DELETE FROM renames WHERE site = ? AND former = ?", (site, rod))
    db.execute("UPDATE renames SET rod = ? WHERE site = ? AND rod = ?", (rod, site, former))
    db.execute("INSERT OR REPLACE INTO renames VALUES (?, ?, ?, ?, 1)", astuple(rename))


def finish(db: Connection, rename: Rename) -> None:
    db.execute(
        "UPDATE renames SET moving = 0 WHERE site = :site AND former = :former", vars(rename)
    )


def forget(db: Connection, rename: Rename) -> None:
    db.execute("DELETE FROM renames WHERE site = :site AND former = :former", vars(rename))
