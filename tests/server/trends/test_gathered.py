"""Forces that were gathered from faint spectra, in a rod's trend."""

import numpy as np
import pytest

from tests.support.trends import day, heard_faintly, simulate_results, store_results
from tierod.trend.read import read_series
from tierod_server.export.results import export_results
from tierod_server.trends import readings
from tierod_server.trends.subjects import Subject

ROD = Subject.rod("sibenik", "6B-C")


def at_night(elapsed):
    return elapsed % 1 < 0.45


def stepped(elapsed):
    return 0.9 if 40 <= elapsed < 44 else 1.0


@pytest.mark.parametrize(
    "is_faint",
    [at_night, lambda elapsed: elapsed > 35 and (at_night(elapsed) or 45 < elapsed < 52)],
    ids=["always", "in a still season"],
)
def test_faint_nights_between_clear_days_raise_nothing(station, is_faint):
    store_results(station.context, heard_faintly(simulate_results(60), is_faint, bias=0.015))

    assert station.alerts() == []
    assert not station.rod().trend.changes


def test_a_step_that_is_only_heard_faintly_is_told_and_only_clear_forces_end_it(station):
    simulated = simulate_results(50, scale=stepped)
    heard = list(heard_faintly(simulated, lambda elapsed: 39 < elapsed < 49))

    store_results(station.context, [each for each in heard if each[0].time < day(41.5)])
    (alert,) = station.alerts()
    assert (alert.kind, alert.facts.size_percent) == ("change", pytest.approx(-10, abs=3))

    store_results(station.context, [each for each in heard if day(41.5) <= each[0].time < day(49)])
    (alert,) = station.alerts()
    assert (alert.state, alert.facts.awaits_clear_reading) == ("firing", True)

    store_results(station.context, [each for each in heard if each[0].time >= day(49)])
    assert station.states() == [("change", "resolved")]


def test_a_listening_across_logged_work_counts_on_neither_side(station):
    heard = list(heard_faintly(simulate_results(1), lambda _: True, hours=3))
    store_results(station.context, heard)
    work_s = heard[12][0].time.timestamp() + 60

    series = station.read(readings.read, station.site, ROD, 0, np.inf, 100, [work_s]).series

    assert list(np.flatnonzero(np.isnan(series.values))) == [13, 14]


def test_an_export_says_which_forces_were_gathered(station):
    store_results(station.context, heard_faintly(simulate_results(1), at_night, hours=2))
    path = station.folder / "results.csv"
    path.write_bytes(b"".join(export_results(station.context, station.site).pieces))

    stored = station.read(readings.read, station.site, ROD, 0, np.inf, 100).series

    assert read_series(path).series.shared_stds == pytest.approx(stored.shared_stds, rel=0.06)
    assert stored.shared_stds[0] > stored.shared_stds[-1] == 0
