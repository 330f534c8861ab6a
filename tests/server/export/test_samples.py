from datetime import timedelta

import numpy as np
import pytest

from tests.support.server import START, cut_windows, ingest, rod_vibration
from tierod.errors import InputError
from tierod.recordings import read_recording
from tierod_server.export import export_samples


def export(context, sensor="acc", **period):
    return export_samples(context, context.sites["sibenik"], sensor, **period)


def saved(made, folder):
    (folder / made.name).write_bytes(b"".join(made.pieces))
    return folder / made.name


def test_samples_come_back_exactly_with_their_gap_rate_and_start(minute_context, tmp_path):
    samples = np.random.default_rng(0).normal(size=(8000, 3)).astype(np.float32)
    windows = cut_windows(samples)
    ingest(minute_context, [*windows[:2], windows[3]])
    recording = read_recording(saved(export(minute_context, start=START), tmp_path))
    samples[4000:6000] = np.nan
    np.testing.assert_array_equal(recording.samples, samples)
    assert (recording.start, recording.rate_hz) == (START, pytest.approx(200))


def test_newest_record_is_read_by_tierod_modes(minute_context, tmp_path, cli):
    ingest(minute_context, cut_windows(rod_vibration([245.6, 122.8], record_s=60)))
    made = export(minute_context)
    assert (made.name, made.rows) == ("sibenik-acc-2025-03-01-130100.csv", 12_000)
    modes = cli("modes", saved(made, tmp_path), "--json").json["modes"]
    assert modes[0]["frequency_hz"] == pytest.approx(6.94, rel=0.005)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": START, "end": START + timedelta(days=900)}, "holds up to 3,600 s"),
        ({"end": START}, "in that period. Its newest are from 1 Mar 2025, 13:00 CET"),
        ({"start": START, "end": START}, "must end after"),
        ({"sensor": "wall"}, 'no samples of sensor "wall"'),
        ({"sensor": "ac"}, 'no sensor "ac"'),
    ],
)
def test_export_that_cannot_be_made_says_why(minute_context, options, words):
    ingest(minute_context, cut_windows(np.ones(2000)))
    with pytest.raises(InputError, match=words):
        export(minute_context, **options)
