import numpy as np

from tierod.analysis import Observation, examine
from tierod_server.migrations.stored_json import StoredJson

STORED = StoredJson(Observation, key="version")


def test_stored_note_keeps_its_code():
    samples = np.random.default_rng(0).standard_normal(10_000)
    samples[500:600] = np.nan
    (note,) = STORED.load(STORED.dump(examine(samples, 200))).notes
    assert (note, note.code) == ("1% of the samples are missing.", "modal.missing_samples")


def test_note_that_was_stored_as_text_opens_and_can_be_stored_again():
    old = STORED.load('{"notes": ["1% of the samples are missing."], "version": 1}')
    assert STORED.load(STORED.dump(old)).notes == ("1% of the samples are missing.",)
