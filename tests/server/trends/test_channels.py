import numpy as np
import pytest
from fastapi.testclient import TestClient

from tests.support.trends import FORCE_KN, START, day, simulate_results, store_results
from tierod.simulation.climate import Climate
from tierod_server import alerts, trends
from tierod_server.channels import store as channels
from tierod_server.trends import interventions
from tierod_server.web.app import create_app

CRACK = '[[channel]]\nid = "crack"\nquantity = "crack_width"\nunit = "mm"\n'
AIR = '[[channel]]\nid = "air"\nquantity = "temperature"\nunit = "°F"\n'
GAUGE = '[[channel]]\nid = "gauge"\nquantity = "{}"\nunit = "{}"\nrod = "{}"\n'
BARE_ROD = '[[rod]]\nid = "bare"\nlength_m = 6.9\ndepth_mm = 55\nwidth_mm = 55\nmaterial = "iron"\n'


def weather(days, every_s=3600):
    seasons = Climate(missing_fraction=0).simulate(days, seed=1, start=START, every_s=every_s)
    return seasons.times_s, (seasons.times_s - START.timestamp()) / 86400, seasons.temperatures_c


def crack_mm(temperatures_c):
    """It passes through zero."""
    noise = np.random.default_rng(0).normal(0, 0.003, len(temperatures_c))
    return -0.02 * (temperatures_c - temperatures_c[:100].mean()) + noise


def send(station, channel, *columns, **options):
    with station.context.database.write() as db:
        rows = map(channels.ChannelReading, *columns)
        channels.add(db, "sibenik", channel, rows, **options)


def trend_of(station, channel="crack"):
    return station.read(trends.channel_trend, station.site, channel)


def log(station, channel, time):
    with station.context.database.write() as db:
        interventions.log(
            db, station.site, None, "sensor", time, by="Ana", now=day(4000), channel=channel
        )


@pytest.mark.parametrize("every_s", [600, 6 * 3600])
def test_a_step_of_a_crack_is_told_in_millimetres(new_station, every_s):
    station = new_station(CRACK)
    times_s, days, air_c = weather(36, every_s)
    send(station, "crack", times_s, crack_mm(air_c) + 0.15 * (days > 30), air_c)
    found = trend_of(station).trend
    assert found.baseline.slope_per_c == pytest.approx(-0.02, rel=0.15)
    (change,) = station.read(trends.channel_changes, station.site, "crack")
    assert change.size == pytest.approx(0.15, abs=0.02)
    (alert,) = station.alerts()
    assert (alert.kind, alert.severity) == ("channel_change", "warning")
    assert alerts.title(station.site, alert) == f"Channel crack has risen by {alert.facts.size} mm"
    assert alert.facts.size == pytest.approx(change.size, rel=0.01)


def test_a_raised_least_step_does_not_resolve_the_alert(new_station):
    station = new_station(CRACK + "min_change = 0.01\n")
    times_s, days, air_c = weather(24)
    send(station, "crack", times_s, crack_mm(air_c) + 0.15 * (days > 20), air_c)
    assert station.alerts()[0].severity == "critical"
    station.edit(lambda text: text.replace("min_change = 0.01", "min_change = 0.5"))
    (alert,) = station.alerts()
    assert (alert.state, alert.unwatched) == ("firing", "limit_edited")


def test_a_steady_opening_is_a_drift(new_station):
    station = new_station(CRACK + "[trend]\nbaseline_days = 30\n")
    times_s, days, air_c = weather(200, 4 * 3600)
    send(station, "crack", times_s, crack_mm(air_c) + 0.3 * days / 365, air_c)
    (alert,) = station.alerts()
    assert alert.kind == "channel_drift"
    assert alert.facts.per_year == pytest.approx(0.3, rel=0.25)


def test_a_temperature_channel_that_comes_later_compensates_and_itself_never_alerts(new_station):
    station = new_station(CRACK + AIR)
    times_s, _, air_c = weather(24)
    send(station, "crack", times_s, crack_mm(air_c))
    assert trend_of(station).temperature_source is None
    send(station, "air", times_s[::2], air_c[::2] * 1.8 + 32)
    found = trend_of(station)
    assert (found.temperature_source, found.probe) == ("probe", "air")
    assert found.trend.baseline.slope_per_c == pytest.approx(-0.02, rel=0.15)
    send(station, "air", times_s + 24 * 86400, air_c * 1.8 + 72)
    assert station.alerts() == []


def test_a_temperature_channel_may_be_the_probe_of_the_rods(new_station):
    station = new_station(AIR + '[trend]\nprobe = "air"\n')
    simulated = list(simulate_results(20))
    store_results(station.context, simulated, thermometer=False)
    assert station.rod().temperature_source is None
    send(station, "air", *np.array([(r.time.timestamp(), c * 1.8 + 32) for r, c in simulated]).T)
    assert station.rod().temperature_source == "probe"


