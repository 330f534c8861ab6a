"""From simulated vibration to the alert, through identification, tracking and the trend."""

from dataclasses import replace
from datetime import UTC, datetime

from tests.support.trends import START, day
from tierod.analysis import examine
from tierod.simulation import SIBENIK_6BC, Scene, simulate
from tierod.simulation.climate import Climate
from tierod_server.analysis.track import retrack
from tierod_server.store import records


def observations(rod, count):
    samples = (simulate(Scene(rod), duration_s=300, rate_hz=200, seed=n) for n in range(count))
    return [examine(each, 200) for each in samples]


def test_ends_that_soften_at_a_constant_force_raise_a_change_and_a_damage_alert(station):
    sound = observations(SIBENIK_6BC, 7)
    soft = observations(replace(SIBENIK_6BC, betas=(8, 8)), 5)
    seasons = Climate().simulate(20, seed=0, start=START, every_s=3 * 3600)
    times = [datetime.fromtimestamp(time_s, UTC) for time_s in seasons.times_s]
    with station.context.database.write() as db:
        for index, (time, c) in enumerate(zip(times, seasons.temperatures_c, strict=True)):
            found = sound if time < day(16) else soft
            record = records.Record("sibenik", "acc", time, found[index % len(found)], 1, float(c))
            records.save(db, record)
        retrack(db, station.site, "6B-C", times)
    change, damage = station.alerts()
    assert (change.kind, change.severity, damage.kind) == ("change", "critical", "damage")
    assert -20 < change.facts.size_percent < -10
