"""Every change to the tables of a data folder since the first release, in order.

To change a table, edit its `.sql` file, write a step here, and add the step to the end of its list.
A released step is never edited or moved.
"""

from pathlib import Path
from sqlite3 import Connection

from tierod.migrations import Schema, Step

DATABASE_NAME = "tierod.sqlite"
ARCHIVE_NAME = "archive.sqlite"


def _index_alerts_by_rod(db: Connection) -> None:
    db.execute("CREATE INDEX alerts_by_rod ON alerts (site, rod, ended)")


_DATABASE_STEPS: list[Step] = [
    _index_alerts_by_rod,  # to format 2
]
_ARCHIVE_STEPS: list[Step] = []


def _script(folder: str) -> str:
    paths = sorted((Path(__file__).parents[1] / folder).glob("*.sql"))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


SCHEMAS = {
    DATABASE_NAME: Schema(_script("store/schema"), _DATABASE_STEPS),
    ARCHIVE_NAME: Schema(_script("archive"), _ARCHIVE_STEPS),
}