@pytest.mark.parametrize("zeroed", [5.4, 20.4])
def test_a_logged_new_zero_is_bridged_and_a_later_step_is_still_found(new_station, zeroed):
    station = new_station(CRACK)
    times_s, days, air_c = weather(34)
    values = crack_mm(air_c) + 12.0 * (days < zeroed) + 0.15 * (days > 30)
    log(station, "crack", day(int(zeroed)))
    send(station, "crack", times_s, values, air_c)
    found = trend_of(station).trend
    assert [each.size for each in found.offsets] == [pytest.approx(-12, abs=0.05)]
    assert [each.size for each in found.changes] == [pytest.approx(0.15, abs=0.03)]


def test_the_change_from_imported_to_live_readings_is_bridged(new_station):
    station = new_station(CRACK)
    times_s, days, air_c = weather(26)
    table = np.array([times_s, crack_mm(air_c) + 3.0 * (days >= 20), air_c])
    send(station, "crack", *table[:, days < 20], quiet=True)
    send(station, "crack", *table[:, days >= 20])
    assert trend_of(station).trend.offsets[0].size == pytest.approx(3, abs=0.02)
    assert station.alerts() == []


def test_a_rod_with_only_a_load_cell_has_its_trend_and_one_alert(new_station):
    station = new_station(BARE_ROD + GAUGE.format("force", "kN", "bare"))
    times_s, days, air_c = weather(26)
    send(station, "gauge", times_s, (100 + 50 * crack_mm(air_c)) - 6 * (days > 22), air_c)
    assert station.rod("bare").trend.changes[0].size_percent == pytest.approx(-6, abs=0.6)
    assert [(each.kind, each.rod) for each in station.alerts()] == [("change", "bare")]


@pytest.mark.parametrize(("quantity", "unit"), [("force", "kN"), ("strain", "µε")])
def test_only_a_lasting_disagreement_of_a_gauge_is_an_alert(new_station, quantity, unit):
    station = new_station(GAUGE.format(quantity, unit, "6B-C"))
    rod = station.site.rod("6B-C").rod
    simulated = list(simulate_results(13, scale=lambda day: 1.0 if day < 2 else 1.2))

    def live(first, last, error_kn):
        part = [each for each in simulated if day(first) <= each[0].time < day(last)]
        store_results(station.context, part)
        values = np.array([result.force_kn for result, _ in part]) + error_kn
        if quantity == "strain":
            values = values * 1e9 / (rod.youngs_modulus_pa * rod.area_m2) + 2500
        send(station, "gauge", [result.time.timestamp() for result, _ in part], values)
        return station.states()

    assert live(0, 4, 0) == live(4, 5, -0.3 * FORCE_KN) == live(5, 7, 0) == []
    assert live(7, 10, -30) == [("gauge_disagrees", "firing")]
    assert station.alerts()[0].facts.difference_kn == pytest.approx(-30, abs=1)
    assert live(10, 12, 0) == [("gauge_disagrees", "resolved")]


def test_a_strain_gauge_that_was_zeroed_is_compared_afresh(new_station):
    station = new_station(GAUGE.format("strain", "µε", "6B-C"))
    simulated = list(simulate_results(9, scale=lambda day: 1.0))
    store_results(station.context, simulated)
    times_s, forces_kn = np.array([(r.time.timestamp(), r.force_kn) for r, _ in simulated]).T
    send(station, "gauge", times_s, 1.6 * forces_kn + 900 * (times_s < day(4).timestamp()))
    assert station.states() == [("gauge_disagrees", "firing")]
    log(station, "gauge", day(4))
    assert station.states() == [("gauge_disagrees", "resolved")]


def test_the_routes_give_a_channels_trend_in_its_own_unit(new_station):
    station = new_station(CRACK)
    times_s, days, air_c = weather(24)
    send(station, "crack", times_s, crack_mm(air_c) + 0.15 * (days > 20), air_c)
    trend_of(station)
    app = create_app(station.context)
    with TestClient(app, base_url="http://127.0.0.1", client=("127.0.0.1", 1)) as client:
        found, hours, changes = (
            client.get(f"/api/v1/channels/crack/{each}")
            for each in ("trend", "compensated", "changes")
        )
        assert client.get("/api/v1/channels/other/trend").status_code == 404
    assert "percent" not in found.text
    assert found.json()["trend"]["level"] == pytest.approx(0.15, abs=0.02)
    assert hours.json()["hours"][0]["compensated"] == pytest.approx(0, abs=0.05)
    assert changes.json()["changes"][0]["size"] == pytest.approx(0.15, abs=0.02)
