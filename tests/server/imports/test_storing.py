"""What an import stores: once, never over live data, and so that it can be taken back."""

import math
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from tests.support.old_system import rod_rows, write_history
from tests.support.server import write_site
from tests.support.timeline import NOON
from tests.support.trends import START
from tierod.errors import InputError
from tierod.site import load_site
from tierod_server import trends
from tierod_server.channels import store as channels
from tierod_server.context import Context
from tierod_server.folder_lock import lock_folder
from tierod_server.imports import listed, run_import, undo
from tierod_server.influx import job as influx
from tierod_server.store import results, rollups

CRACK = '[[channel]]\nid = "crack"\nquantity = "crack_width"\nunit = "mm"\nwarning_above = 2.0'


def take(timeline, *paths, **options):
    return run_import(timeline.context, timeline.site, paths, **options)


def forces(timeline, rod="R1"):
    with timeline.context.database.read() as db:
        return [round(each.result.force_kn) for each in results.between(db, "james", rod)]


def test_repeated_and_overlapping_files_add_only_what_is_missing(begin, table):
    timeline = begin()
    timeline.store(70, NOON - timedelta(hours=2))
    early = table("rod,force_kn", ["R1,50"] * 4, name="early.csv", ago_h=4)
    late = table("rod,force_kn", ["R1,60"] * 5, name="late.csv")
    summaries = [take(timeline, path) for path in (early, early, late)]
    assert [(each.id, each.stored, each.skipped) for each in summaries] == [
        (1, 4, 0),
        (None, 0, 4),
        (2, 2, 3),
    ]
    assert forces(timeline) == [50, 50, 50, 50, 60, 70, 60]
    with timeline.context.database.read() as db:
        whole = rollups.summed(db, "james", "R1", 0, 2e9)
    assert (whole.results, whole.force_kn) == (7, pytest.approx(390 / 7))


def test_an_import_that_was_cut_short_goes_on_under_its_id(begin, table):
    timeline = begin(rods=2)
    paths = [table("rod,force_kn", [f"{rod},50"] * 400, name=f"{rod}.csv") for rod in ("R1", "R2")]

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        take(timeline, *paths, progress=interrupt)
    summary = take(timeline, *paths)
    assert (summary.id, summary.stored, summary.skipped) == (1, 400, 400)
    with timeline.context.database.read() as db:
        assert [(each.stored, each.state) for each in listed(db, "james")] == [(800, "finished")]
        assert trends.rod_trend(db, timeline.site, "R1").trend is not None


def test_undoing_leaves_live_data_and_other_imports(begin, table):
    timeline = begin(CRACK)
    timeline.measure(70)
    take(timeline, table("rod,force_kn", ["R1,40"], name="kept.csv", ago_h=500))
    paths = [
        table("rod,force_kn", ["R1,50"] * 400),
        table("crack", [1 + hour % 7 / 100 for hour in range(400)], name="crack.csv"),
        table("temperature_c", [5, 6], name="weather.csv"),
    ]
    summary = take(timeline, *paths)
    crack = trends.Subject.channel("james", "crack")
    with timeline.context.database.read() as db:
        assert trends.compensated(db, crack)
    assert undo(timeline.context, timeline.site, summary.id) == summary.stored == 802
    assert forces(timeline) == [40, 70]
    with timeline.context.database.read() as db:
        assert rollups.summed(db, "james", "R1", 0, 2e9).results == 2
        assert trends.rod_trend(db, timeline.site, "R1").trend is None
        assert trends.compensated(db, crack) == list(channels.between(db, "james", "crack")) == []
        assert trends.store.weather(db, "james", 0, math.inf) == []
        assert [each.files for each in listed(db, "james")] == [("kept.csv",)]
    with pytest.raises(InputError, match="has no import 2"):
        undo(timeline.context, timeline.site, summary.id)


def test_influxdb_gets_the_history_and_its_undoing(begin, table, influxdb):
    timeline = begin(f'[influxdb]\nurl = "{influxdb.url}"', CRACK)

    def standing():
        influx.run(timeline.context, NOON)
        queries = (
            "SELECT force_kn FROM rod WHERE status = 'ok'",
            "SELECT force_kn FROM rod_trend WHERE withdrawn = 0",
            "SELECT value FROM channel WHERE withdrawn = 0",
        )
        return [len(influxdb.query(query)) for query in queries]

    summary = take(timeline, table("rod,force_kn,crack", ["R1,50,1.5"] * 400))
    assert standing() == [400, 399, 400]
    undo(timeline.context, timeline.site, summary.id)
    assert standing() == [0, 0, 0]


def test_beside_a_server_it_leaves_the_main_file_to_that_server(begin, table):
    """The server reads a file through when another program has changed it, and holds up all."""
    timeline = begin()
    path = timeline.context.database.path
    with lock_folder(path.parent), closing(sqlite3.connect(path)) as server:
        server.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        before = path.stat().st_size
        with timeline.context.database.write(checkpoint=False) as db:
            db.execute("CREATE TABLE filler AS SELECT zeroblob(5000000)")
        take(timeline, table("rod,force_kn", ["R1,50"] * 3))
        assert path.stat().st_size == before


def test_reprocessing_reads_imported_frequencies_anew_and_undo_takes_the_revisions(tmp_path, cli):
    site_file, data = write_site(tmp_path), tmp_path / "data"
    site = load_site(site_file)
    path = write_history(tmp_path / "old.csv", {"6B-C": rod_rows(START, 1)})

    def stored():
        with Context.open(data, [site]) as context, context.database.read() as db:
            found = [each.result.force_kn for each in results.between(db, "sibenik", "6B-C")]
            return found, len(results.superseded(db, "sibenik", "6B-C", START))

    with Context.open(data, [site]) as context:
        run_import(context, site, [path])
    before, _ = stored()
    words = ("reprocess", "--site", site_file, "--data", data, "--workers", 0, "--json")
    assert cli(*words).json["imported"] == 0
    site_file.write_text(site_file.read_text().replace("7850", "8635"))
    assert cli(*words).json["imported"] == 24
    after, revisions = stored()
    assert revisions == 1
    assert all(new > 1.1 * old for old, new in zip(before, after, strict=True))
    with Context.open(data, [site]) as context:
        undo(context, site, 1)
    assert stored() == ([], 0)
