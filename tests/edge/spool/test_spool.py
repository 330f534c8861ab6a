import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from tests.support.edge import window_at
from tierod.errors import InputError
from tierod.wire import Receipt, checksum, decode, encode
from tierod_edge.spool import Spool, SpoolError, SpoolInUseError, spool_path
from tierod_edge.spool.file import SpoolFile

MIDNIGHT_S = 1_740_787_200
HOUR_S, DAY_S = 3600, 86_400


@pytest.fixture
def path(tmp_path):
    return tmp_path / "spool.sqlite"


@pytest.fixture
def spool(path):
    with closing(Spool(path, 10**9)) as spool:
        yield spool


def drain(spool, now=0):
    windows = []
    while parcel := spool.next_to_send(now):
        windows.append(decode(parcel.payload))
        spool.settle([Receipt(checksum(parcel.payload))])
    return windows


def starts_s(windows):
    return [window.start_ns // 10**9 for window in windows]


def test_a_window_stays_until_its_own_checksum_is_confirmed(spool):
    spool.add(window_at(0), now=0)
    spool.add(window_at(0), now=0)
    assert spool.settle([Receipt("0" * 32), Receipt("1" * 32, "no")]) == []
    assert spool.backlog().windows == 1
    assert starts_s(drain(spool)) == [0]
    assert spool.is_empty()


def test_fresh_windows_go_first_then_events_then_the_backlog_oldest_first(spool):
    for start_s in range(0, 4200, 600):
        spool.add(window_at(start_s, triggered=start_s == 1200), now=start_s)
    assert starts_s(drain(spool, now=3700)) == [3000, 3600, 1200, 0, 600, 1800, 2400]


def test_a_rejected_window_is_kept_aside_until_it_is_retried(spool):
    spool.add(window_at(0), now=0)
    spool.settle([Receipt(spool.next_to_send(0).checksum, "unknown sensor")])
    backlog = spool.backlog()
    assert (backlog.windows, backlog.rejected_windows) == (0, 1)
    assert backlog.last_rejection == "unknown sensor"
    assert drain(spool) == []
    spool.retry_rejected()
    assert starts_s(drain(spool)) == [0]


def test_a_held_window_is_sent_at_its_corrected_time_even_after_a_restart(path):
    with closing(Spool(path, 10**9)) as spool:
        for stream in ("corrected", "released"):
            spool.add(window_at(100, stream=stream, clock="unsynchronised"), now=100, hold=True)
        assert drain(spool) == []
        spool.correct("corrected", 5000 * 10**9)
        assert spool.next_to_send(5100) == spool.next_to_send(5100)
    with closing(Spool(path, 10**9)) as spool:
        spool.release()
        sent = drain(spool, now=5100)
    assert starts_s(sent) == [5100, 100]
    assert [window.clock for window in sent] == ["synchronised", "unsynchronised"]


def fill(spool, days, event_s=None):
    """Two windows a record, of about 1 kB each."""
    for start_s in range(MIDNIGHT_S, MIDNIGHT_S + days * DAY_S, 300):
        window = window_at(start_s, 300, rate_hz=2, triggered=start_s - MIDNIGHT_S == event_s)
        spool.make_room(window)
        spool.add(window, now=start_s)


def test_a_full_spool_thins_its_oldest_data_to_one_whole_record_an_hour(path):
    with closing(Spool(path, 250_000)) as spool:
        fill(spool, days=1)
        thinned_s, kept = spool.backlog().thinned_s, starts_s(drain(spool))
    kept = [start_s - MIDNIGHT_S for start_s in kept]
    whole_from = max(set(range(0, DAY_S, 300)) - set(kept)) + 300
    assert 2 * HOUR_S < whole_from < DAY_S - 2 * HOUR_S
    assert [s for s in kept if s < whole_from] == [
        s for s in range(0, whole_from, 300) if s % HOUR_S < 600
    ]
    assert thinned_s + 300 * len(kept) == DAY_S


def test_a_long_outage_leaves_events_one_record_a_day_and_the_last_hour(path):
    with closing(Spool(path, 80_000)) as spool:
        fill(spool, days=4, event_s=1500)
        kept = {start_s - MIDNIGHT_S for start_s in starts_s(drain(spool))}
    assert {1500, *range(0, 4 * DAY_S, DAY_S), *range(4 * DAY_S - HOUR_S, 4 * DAY_S, 300)} <= kept
    assert not kept & {HOUR_S, 2 * HOUR_S, 1800}
    assert path.stat().st_size < 90_000


def test_it_gives_way_to_a_full_disk_but_keeps_the_last_hour(spool, monkeypatch):
    monkeypatch.setattr(SpoolFile, "free_disk_bytes", lambda _: 0)
    for start_s in range(600, 3 * HOUR_S, 600):
        spool.make_room(window := window_at(start_s))
        spool.add(window, now=0)
    assert starts_s(drain(spool)) == list(range(6600, 3 * HOUR_S, 600))


def test_a_second_agent_is_refused(spool, path):
    with pytest.raises(SpoolInUseError, match="another agent"):
        Spool(path, 10**9)


def test_a_spool_of_a_newer_format_is_refused_and_left_alone(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        Spool(path, 10**9)
    assert path.read_bytes() == before


def test_a_damaged_file_is_kept_aside_and_measuring_goes_on(path):
    path.write_bytes(b"not a database" * 100)
    with closing(Spool(path, 10**9)) as spool:
        spool.add(window_at(0), now=0)
        assert len(drain(spool)) == 1
        assert spool.backlog().damaged_spools == 1
    assert [file.read_bytes()[:14] for file in path.parent.glob("*.damaged-*")] == [
        b"not a database"
    ]


def test_damage_that_is_met_later_costs_one_write(path):
    Spool(path, 10**9).close()
    sound = path.read_bytes()
    path.write_bytes(sound[:8192] + b"\xff" * (len(sound) - 8192))
    with closing(Spool(path, 10**9)) as spool:
        with pytest.raises(SpoolError, match="malformed"):
            spool.add(window_at(0), now=0)
        spool.add(window_at(10), now=0)
        assert starts_s(drain(spool)) == [10]


def test_a_flipped_bit_sets_one_window_aside_and_blocks_no_other(path):
    with closing(Spool(path, 10**9)) as spool:
        spool.add(window_at(0), now=0)
        spool.add(window_at(10), now=0)
    content = bytearray(path.read_bytes())
    content[content.index(encode(window_at(0))) + 200] ^= 1
    path.write_bytes(content)
    with closing(Spool(path, 10**9)) as spool:
        assert starts_s(drain(spool)) == [10]
        assert "damaged" in spool.backlog().last_rejection


def test_ids_that_differ_never_share_a_file(tmp_path):
    ids = [("a", "b-c"), ("a-b", "c"), ("a", "B-C"), ("a", "š"), ("a", "ž"), ("..", "con:")]
    paths = {spool_path(tmp_path, *pair) for pair in ids}
    assert len({path.name.lower() for path in paths}) == len(ids)
    assert {path.parent for path in paths} == {tmp_path}


WRITER = """
import sys, pathlib, numpy
from tierod.wire import Receipt, Window, checksum, encode
from tierod_edge.spool import Spool

spool = Spool(pathlib.Path(sys.argv[1]), 10**9)
for index in range(int(sys.argv[2]), 10**6):
    samples = numpy.sin(numpy.arange(3000.0) + index)[:, None]
    window = Window("site", "acc", "s", index, 0, 200, ("z",), 1, samples)
    spool.add(window, 0)
    if index % 2:
        spool.settle([Receipt(checksum(encode(window)))])
    print(index, flush=True)
"""


def test_a_kill_at_any_moment_loses_nothing_that_was_added(path):
    moments, done = random.Random(0), []
    for round_number in range(5):
        command = [sys.executable, "-c", WRITER, path, str(round_number * 10**5)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
            done.append(int(writer.stdout.readline()))
            time.sleep(moments.uniform(0, 0.05))
            writer.kill()
            done += [int(line) for line in writer.stdout if line.endswith("\n")]
    with closing(Spool(path, 10**9)) as spool:
        kept = {window.first_index for window in drain(spool)}
        assert spool.backlog().rejected_windows == 0
    assert kept & set(done) == {index for index in done if index % 2 == 0}
