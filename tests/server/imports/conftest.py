from datetime import timedelta

import pytest

from tests.support.timeline import NOON


@pytest.fixture
def table(tmp_path):
    """Writes hourly rows that end an hour before the timelines' noon, or `ago_h` before it."""

    def write(heading, rows, *, name="old.csv", ago_h=1):
        first = NOON - timedelta(hours=len(rows) - 1 + ago_h)
        times = ((first + timedelta(hours=hour)).isoformat() for hour in range(len(rows)))
        lines = (f"{time},{row}" for time, row in zip(times, rows, strict=True))
        (tmp_path / name).write_text("\n".join([f"time,{heading}", *lines]), encoding="utf-8")
        return tmp_path / name

    return write
