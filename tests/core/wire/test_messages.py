import pytest

from tierod import wire
from tierod.errors import InputError


def test_receipts_round_trip_with_their_reasons():
    receipts = [wire.Receipt(wire.checksum(b"a")), wire.Receipt(wire.checksum(b"b"), "unknown")]
    assert wire.decode_receipts(wire.encode_receipts(receipts)) == receipts


def test_the_checksum_is_the_start_of_sha_256():
    assert wire.checksum(b"abc") == "ba7816bf8f01cfea414140de5dae2223"


def test_the_largest_batch_of_receipts_can_be_read():
    receipts = [wire.Receipt(f"{n:032}", "\0" * 9999) for n in range(wire.MAX_RECEIPTS)]
    assert len(wire.decode_receipts(wire.encode_receipts(receipts))) == wire.MAX_RECEIPTS


def test_health_round_trips_and_ignores_what_a_newer_agent_adds():
    health = wire.Health(on_battery=True, rate_hz=249.2, fault="unplugged")
    assert wire.decode_health(wire.encode_health(health)) == health
    assert wire.decode_health(b'{"state": "lost", "signal_dbm": -80}').state == "lost"


@pytest.mark.parametrize("decode", [wire.decode_health, wire.decode_receipts])
@pytest.mark.parametrize(
    "payload", [b"", b"\xff", b"[]", b'{"format": 2}', b'{"rate_hz": NaN}', b"[" * 5000]
)
def test_unreadable_messages_are_refused(decode, payload):
    with pytest.raises(InputError):
        decode(payload)


def test_topics_round_trip_and_others_are_refused():
    assert wire.topic("sibenik", "acc", "window") == "tierod/v1/sibenik/acc/window"
    assert wire.parse_topic("tierod/v1/sibenik/acc/health") == ("sibenik", "acc", "health")
    with pytest.raises(InputError):
        wire.parse_topic("tierod/v1/sibenik/acc/window/more")


def test_a_broker_url_gives_credentials_and_prints_without_them():
    broker = wire.parse_broker_url("mqtts://pi:s3%2Fcret@[::1]")
    assert broker == wire.Broker("::1", 8883, True, "pi", "s3/cret")
    assert str(broker) == "mqtts://[::1]:8883"
    assert "cret" not in repr(broker)


@pytest.mark.parametrize(
    "url",
    ["", "localhost:1883", "http://a:secret@b", "mqtt://a:secret/x@b", "mqtt://b:0", "mqtt://a..b"],
)
def test_a_bad_broker_url_is_refused_without_quoting_it(url):
    with pytest.raises(InputError, match="broker's URL") as refusal:
        wire.parse_broker_url(url)
    assert "secret" not in str(refusal.value)
