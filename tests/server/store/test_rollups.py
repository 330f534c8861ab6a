import math
from collections import defaultdict
from contextlib import contextmanager
from datetime import UTC, datetime
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.server import write_site
from tierod.analysis import Result
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.store import results, rollups
from tierod_server.store.buckets import WIDTHS_S

KEY = ("sibenik", "6B-C")
# Few enough times that results are often replaced, over several of the widest buckets.
TIMES_S = st.builds(lambda a, b: a * 400_200 + b * 1200, st.integers(-3, 12), st.integers(0, 8))
WRITES = st.lists(st.tuples(TIMES_S, st.none() | st.floats(1, 500)), max_size=60)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rollups")
    site = load_site(write_site(folder))

    @contextmanager
    def store(writes):
        with context.database.write() as db:
            for time_s, kn in writes:
                time = datetime.fromtimestamp(time_s, UTC)
                result = Result(time, "no_modes")
                if kn:
                    result = Result(time, "ok", kn, kn - 1, kn + 1, frequencies_hz=(None, kn / 10))
                results.save(db, site, "6B-C", result, temperature_c=kn and -kn)
            yield db
            db.rollback()

    with Context.open(folder, [site]) as context:
        yield store


@given(WRITES)
def test_buckets_match_the_newest_results_in_any_order_of_writing(stored, writes):
    with stored(writes) as db:
        for width_s in WIDTHS_S:
            inside = defaultdict(list)
            for time_s, kn in sorted(dict(writes).items()):
                inside[time_s // width_s * width_s].append(kn)
            found = rollups.buckets(db, *KEY, -1e8, 1e8, width_s)
            assert [(each.start, each.results) for each in found] == [
                (start, len(forces)) for start, forces in inside.items()
            ]
            for bucket in found:
                forces = [kn for kn in inside[bucket.start] if kn]
                expected = (None,) * 11
                if forces:
                    mean, least, most = fmean(forces), min(forces), max(forces)
                    expected = (mean, least, most, least - 1, most + 1, -mean, -most, -least)
                    expected += (None, mean / 10, None)
                assert bucket[2:] == pytest.approx((len(forces), *expected))


@given(WRITES, TIMES_S, TIMES_S, st.integers(2, 9))
def test_thinning_keeps_the_extremes_of_exactly_the_period(stored, writes, one, other, most):
    start, stop = min(one, other), max(one, other) + 1
    inside = {time_s: kn for time_s, kn in dict(writes).items() if start <= time_s < stop}
    with stored(writes) as db:
        times = rollups.extremes(db, *KEY, start, stop, most)
    assert len(times) <= most
    assert times == sorted(set(times) & set(inside))
    if forces := [kn for kn in inside.values() if kn]:
        assert {min(forces), max(forces)} <= {inside[time_s] for time_s in times}


def test_thinning_keeps_each_spike_of_a_long_history(stored):
    spikes = {600 * index: 100 + sign * 30 for index, sign in ((7, 1), (900, -1), (1999, 1))}
    writes = [(600 * index, spikes.get(600 * index, 100)) for index in range(2000)]
    with stored(writes) as db:
        assert set(spikes) <= set(rollups.extremes(db, *KEY, -math.inf, math.inf, 20))


@given(WRITES, TIMES_S)
def test_last_force_is_found_behind_any_results_without_one(stored, writes, before_s):
    measured = [time_s for time_s, kn in dict(writes).items() if kn and time_s < before_s]
    with stored(writes) as db:
        assert rollups.last_measured(db, *KEY, before_s) == max(measured, default=None)
