import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import real_quakes
from tests.support.disturbances import DISTURBANCES, QUAKES, SITES, is_event, makes_event
from tests.support.server import START, cut_windows
from tierod.events.character import characterise, shaking_end_s
from tierod.events.coincidence import Pick, witnesses
from tierod.events.onsets import listen
from tierod.simulation import Earthquake, Scene, simulate


@pytest.mark.parametrize("site", SITES)
def test_earthquakes_that_can_do_harm_are_found(site):
    assert all(
        is_event(SITES[site], QUAKES["Earthquake, 0.1 to 5 m/s²"], seed) for seed in range(4)
    )


@pytest.mark.parametrize("layout", real_quakes.LAYOUTS)
@pytest.mark.parametrize("record", real_quakes.RECORDS)
def test_real_earthquakes_are_found_by_any_of_their_sensors(reference_data, record, layout):
    assert makes_event(real_quakes.recorded(reference_data, record, layout), real_quakes.RATE_HZ)


def test_lone_ground_sensor_finds_earthquakes_that_are_strong_for_only_a_second():
    near = QUAKES["Strong for 0.5 to 2 s, 0.1 to 8 m/s²"]
    assert all(is_event(SITES["ground alone"], near, seed) for seed in range(6))


def swinging(peak_ms2, hz, seconds=10, decay_s=np.inf):
    return lambda t: peak_ms2 * np.sin(2 * np.pi * hz * t) * np.exp(-t / decay_s) * (t < seconds)


@pytest.mark.parametrize(
    ("motion", "is_violent"),
    [
        (swinging(1.5, 2, 1), True),
        (swinging(1.2, 8, 1), True),
        (swinging(1.5, 0.7, 3), True),
        (swinging(0.9, 3, 3), False),
        (swinging(30, 8, 0.5), False),
        (swinging(20, 12, decay_s=0.4), False),
        (swinging(3, 61), False),
        (lambda t: swinging(9, 10, 0.2)(t % 0.9) * (t < 2), False),
        (lambda t: np.full_like(t, 9.8), False),
    ],
    ids=["2 Hz", "8 Hz", "slow", "weak", "brief", "ringing", "hum", "knocks", "knocked over"],
)
def test_ground_is_violent_when_it_swings_past_1_ms2_for_a_second(motion, is_violent):
    samples = simulate(Scene(axes="xyz", gravity=True), 27, 200)
    samples[2400:, 0] += motion(np.arange(3000) / 200)
    assert (characterise(samples, 200, 12, 0.01, ground=True) == "violent") == is_violent
    assert characterise(samples, 200, 12, 0.01) != "violent"


@pytest.mark.parametrize("name", DISTURBANCES)
def test_bells_organs_knocks_and_gusts_are_no_events(name):
    make = DISTURBANCES[name]
    assert not any(is_event(sensors, make, seed) for sensors in SITES.values() for seed in range(2))


def test_shock_counts_when_several_feel_it_and_not_on_a_lone_ground_sensor():
    shock = QUAKES["Shock under 1 s, 0.5 to 5 m/s²"]
    assert is_event(SITES["two rods"], shock, 0)
    assert not is_event(SITES["ground alone"], shock, 0)


@pytest.mark.parametrize(
    ("picks", "listening", "is_found"),
    [
        ([("a", 0, "shaking"), ("b", 9, "shaking")], 8, True),
        ([("a", 0, "shaking"), ("b", 11, "shaking")], 2, False),
        ([("a", 0, "shaking"), ("a", 0, "shaking")], 2, False),
        ([("a", 0, "shaking"), ("b", 0, "shaking")], 9, False),
        ([("a", 0, "blow"), ("b", 1, "blow")], 4, True),
        ([("a", 0, "blow"), ("b", 5, "blow")], 2, False),
        ([("a", 0, "blow"), ("b", 1, "blow")], 5, False),
        ([(str(n), 0, "shaking") for n in range(8)], 2000, True),
        ([("a", 0, "shaking")], 1, False),
        ([("ground", 0, "shaking")], 1, True),
        ([("ground", 0, "shaking")], 2, False),
        ([("ground", 0, "violent")], 20, True),
    ],
)
def test_an_event_needs_enough_places_at_nearly_one_time(picks, listening, is_found):
    made = [Pick(place, place == "ground", onset_s, kind) for place, onset_s, kind in picks]
    assert bool(witnesses(made, listening)) == is_found


@pytest.mark.parametrize(("rate_hz", "window_s"), [(25, 10), (125, 1), (199.7, 7), (4000, 10)])
def test_rate_and_window_length_do_not_change_what_is_found(rate_hz, window_s):
    scene = Scene(axes="xyz", gravity=True, earthquakes=(Earthquake(20, duration_s=10),))
    samples = simulate(scene, 40, rate_hz)
    samples[:, 1] = np.nan  # A dead axis blinds nothing.
    onsets_s, lead_in = [], None
    for window in cut_windows(samples, window_s=window_s, rate_hz=rate_hz):
        found_s, lead_in = listen(window, lead_in, 0.01)
        onsets_s += found_s
    assert onsets_s[0] - START.timestamp() == pytest.approx(20.7, abs=0.5)
    assert characterise(samples, rate_hz, 20.7, 0.01) == "shaking"
    assert shaking_end_s(samples, rate_hz, 20.7, 0.01) == pytest.approx(28, abs=1.5)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.integers(1, 3000),
    st.sampled_from([0.1, 1, 9, 10, 40, 200]),
    st.sampled_from([0, 1e-3, 1e30]),
    st.sampled_from([0, 0.5, 1]),
    st.floats(-5, 20),
)
def test_no_window_that_ingest_accepts_upsets_the_detector(count, rate_hz, size, missing, onset_s):
    random = np.random.default_rng(count)
    samples = size * random.standard_normal((count, 2))
    samples[random.random(samples.shape) < missing] = np.nan
    lead_in = None
    for window in cut_windows(samples, window_s=max(count // 3, 1) / rate_hz, rate_hz=rate_hz):
        onsets_s, lead_in = listen(window, lead_in, 0.01)
        assert all(window.start_ns / 1e9 <= each <= window.stop_ns / 1e9 for each in onsets_s)
    assert characterise(samples, rate_hz, onset_s, 0.01) in ("shaking", "blow", "ringing")
    assert shaking_end_s(samples, rate_hz, onset_s, 0.01) >= onset_s
