"""The pages of the building as a whole: its events and its modes."""

from datetime import timedelta

import pytest

from tests.support.pages import Reader
from tests.support.quakes import SCENES, Watch, shake, windows_of, write_site
from tests.support.server import START
from tests.support.trends import day
from tierod.analysis import Observation
from tierod.modal import Mode
from tierod.simulation import SIBENIK_6BC, Earthquake
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.store import records
from tierod_server.trends.job import catch_up


@pytest.fixture(scope="module")
def shaken(tmp_path_factory):
    """An earthquake in which the north rod loses 30% of its force."""
    watch = Watch(write_site(tmp_path_factory.mktemp("event")), START + timedelta(seconds=480))
    slack = {"rod": SIBENIK_6BC.with_force(0.7 * SIBENIK_6BC.force_n)}
    common = {"earthquakes": (Earthquake(250),), "at_s": 256}
    samples = {n: shake(n, 480, then=slack if n == "north" else None, **common) for n in SCENES}
    watch.upload(windows_of(samples))
    watch.settle(everything=True)
    with watch.context:
        yield watch


def test_an_event_shows_each_rod_before_and_after(shaken):
    reader = Reader(shaken.context)
    listing = reader.get("/sites/sibenik/events")
    assert "Rods changed: north" in listing.text
    assert "/sites/sibenik/events/1" in listing.links
    text = reader.get("/sites/sibenik/events/1").text
    north = shaken.events()[0].comparison.rods[0]
    assert f"Rod north Changed {north.before_kn:.1f} kN {north.after_kn:.1f} kN −" in text
    assert "Rod south No clear change" in text


def test_an_events_waveform_keeps_the_grounds_peak_and_any_sensor_can_be_chosen(shaken):
    reader = Reader(shaken.context)
    page = reader.get("/sites/sibenik/events/1?sensor=vault")
    assert [chart["title"] for chart in page.charts.values()] == ["Sensor ground", "Sensor vault"]
    assert max(map(abs, page.series("waveform-0", "x")["y"])) == pytest.approx(0.5, rel=0.02)
    download = next(link for link in page.links if "/csv" in link)
    assert reader.client.get(download).headers["content-type"].startswith("text/csv")


def test_an_event_is_marked_on_each_rods_chart(shaken):
    marks = Reader(shaken.context).get("/sites/sibenik/rods/south").charts["force"]["marks"]
    assert [(mark["label"], mark["at"]) for mark in marks] == [
        ("Event", pytest.approx(START.timestamp() + 250, abs=5))
    ]


def test_the_buildings_modes_are_named_by_their_bands_and_drawn(tmp_path):
    unseen = '[[building_mode]]\nname = "Dome"\nlow_hz = 8\nhigh_hz = 9'
    with Context.open(tmp_path, [load_site(write_site(tmp_path, tables=unseen))]) as context:
        with context.database.write() as db:
            for hour in range(24 * 16):
                seen = Observation((Mode(2.9 + hour % 24 / 1e4, 0.003, 0.02, (), 100.0),))
                time = day(hour / 24)
                records.save(db, records.Record("sibenik", "vault", time, seen, 1, hour % 24))
        catch_up(context, day(16))
        reader = Reader(context)
        page = reader.get("/sites/sibenik/building")
        compared = reader.get("/sites/sibenik/compare?series=mode:vault:1")
        explained = reader.client.get("/api/v1/building-modes/vault/1/attribution").json()
    assert explained["attribution"]["days"] == 15  # The first is not whole.
    assert "What moves it Nave, at vault" in page.text
    assert (
        compared.series("time-0", "Nave, at vault")["y"] == page.series("mode-0", "Measured")["y"]
    )
    assert "Nave at vault 2.00 to 3.40 Hz 2.902 Hz 2.0%" in page.text
    assert "Dome 8.00 to 9.00 Hz No mode has been found" in page.text
    measured = page.series("mode-0", "Measured")["y"]
    assert (min(measured), max(measured)) == (2.9, 2.9023)
