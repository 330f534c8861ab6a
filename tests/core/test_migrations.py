import sqlite3
from contextlib import closing

import pytest

from tierod import migrations
from tierod.errors import InputError
from tierod.migrations import Schema, format_of, run_script

FIRST = """
CREATE TABLE rods (id INTEGER PRIMARY KEY, name TEXT); -- A comment; with a semicolon.
CREATE TABLE results (rod INTEGER REFERENCES rods ON DELETE CASCADE);
INSERT INTO rods VALUES (1, 'a;b'); INSERT INTO results VALUES (1)
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.sqlite"


@pytest.fixture
def db(path):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("PRAGMA foreign_keys = ON")
        Schema(FIRST).create(db)
        yield db


def running(script):
    return lambda db: run_script(db, script)


def appending(letter):
    return running(f"UPDATE rods SET name = name || '{letter}'")


def test_only_the_missing_steps_run_and_in_order(db, path):
    steps = [appending(letter) for letter in "xyz"]
    Schema("", steps[:1]).migrate(db, path)
    assert Schema("", steps).is_ahead_of(db, path)
    Schema("", steps).migrate(db, path)
    assert not Schema("", steps).is_ahead_of(db, path)
    assert (format_of(db), db.execute("SELECT name FROM rods").fetchall()) == (4, [("a;bxyz",)])


def test_rebuilding_a_table_keeps_the_rows_that_refer_to_it(db, path):
    rebuild = """
        CREATE TABLE new (id INTEGER PRIMARY KEY); INSERT INTO new SELECT id FROM rods;
        DROP TABLE rods; ALTER TABLE new RENAME TO rods;
    """
    Schema("", [running(rebuild)]).migrate(db, path)
    assert db.execute("SELECT * FROM results").fetchall() == [(1,)]
    assert db.execute("PRAGMA foreign_keys").fetchone() == (1,)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (running("DROP TABLE absent"), "no such table"),
        (running("DELETE FROM rods"), "a row of results refers to none in rods"),
        (running("SELECT 'unfinished"), "unrecognized token"),
        (lambda db: db.commit(), "not authorized"),
        (lambda db: db.executescript("SELECT 1"), "not authorized"),
        (running("PRAGMA max_page_count = 9; UPDATE rods SET name = zeroblob(99999)"), "full"),
    ],
)
def test_a_step_that_fails_undoes_those_before_it(db, path, step, cause):
    before = list(db.iterdump())
    with pytest.raises(InputError, match=f"still has format 1: .*{cause}"):
        Schema("", [appending("x"), step]).migrate(db, path)
    assert (format_of(db), list(db.iterdump())) == (1, before)


def test_a_large_copy_and_a_long_step_show_their_progress(db, path, caplog, monkeypatch):
    monkeypatch.setattr(migrations, "_REPORT_EVERY_S", 0)
    db.execute("INSERT INTO rods VALUES (2, zeroblob(40000000))")
    migrations.keep_copy(db, path.with_name("copy"))
    counting = "WITH r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r) SELECT n FROM r LIMIT 99999"
    Schema("", [running(f"CREATE TABLE numbers AS {counting}")]).migrate(db, path)
    for words in ("(40 MB)", "40% copied", "80% copied", "format 2 of 2, for", "now has format 2"):
        assert words in caplog.text
