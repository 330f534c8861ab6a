"""All of the alerts' SQL: one module for each table, or pair of tables."""

from datetime import UTC, datetime
from sqlite3 import Row
from typing import Any


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def with_times(row: Row, *names: str) -> dict[str, Any]:
    """A row's values, with these columns as times."""
    return dict(row) | {name: moment(row[name]) for name in names if row[name] is not None}
