import shutil
from types import SimpleNamespace

import pytest

from tierod_server.disk import Disk


@pytest.fixture
def usage(monkeypatch):
    usage = SimpleNamespace(total=500e9, free=100e9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    return usage


def test_a_small_disk_is_not_full_from_the_start(tmp_path, usage):
    usage.total, usage.free = 64e6, 60e6
    disk = Disk(tmp_path)
    assert (disk.problem(), disk.warning()) == (None, None)


def test_room_for_the_alert_is_given_up_when_another_program_fills_the_disk(tmp_path, usage):
    disk = Disk(tmp_path)
    held = []
    for usage.free in 100e9, 50e6, 0, 4e6, 100e9:
        disk.trim_ballast()
        held.append(sum(path.stat().st_size for path in tmp_path.iterdir()))
    assert held == [4e6, 4e6, 0, 0, 4e6]
