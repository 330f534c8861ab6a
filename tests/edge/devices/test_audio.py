import sys

import numpy as np
import pytest

from tests.support.edge import listen
from tests.support.hardware import NOON_S, FakeSounddevice, G
from tierod_edge.devices.audio import AudioInput
from tierod_edge.devices.decimation import Decimator
from tierod_edge.devices.device import DeviceError
from tierod_edge.sources.live import LiveSource


def rod(times_s):
    return 1e-3 * np.sin(2 * np.pi * 6.94 * times_s)


@pytest.fixture
def interface(clock, monkeypatch):
    def signal(times_s):
        organ = 0.5 * np.sin(2 * np.pi * 261.6 * times_s)
        return np.column_stack([np.zeros_like(times_s), rod(times_s) + organ])

    monkeypatch.setitem(sys.modules, "sounddevice", library := FakeSounddevice(clock, signal))
    return library


def audio(device="usb audio", channels=(2,), **options):
    return AudioInput(device, sensitivity_mv_g=1000, full_scale_v=10, channels=channels, **options)


@pytest.mark.parametrize("audio_rate_hz", [44_100, 48_000])
def test_a_rod_comes_in_its_unit_at_its_true_time_without_the_organ(
    interface, clock, audio_rate_hz
):
    clock.until_s = 21
    window = listen(LiveSource(audio(audio_rate_hz=audio_rate_hz), clock=clock)).windows[1]
    times_s = window.start_ns / 1e9 - NOON_S + np.arange(len(window.samples)) / window.rate_hz
    assert window.axes == ("2",)
    assert window.acceleration_ms2()[:, 0] == pytest.approx(10 * G * rod(times_s), abs=5e-3)


def test_the_filter_is_flat_below_two_fifths_of_the_rate_and_stops_all_that_would_alias():
    times_s = np.arange(48_000) / 48_000
    frequencies_hz = np.array([2, 50, 100, 126, 243, 5003])
    decimator = Decimator(192, len(frequencies_hz))
    phases = 2 * np.pi * np.outer(times_s, frequencies_hz)
    slow = np.concatenate([decimator.feed(part) for part in np.array_split(np.sin(phases), 37)])
    expected = np.sin(phases[decimator.delay_samples :: 192][: len(slow)]) * (frequencies_hz < 125)
    assert len(slow) > 150
    assert np.abs(slow - expected).max() < 2e-5


def test_an_overflow_is_a_gap_and_an_interface_plugged_in_again_is_found(interface, clock):
    clock.until_s = 50
    clock.script = {
        14: lambda: clock.pause(1),
        20: lambda: setattr(interface, "is_plugged", False),
        30: lambda: setattr(interface, "is_plugged", True),
    }
    feed = listen(LiveSource(audio(), clock=clock))
    assert feed.gaps == 1
    assert "the audio input usb audio fails" in feed.faults[1]
    assert feed.faults[-1] is None
    assert feed.windows[-1].stop_ns / 1e9 - NOON_S == pytest.approx(50, abs=0.2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"device": "Scarlett"}, "No input device matching 'Scarlett'"),
        ({"channels": [3]}, "has 2 channels"),
        ({"audio_rate_hz": 8000}, "Invalid sample rate"),
    ],
)
def test_a_wrong_setting_is_named(interface, options, cause):
    with pytest.raises(DeviceError, match=cause):
        audio(**options).open()
