from dataclasses import replace

import numpy as np
import pytest

from tierod.sensors import Link, RodModes, SensorFacts, SensorHistory, judge_sensor, measure
from tierod.wire import Health, Window

NOISE = np.random.default_rng(0).normal(0, 1e-3, (2000, 3))
UPRIGHT = NOISE + np.array([0, 0, 9.81])
KNOCKED = UPRIGHT + 9.7 * (np.arange(2000) == 300)[:, None]
HEARD = Link(silent_after_s=1800, quiet_s=5, longest_window_s=10, delay_s=1)


def window(samples=UPRIGHT, first=0, **fields):
    samples = samples.reshape(len(samples), -1)
    axes = tuple("xyz"[-samples.shape[1] :])
    fields = {"temperature_c": 12.0} | fields
    return Window("site", "acc", "s", first, first * 5 * 10**6, 200, axes, 1, samples, **fields)


def verdict(samples=UPRIGHT, link=None, facts=None, health=None, **fields):
    signal = measure([window(samples, **fields)])
    return judge_sensor(SensorFacts(signal, health, replace(HEARD, **link or {}), **facts or {}))


@pytest.mark.parametrize(
    "sound",
    [
        {},
        {"samples": NOISE},
        {"samples": NOISE[:, 0]},
        {"samples": UPRIGHT * 1.09},
        {"samples": NOISE + np.array([9.7, -9.81, 9.9])},
        {"samples": UPRIGHT[:1]},
        {"samples": UPRIGHT.round(3)},
        {"link": {"quiet_s": 3000}, "health": Health(rest_s=3000)},
        {"link": {"delay_s": 1e8, "quiet_s": 600}, "clock": "recorded"},
        {"link": {"delay_s": -1e8}, "clock": "invented"},
        {"link": {"health_age_s": 60}, "health": Health(state="lost")},
        {"temperature_c": None, "facts": {"needs_temperature": False}},
    ],
)
def test_a_sound_sensor_passes_every_check(sound):
    found = verdict(**sound)
    assert (found.state, found.reason) == ("fine", "It passes every check.")


@pytest.mark.parametrize("jumps", [[3], [700], [400, 1500]])
def test_a_flicker_whose_level_jumps_is_dead(jumps):
    counts = np.random.default_rng(0).integers(2, size=2000)
    counts += 40 * np.searchsorted(jumps, np.arange(2000))

    assert verdict(9.81 + 4e-5 * counts).reason.code == "sensor.stuck"


@pytest.mark.parametrize(
    ("fault", "state", "words"),
    [
        ({"link": {"quiet_s": None}}, "unknown", "Nothing has arrived yet"),
        ({"link": {"quiet_s": 200}}, "unknown", "3 minutes ago. If no more come"),
        ({"link": {"quiet_s": 1800}}, "critical", "30 minutes ago. Check the power"),
        ({"health": Health(state="lost")}, "critical", "The connection broke"),
        ({"health": Health(state="stopped")}, "critical", "was stopped"),
        ({"health": Health(fault="the sensor does not answer")}, "critical", "does not answer"),
        ({"health": Health(probe_fault="it reads 85")}, "critical", "no reading: it reads 85"),
        ({"link": {"rejection": "a wrong CRC"}}, "warning", "refuses its data: a wrong CRC"),
        ({"samples": np.zeros((2000, 3))}, "critical", "Nothing moves on x, y, z"),
        ({"samples": np.full((2000, 3), np.nan)}, "critical", "Nothing moves on x, y, z"),
        ({"samples": np.sign(NOISE) * 4e-5}, "critical", "Nothing moves on x, y, z"),
        ({"samples": UPRIGHT * [0, 1, 1]}, "critical", "Nothing moves on x."),
        ({"samples": UPRIGHT * 1.12}, "critical", "1.12 g at rest"),
        ({"samples": UPRIGHT * 0.88}, "critical", "0.88 g at rest"),
        ({"samples": NOISE + np.array([0, 4.905, -8.496])}, "warning", "z points down, 30° off"),
        ({"facts": {"upright_axis": "y"}}, "warning", "The site file has y along"),
        ({"samples": NOISE.clip(-1e-3, 1e-3)}, "warning", "end of its range"),
        ({"samples": KNOCKED, "full_scale_ms2": 19.6}, "warning", "its limit of 19.6 m/s²"),
        ({"clock": "unsynchronised"}, "warning", "not synchronised"),
        ({"health": Health(clock="unsynchronised")}, "warning", "not synchronised"),
        ({"link": {"delay_s": -600}}, "warning", "10 minutes ahead"),
        ({"link": {"delay_s": -7200}, "clock": "recorded"}, "warning", "about 2 h ahead"),
        ({"link": {"delay_s": 600}}, "warning", "10 minutes late"),
        ({"temperature_c": None}, "warning", "no temperature"),
        ({"health": Health(backlog_windows=360, backlog_bytes=4e6)}, "warning", "(4.0 MB) waited"),
        ({"health": Health(on_battery=True)}, "warning", "battery"),
        ({"facts": {"history": SensorHistory(has_flat_records=True)}}, "critical", "constant"),
        ({"facts": {"history": SensorHistory(turned_deg=37)}}, "warning", "turned by 37°"),
        ({"facts": {"rod": RodModes()}}, "unknown", "have not been found yet"),
    ],
)
def test_each_fault_is_named_in_plain_words(fault, state, words):
    found = verdict(**fault)
    assert found.state == state
    assert words in found.reason


def test_a_sensor_of_which_nothing_is_known_is_not_fine():
    assert judge_sensor(SensorFacts()).state == "critical"
    assert judge_sensor(SensorFacts(link=Link(1800))).state == "unknown"
    assert judge_sensor(SensorFacts(link=HEARD)).state == "unknown"


def test_every_problem_is_given_with_the_worst_first():
    found = verdict(UPRIGHT * 1.12, {"rejection": "a wrong CRC"})
    assert [reason.code for reason in found.reasons] == ["sensor.wrong_gravity", "sensor.rejected"]
    assert found.reason.values["size_g"] == pytest.approx(1.12, abs=0.001)


def test_lost_samples_are_gaps_and_the_rest_in_a_duty_cycle_is_none():
    holed = UPRIGHT.copy()
    holed[100:200] = np.nan
    assert measure([window(), window(first=2000)]).gap_count == 0
    assert measure([window(), window(holed, first=2050)]).gap_count == 2
    assert measure([window(last=True), window(first=9000)]).gap_count == 0
