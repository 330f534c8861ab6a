"""One connection to one broker: messages in, receipts out."""

import logging
import secrets
import ssl
import threading
import time
from collections.abc import Collection, Sequence
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from tierod.errors import InputError
from tierod.reasons import Reason, Wording
from tierod.wire import MAX_RECEIPTS, Broker, Kind, Receipt, encode_receipts, topic
from tierod_server.ingest.inbox import Inbox
from tierod_server.ingest.intake import Address, Message

_LONGEST_PAUSE_S = 4
_HEARD: tuple[Kind, ...] = ("window", "health", "reading")

_OLD_ACLS = Wording(
    "broker.old_acls",
    "the broker {broker} doesn't let the server hear tierod/v1/+/+/reading, so plain readings "
    "are lost. Windows still arrive. Upgrade its ACLs with: tierod device upgrade",
)

_log = logging.getLogger(__name__)


class Subscriber:
    """Asks the broker to keep nothing: whatever is lost on the way, the edge sends again."""

    def __init__(self, broker: Broker, sites: Collection[str], inbox: Inbox) -> None:
        self.subscribed = threading.Event()
        self._broker = broker
        self._sites = sites
        self._inbox = inbox
        self._refusal: str | None = None
        self.old_acls: Reason | None = None
        """Set while the broker refuses the `reading` topic, which 0.1.0 didn't have."""
        # Two clients with one id would evict each other for ever.
        self._client = Client(CallbackAPIVersion.VERSION2, f"tierod-{secrets.token_hex(8)}")
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = lambda *_: self.subscribed.clear()
        self._client.on_message = self._on_message
        # Otherwise one exception in a callback ends the network thread, unnoticed.
        self._client.suppress_exceptions = True
        self._client.reconnect_delay_set(max_delay=_LONGEST_PAUSE_S)
        if broker.username:
            self._client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            self._client.tls_set_context(tls_context(broker))

    @property
    def problem(self) -> str | None:
        if self.subscribed.is_set():
            return None
        return f"the broker {self._broker} {self._refusal or 'cannot be reached'}"

    def start(self) -> None:
        self._client.connect_async(self._broker.host, self._broker.port)
        self._client.loop_start()

    def stop(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def answer(self, address: Address, receipts: Sequence[Receipt]) -> None:
        """A lost receipt only makes the edge send again, so none is queued or acknowledged."""
        for first in range(0, len(receipts), MAX_RECEIPTS):
            payload = encode_receipts(receipts[first : first + MAX_RECEIPTS])
            try:
                self._client.publish(topic(*address, "receipt"), payload)
            except ValueError:
                _log.warning("a window came on a topic that cannot be answered")

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        self._refusal = f"refuses the server: {reason}" if reason.is_failure else None
        if not reason.is_failure:
            client.subscribe(
                [(topic(site, "+", kind), 1) for kind in _HEARD for site in self._sites]
            )

    def _on_subscribe(
        self, _: Any, __: Any, ___: int, reasons: list[ReasonCode], *____: Any
    ) -> None:
        first_reading = _HEARD.index("reading") * len(self._sites)
        is_refused = any(reason.is_failure for reason in reasons[first_reading:])
        self.old_acls = _OLD_ACLS(broker=str(self._broker)) if is_refused else None
        if self.old_acls:
            _log.warning("%s", self.old_acls)
        if any(reason.is_failure for reason in reasons[:first_reading]):
            self._refusal = "refuses the server's subscription"
        else:
            self.subscribed.set()

    def _on_message(self, _: Any, __: Any, message: MQTTMessage) -> None:
        received = Message(message.topic, bytes(message.payload), bool(message.retain))
        self._inbox.put(received, time.monotonic())


def tls_context(broker: Broker) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=broker.ca_file)
    except OSError as error:
        raise InputError(f"{broker.ca_file} is not a readable certificate") from error
