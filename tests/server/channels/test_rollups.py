import numpy as np
import pytest

from tests.support.reports import Building
from tierod_server.channels import store
from tierod_server.channels.store import ChannelReading, rollups
from tierod_server.store.buckets import WIDTHS_S

FIRST_S, LENGTH_S = 1.7e9, 90 * 86_400


@pytest.fixture
def db(tmp_path):
    with Building(tmp_path).context as context, context.database.write() as db:
        yield db


def test_buckets_agree_with_the_readings_in_any_order_and_after_an_import_is_undone(db):
    random = np.random.default_rng(0)
    for import_id in (None, 1, None, 2):
        columns = random.uniform(FIRST_S, FIRST_S + LENGTH_S, 200), *random.normal(0, 1, (2, 200))
        readings = [ChannelReading(*row) for row in np.transpose(columns).tolist()]
        store.add(db, "james", "crack", readings * 2, import_id=import_id)
        store.add(db, "james", "other", readings[:9], import_id=import_id)
    while store.remove_import(db, 1, limit=70):
        pass
    assert rollups.summed(db, "james", "crack", 0, 2e9)[:2] == (600, 200)
    for width_s in (0, *WIDTHS_S):
        start, stop = sorted(random.uniform(FIRST_S, FIRST_S + LENGTH_S, 2))
        groups = {}
        for each in store.between(db, "james", "crack", start, stop):
            groups.setdefault(each.time_s // width_s if width_s else each.time_s, []).append(each)
        found = rollups.buckets(db, "james", "crack", start, stop, width_s)
        for bucket, group in zip(found, groups.values(), strict=True):
            values = [each.value for each in group]
            assert bucket.readings == len(group)
            assert (bucket.first_s, bucket.last_s) == (group[0].time_s, group[-1].time_s)
            assert (bucket.least, bucket.most) == (min(values), max(values))
            assert bucket.value == pytest.approx(np.mean(values))
            assert bucket.temperature_c == pytest.approx(np.mean([r.temperature_c for r in group]))


def test_a_period_without_readings_has_no_bucket(db):
    store.add(db, "james", "crack", [ChannelReading(FIRST_S, 0.0)])
    assert rollups.summed(db, "james", "crack", FIRST_S + 1, 2e9) is None
    assert rollups.summed(db, "james", "crack", FIRST_S, 2e9)[4:] == (0, 0, 0, None, None, None)
