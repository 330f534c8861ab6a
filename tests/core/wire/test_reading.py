import json
from contextlib import suppress
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tierod.errors import InputError
from tierod.wire import decode_reading
from tierod.wire.reading import decode_readings

NINE_S = 1_772_355_600


@pytest.mark.parametrize(
    "time", ["2026-03-01T09:00:00Z", "2026-03-01 10:00", NINE_S, str(NINE_S), 1000 * NINE_S]
)
def test_a_time_is_iso_or_unix(time):
    payload = json.dumps({"time": time, "value": 0, "battery": [3]}).encode()
    reading = decode_reading(payload, ZoneInfo("Europe/Rome"))
    assert (reading.time_s, reading.kind, reading.value) == (NINE_S, "value", 0)


def test_peaks_are_put_in_order_and_samples_in_si():
    assert decode_reading(b'{"peaks_hz": [17.25, 0, 6.94, 6.94, null]}').peaks_hz == (6.94, 17.25)
    burst = decode_reading(b'{"rate_hz": 200, "unit": "g", "samples": [1, null]}')
    np.testing.assert_allclose(burst.samples_ms2, [[9.80665], [np.nan]], rtol=1e-3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"value": NaN}', "value is NaN"),
        ('{"value": 1e999}', "value is Infinity"),
        ('{"value": "1.3"}', 'value is "1.3"'),
        ('{"value": true}', "value is true"),
        ('{"value": 1, "peaks_hz": [7]}', "has value and peaks_hz"),
        ('{"value": 1, "time": 3600}', "Set the device's clock"),
        ('{"value": 1, "time": "01/02/2026"}', "neither ISO 8601"),
        ('{"peaks_hz": [-7]}', "peaks_hz is -7"),
        ('{"samples": [1], "rate_hz": 200}', "unit is missing"),
        ('{"samples": [1, true], "rate_hz": 200, "unit": "g"}', "samples is true"),
        ('[{"value": 1, "time": 1772355600}, 7]', "reading 2: a reading is an object"),
        ('[{"value": 1}, {"value": 2}]', "each need a time"),
        pytest.param("[" * 100_000, "not JSON", id="deep"),
        pytest.param(" " * 2**21, "over the limit", id="large"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        decode_readings(text.encode())


def test_any_json_gives_a_reading_or_an_input_error():
    random = np.random.default_rng(0)
    keys = ["time", "value", "peaks_hz", "samples", "rate_hz", "unit", "temperature_c", "readings"]
    atoms = [None, True, 0, 200, -1e308, 10**400, float("nan"), "g", "0001-01-01", "\ud800", {}]
    values = [*atoms, *([each] for each in atoms), *([[each, 1], 2] for each in atoms), []]
    good = 0
    for _ in range(3000):
        document = {"samples": [1], "rate_hz": 200, "unit": "g"} if random.random() < 0.5 else {}
        for key in random.choice(keys, random.integers(3)):
            document[str(key)] = values[random.integers(len(values))]
        with suppress(InputError):
            good += len(decode_readings(json.dumps(document).encode()))
    assert good > 100
