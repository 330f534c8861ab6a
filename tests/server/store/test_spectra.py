from dataclasses import replace

import numpy as np
import pytest

from tests.support import storage
from tests.support.clocks import run_retention_for
from tests.support.server import START, analyse_pending, cut_windows, ingest, rod_vibration
from tierod.analysis import examine
from tierod_server.context import Context
from tierod_server.migrations.stored_json import inflate
from tierod_server.store import records, results, rollups

SAMPLES = rod_vibration([122.8] * 3, record_s=60).astype(np.float32)


@pytest.fixture
def context(minute_context):
    ingest(minute_context, cut_windows(SAMPLES))
    analyse_pending(minute_context)
    return minute_context


def kept(context, **options):
    with context.database.read() as db:
        return list(records.between(db, "sibenik", "acc", **options))


def spectra(context):
    return [each.observation.spectrum for each in kept(context)]


def piece_bytes(context):
    with context.database.read() as db:
        return db.execute("SELECT total(length(piece)) FROM spectrum_pieces").fetchone()[0]


def test_spectra_outlive_the_samples_and_a_backup(context, cli, tmp_path):
    run_retention_for(context, days=400)
    cli("backup", tmp_path / "backup", "--data", context.folder)
    cli("restore", tmp_path / "backup", "--data", tmp_path / "restored")
    with Context.open(tmp_path / "restored", context.sites.values()) as restored:
        assert spectra(restored) == [examine(each, 200).spectrum for each in np.split(SAMPLES, 3)]


def test_a_reader_may_take_only_the_spectra_or_all_but_them(context):
    start_s = START.timestamp()
    with context.database.read() as db:
        found = list(records.spectra(db, "sibenik", "acc", start_s + 60, start_s + 120))
    assert found == [(start_s + 60, spectra(context)[1])]
    assert [each.observation for each in kept(context, spectra=False)] == [
        replace(each.observation, spectrum=None) for each in kept(context)
    ]


def test_an_old_record_gains_its_spectrum_when_its_samples_are_examined_again(context, cli):
    before = spectra(context)
    for record in kept(context, spectra=False):
        with context.database.write() as db:
            records.save(db, record)
    assert (spectra(context), piece_bytes(context)) == ([None] * 3, 0)
    site = context.sites["sibenik"].path
    cli("reprocess", "--site", site, "--data", context.folder, "--workers=0")
    assert spectra(context) == before


def test_a_withdrawn_record_takes_its_spectrum_along(context):
    with context.database.write() as db:
        assert records.withdraw(db, "sibenik", "acc", START, 10**6)
    assert piece_bytes(context) == sum(len(bytes(each)) for each in spectra(context)) > 0


def test_rows_of_plain_json_read_as_packed_ones_do(context):
    def read():
        with context.database.read() as db:
            return (
                list(results.between(db, "sibenik", "6B-C")),
                results.monitored(db, "sibenik", "6B-C", 0, 2e9, 10),
                rollups.buckets(db, "sibenik", "6B-C", 0, 2e9, 0),
                records.best_time(db, "sibenik", "acc", 0, 2e9),
                kept(context),
            )

    packed = read()
    with context.database.write() as db:
        db.create_function("inflate", 1, inflate)
        db.execute("UPDATE records SET observation = inflate(observation)")
        db.execute(
            "UPDATE results SET result = inflate(result), track_state = inflate(track_state),"
            " f1_hz = NULL, f2_hz = NULL, f3_hz = NULL"
        )
    assert read() == packed
    assert packed[2][0].f1_hz == pytest.approx(6.94, abs=0.05)


def test_a_busy_sensor_of_three_axes_takes_under_300_mb_a_year(minute_context):
    observations = [storage.observe(1000, "xyz", seed) for seed in range(2)]
    storage.store(minute_context, observations * 5)
    before = storage.file_bytes(minute_context)
    storage.store(minute_context, observations * 50, first=10)
    each = (storage.file_bytes(minute_context) - before) / 100
    assert each * storage.RECORDS_A_YEAR < storage.MOST_BYTES_A_YEAR
