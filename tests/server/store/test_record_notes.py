from datetime import UTC, datetime

import numpy as np

from tierod.analysis import Observation, examine
from tierod_server.store import records

NOTE = "1% of the samples are missing."


def saved(context, observation):
    record = records.Record("site", "acc", datetime(2025, 3, 1, tzinfo=UTC), observation, 10_000)
    with context.database.write() as db:
        records.save(db, record)
        return records.newest(db, "site", "acc").observation


def test_stored_note_keeps_its_code(minute_context):
    samples = np.random.default_rng(0).standard_normal(10_000)
    samples[500:600] = np.nan
    (note,) = saved(minute_context, examine(samples, 200)).notes
    assert (note, note.code) == (NOTE, "modal.missing_samples")


def test_note_that_was_stored_as_text_opens_and_can_be_stored_again(minute_context):
    saved(minute_context, Observation())
    with minute_context.database.write() as db:
        db.execute(
            "UPDATE records SET observation = ?", (f'{{"notes": ["{NOTE}"], "version": 1}}',)
        )
        old = records.newest(db, "site", "acc").observation
        db.execute("DELETE FROM records")
    assert saved(minute_context, old).notes == (NOTE,)
