import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.server import write_site
from tierod import InputError, load_site
from tierod.site.feed_table import FeedTable
from tierod.wire import decode_reading
from tierod_server.ingest.translation import translate

EUI = "0004a30b001c0530"
UP = f"application/7/device/{EUI}/event/up"
NINE = 1772355600


def feed(*maps, **keys):
    return FeedTable.model_validate({"id": "lora", "map": maps, **keys})


CHIRPSTACK = feed(
    {
        "device": "00-04-A3-0B-00-1C-05-30",
        "to": "acc",
        "peaks_hz": "[f1, f2]",
        "temperature_c": "t",
    },
    {"device": EUI, "to": "crack", "value": "um", "scale": 0.001, "when": "um != `null`"},
    preset="chirpstack",
)


def uplink(decoded, eui=EUI, port=2):
    message = {"time": "2026-03-01T09:00:00.123456789+00:00", "deviceInfo": {"devEui": eui}}
    return json.dumps(message | {"fPort": port, "data": "AQI=", "object": decoded}).encode()


def test_one_chirpstack_uplink_feeds_a_sensor_and_a_channel():
    peaks, crack = translate(CHIRPSTACK, UP, uplink({"f1": 6.94, "f2": 17.25, "t": 0, "um": 1314}))
    assert (peaks.to, crack.to) == ("acc", "crack")
    reading = decode_reading(peaks.reading)
    assert (reading.peaks_hz, reading.temperature_c) == ((6.94, 17.25), 0)
    assert reading.time_s == pytest.approx(NINE + 0.123, abs=0.001)
    assert decode_reading(crack.reading).value == pytest.approx(1.314)


@pytest.mark.parametrize("device", ["dev1", EUI])
def test_the_things_stack_names_a_device_either_way_and_a_zero_is_a_value(device):
    stack = feed({"device": device, "to": "tilt", "value": "angle"}, preset="things_stack")
    message = {
        "end_device_ids": {"device_id": "dev1", "dev_eui": EUI.upper()},
        "received_at": "2026-03-01T09:00:00.000000001Z",
        "uplink_message": {"f_port": 1, "decoded_payload": {"angle": 0}},
    }
    (tilt,) = translate(stack, "v3/app@ttn/devices/dev1/up", json.dumps(message).encode())
    reading = decode_reading(tilt.reading)
    assert (reading.value, reading.time_s) == (0, NINE)
    message["uplink_message"] = {}
    assert not translate(stack, "v3/app@ttn/devices/dev1/up", json.dumps(message).encode())


def test_a_bare_number_belongs_to_whom_its_topic_names():
    maps = ({"topic": f"logger/{name}", "to": name, "value": "@"} for name in ("a", "b"))
    (found,) = translate(feed(*maps, topic="logger/+"), "logger/b", b"-1.5")
    assert (found.to, decode_reading(found.reading).value) == ("b", -1.5)


@pytest.mark.parametrize(
    ("topic", "payload", "to", "why"),
    [
        (UP, uplink(None), "acc", "nothing at object"),
        (UP, uplink({"other": 1}), "acc", "nothing at [f1, f2]"),
        (UP, b"\x01\x02", "acc", "not JSON"),
        (UP.replace(EUI, "ff" * 8), uplink({}, "ff" * 8), None, "no map names the device ffff"),
    ],
)
def test_what_cannot_be_used_says_whose_it_is_and_why(topic, payload, to, why):
    first = translate(CHIRPSTACK, topic, payload)[0]
    assert first.to == to
    assert why in first.refusal


def test_the_networks_own_frames_are_passed_over():
    assert not translate(CHIRPSTACK, UP, uplink(None, port=0))


_ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=3),
    lambda each: st.lists(each) | st.dictionaries(st.sampled_from(["f1", "um", "t"]), each),
    max_leaves=6,
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(_ANY_JSON, _ANY_JSON, _ANY_JSON)
def test_any_message_gives_readings_or_refusals(decoded, eui, port):
    for payload in (uplink(decoded), uplink(decoded, eui), uplink(decoded, port=port)):
        assert all(
            bool(it.reading) != bool(it.refusal) for it in translate(CHIRPSTACK, UP, payload)
        )


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ('to = "acc"\npeaks_hz = "f"', "needs a device or a topic"),
        ('to = "acc"\ndevice = "d"\npeaks_hz = "[f1,"', "not a JMESPath"),
        ('to = "ac"\ndevice = "d"\npeaks_hz = "f"', "names no sensor or channel"),
        ('to = "acc"\ndevice = "d"\nvalue = "f"', "is a sensor"),
        ('to = "acc"\ntopic = "a/b+"\npeaks_hz = "f"', "one whole level"),
    ],
)
def test_a_mistaken_map_is_refused_with_its_cause(tmp_path, keys, why):
    tables = f'[[feed]]\nid = "lora"\npreset = "chirpstack"\n[[feed.map]]\n{keys}\n'
    with pytest.raises(InputError, match=why):
        load_site(write_site(tmp_path, tables))
