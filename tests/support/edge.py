"""The other end of an edge agent: a server that only answers, and a feed that only listens."""

import threading
from contextlib import contextmanager

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.services import wait_until
from tierod import wire


class Confirmer:
    """Answers each window through a real broker. `judge` may give a reason, or IGNORE."""

    IGNORE = object()

    def __init__(self, port, judge=lambda window: None):
        self.judge = judge
        self.arrivals = []
        self.stored = {}
        self.healths = []
        self._subscribed = threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.reconnect_delay_set(0.1, 0.1)
        self._client.on_connect = lambda client, *_: client.subscribe("tierod/v1/#", qos=1)
        self._client.on_subscribe = lambda *_: self._subscribed.set()
        self._client.on_message = self._on_message
        self._client.connect_async("127.0.0.1", port)

    def __enter__(self):
        self._client.loop_start()
        wait_until(self._subscribed.is_set)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def windows(self):
        return [self.stored[identity] for identity in sorted(self.stored)]

    def _on_message(self, client, _, message):
        site, sensor, kind = wire.parse_topic(message.topic)
        if kind == "health":
            self.healths.append(wire.decode_health(message.payload))
        elif kind == "window":
            window = wire.decode(message.payload)
            self.arrivals.append(window)
            reason = self.judge(window)
            if reason is None:
                self.stored.setdefault((sensor, window.stream, window.first_index), window)
            if reason is not self.IGNORE:
                receipts = [wire.Receipt(wire.checksum(message.payload), reason)]
                client.publish(
                    wire.topic(site, sensor, "receipt"), wire.encode_receipts(receipts), qos=1
                )


@contextmanager
def running(agent):
    """Run an agent on a thread. The dictionary gets its deliveries when it ends."""
    stop, deliveries = threading.Event(), {}
    thread = threading.Thread(target=lambda: deliveries.update(agent.run(stop)))
    thread.start()
    try:
        yield deliveries
    finally:
        stop.set()
        thread.join()
