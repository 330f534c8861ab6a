import sqlite3
from contextlib import closing

import pytest

from tierod.errors import InputError
from tierod_server.context import Context
from tierod_server.migrations.steps import ARCHIVE_NAME, DATABASE_NAME, SCHEMAS
from tierod_server.store import cursors


@pytest.mark.parametrize("name", [DATABASE_NAME, ARCHIVE_NAME])
def test_a_file_from_a_later_release_is_refused(tmp_path, name):
    Context.open(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / name)) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (SCHEMAS[name].format,)
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match=r"format 99.*Upgrade"):
        Context.open(tmp_path)


def test_a_file_that_is_no_database_is_named_and_left_alone(tmp_path):
    (tmp_path / DATABASE_NAME).write_text("notes " * 100)
    with pytest.raises(InputError, match=DATABASE_NAME):
        Context.open(tmp_path)
    assert (tmp_path / DATABASE_NAME).read_text() == "notes " * 100


def test_a_failed_write_leaves_nothing_behind_of_the_writes_inside_it(minute_context):
    def write_and_fail():
        with minute_context.database.write():
            with minute_context.database.write() as db:
                cursors.advance(db, "reader", 5)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        write_and_fail()
    with minute_context.database.read() as db:
        assert cursors.position(db, "reader") == 0
