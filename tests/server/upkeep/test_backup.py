import json
import threading

import numpy as np
import pytest

from tests.support.server import analyse_pending, cut_windows, ingest
from tierod_server.archive import sensors
from tierod_server.context import Context
from tierod_server.migrations.steps import ARCHIVE_NAME, DATABASE_NAME
from tierod_server.store import records


@pytest.fixture
def backup(minute_context, tmp_path, cli):
    site = minute_context.sites["sibenik"].path
    assert (
        cli("backup", tmp_path / "backup", "--data", minute_context.folder, "--site", site).code
        == 0
    )
    return tmp_path / "backup"


def test_a_backup_taken_in_mid_work_loses_no_record(minute_context, tmp_path, cli):
    windows = cut_windows(np.random.default_rng(0).normal(size=40 * 12_000), window_s=60)

    def work():
        for window in windows:
            ingest(minute_context, [window])
            analyse_pending(minute_context)

    worker = threading.Thread(target=work)
    worker.start()
    for number in range(5):
        cli("backup", tmp_path / f"backup{number}", "--data", minute_context.folder)
    worker.join()
    for number in range(5):
        data = tmp_path / f"restored{number}"
        assert cli("restore", tmp_path / f"backup{number}", "--data", data).code == 0
        with Context.open(data, minute_context.sites.values()) as restored:
            analyse_pending(restored)
            with restored.archive.read() as archive, restored.database.read() as db:
                state = sensors.states(archive, "sibenik").get("acc", sensors.SensorState())
                analysed = [each.sample_count for each in records.between(db, "sibenik", "acc")]
        assert sum(analysed) == state.samples_stored


def test_the_site_file_comes_back_too(backup, tmp_path, cli):
    cli("restore", backup, "--data", tmp_path / "new")
    restored = tmp_path / "new/sites/sibenik.toml"
    assert restored.read_bytes() == (tmp_path / "sibenik.toml").read_bytes()


def test_nothing_is_ever_overwritten(backup, minute_context, cli):
    for command in ("backup", "restore"):
        assert "is in the way" in cli(command, backup, "--data", minute_context.folder).stderr


def flip_a_bit(backup):
    content = bytearray((backup / ARCHIVE_NAME).read_bytes())
    content[5000] ^= 1
    (backup / ARCHIVE_NAME).write_bytes(content)


def edit_manifest(**changes):
    def edit(backup):
        path = backup / "backup.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | changes))

    return edit


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (flip_a_bit, "is damaged"),
        (lambda backup: (backup / DATABASE_NAME).unlink(), "has lost"),
        (lambda backup: (backup / "backup.json").unlink(), "is no backup"),
        (edit_manifest(format=2), "Upgrade"),
        (edit_manifest(sha256={}), "is damaged"),
    ],
)
def test_a_spoilt_backup_is_refused_and_leaves_nothing(backup, tmp_path, cli, spoil, words):
    spoil(backup)
    assert words in cli("restore", backup, "--data", tmp_path / "new").stderr
    assert not (tmp_path / "new").exists()
