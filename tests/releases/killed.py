"""Migrates in a process that kills itself on the way: `-m tests.releases.killed WORK PATH`.

Each line of input starts one such process, and is answered with its exit code. A number has it die
before that line of those that the migration runs; `sql`, in the middle of a statement; and
`NAME:SECONDS`, so long after a call of that name has begun.
"""

import linecache
import logging
import os
import signal
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from threading import Timer

from tierod.migrations import run_script
from tierod_edge.spool import file as spool_file
from tierod_server.migrations import folder
from tierod_server.migrations.steps import SCHEMAS

# A line counts the first two times that it runs, once for each database.
_COUNTED_RUNS = 2
_WRITERS = {"migrate", "undo", "_keep_copies", "keep_copy", "_run_step", "_put_back", "_migrate"}


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def with_heavy_step(schema, on_row=lambda row: row):
    """A step too large for SQLite's cache, so that its pages reach the disk before the commit."""

    def add_heavy_table(db):
        db.create_function("on_row", 1, on_row)
        run_script(
            db,
            """
            PRAGMA cache_size = 10;
            CREATE TABLE heavy (number, filling);
            WITH RECURSIVE rows (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM rows WHERE n < 500)
            INSERT INTO heavy SELECT on_row(n), zeroblob(2000) FROM rows;
            """,
        )

    return replace(schema, steps=[*schema.steps, add_heavy_table])


def _arm(when):
    runs = Counter()
    call, _, delay_s = when.partition(":")

    def on_line(frame, event, _):
        line = frame.f_code.co_filename, frame.f_lineno
        if event == "line" and runs[line] < _COUNTED_RUNS:
            runs[line] += 1
            if when == str(runs.total()):
                die()
            if delay_s and f".{call}(" in linecache.getline(*line):
                Timer(float(delay_s), die).start()
        return on_line

    sys.settrace(lambda frame, *_: on_line if frame.f_code.co_name in _WRITERS else None)


def _run(work, path, when):
    def on_row(row):
        return die() if when == "sql" and row == 400 else row

    SCHEMAS.update({name: with_heavy_step(schema, on_row) for name, schema in SCHEMAS.items()})
    spool_file.SCHEMA = with_heavy_step(spool_file.SCHEMA, on_row)
    _arm(when)
    {"migrate": folder.migrate, "undo": folder.undo, "spool": spool_file.SpoolFile}[work](path)


if __name__ == "__main__":
    logging.disable()
    for line in sys.stdin:
        if not (child := os.fork()):
            _run(sys.argv[1], Path(sys.argv[2]), line.strip())
            sys.exit()
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
