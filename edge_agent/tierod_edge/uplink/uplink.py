"""Sends one sensor's spool until the server has answered for every window."""

import logging
import random
import ssl
from contextlib import closing
from dataclasses import dataclass
from threading import Event
from typing import Protocol

from tierod.errors import InputError
from tierod.wire import Broker, Health, Kind, Receipt, decode_receipts, encode_health, topic
from tierod_edge.clock import SYSTEM_CLOCK, Timekeeper
from tierod_edge.spool import Spool, SpoolError
from tierod_edge.uplink.connection import KEEPALIVE_S, Connection, LinkError, RefusedError
from tierod_edge.uplink.pacing import Pacing

_FIRST_RETRY_S = 0.25
_LONGEST_RETRY_S = 60.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Route:
    """Where a sensor's messages go."""

    broker: Broker
    tls: ssl.SSLContext | None
    site: str
    sensor: str

    @property
    def unanswered(self) -> str:
        return (
            f"{self.broker} answers, but no server confirms. Is the server running with the site "
            f'"{self.site}", and may this account write as "{self.sensor}"?'
        )

    def topic(self, kind: Kind) -> str:
        return topic(self.site, self.sensor, kind)


class Owner(Protocol):
    """What the uplink asks of the sensor's station, and tells it."""

    def is_finished(self) -> bool: ...

    def health(self, *, stopped: bool = False) -> Health: ...

    def while_connected(self, connected_s: float) -> bool:
        """Called often. Returns whether a health message is due."""

    def on_receipts(self, receipts: list[Receipt]) -> None: ...

    def on_refusal(self, reason: str) -> None: ...


class Uplink:
    def __init__(
        self, route: Route, spool: Spool, owner: Owner, clock: Timekeeper = SYSTEM_CLOCK
    ) -> None:
        self._route = route
        self._spool = spool
        self._owner = owner
        self._clock = clock
        # The same after a restart, so that a dead connection's will cannot follow the new hello.
        self._client_id = f"tierod-{spool.recall('id')}"
        self._trouble: str | None = None
        self._last_worked = self._connected = clock.now().steady_s
        self._pacing = Pacing()
        self._names: dict[int, str] = {}
        """The checksum of each window that the broker has yet to acknowledge."""

    def run(self, stop: Event) -> None:
        route = self._route
        will = route.topic("health"), encode_health(Health(state="lost"))
        while not stop.is_set():
            try:
                with closing(Connection(route.broker, route.tls, self._client_id)) as connection:
                    connection.open(route.topic("receipt"), will)
                    self.greet(connection)
                    while not stop.is_set() and not self._owner.is_finished():
                        self.exchange(connection)
                    farewell = encode_health(self._owner.health(stopped=True))
                    connection.leave((route.topic("health"), farewell))
                    return
            except RefusedError as error:
                self._owner.on_refusal(str(error))
                if not stop.is_set():
                    self._note(f"{error}. Trying again.")
            except (LinkError, SpoolError) as error:
                self._note(f"{error}. Trying again.")
            down_s = self._clock.now().steady_s - self._last_worked
            stop.wait(retry_delay_s(down_s) * random.uniform(0.5, 1))

    def greet(self, connection: Connection) -> None:
        """Start afresh on a connection that has just been opened."""
        self._pacing, self._names = Pacing(), {}
        self._connected = self._clock.now().steady_s
        self._publish_health(connection)

    def exchange(self, connection: Connection) -> None:
        """Send what there is room for, and take in what has come."""
        pacing, stamp = self._pacing, self._clock.now()
        if self._owner.while_connected(stamp.steady_s - self._connected):
            self._publish_health(connection)
        while pacing.has_room():
            parcel = self._spool.next_to_send(stamp.utc_s, pacing.to_skip())
            if parcel is None:
                pacing.nothing_left()
                break
            mid = connection.publish(self._route.topic("window"), parcel.payload)
            self._names[mid] = parcel.checksum
            pacing.sent(parcel.checksum, len(parcel.payload))

        acknowledged, messages = connection.poll()
        now = self._clock.now().steady_s
        for mid in acknowledged:
            pacing.reached_broker(self._names.pop(mid, ""), now)
        for message in messages:
            self._settle(message, pacing, now)
        # A broker that lets the agent in and drops it at once must not be dialled in a loop.
        if messages or now - self._connected > KEEPALIVE_S:
            self._last_worked = now
        if pacing.expire(now):
            self._note(f"{self._route.unanswered} Trying again.")

    def _settle(self, message: bytes, pacing: Pacing, now: float) -> None:
        try:
            receipts = decode_receipts(message)
        except InputError as error:
            self._note(str(error))
            return
        self._owner.on_receipts(self._spool.settle(receipts))
        for receipt in receipts:
            pacing.answered(receipt.checksum, now)
        self._note(None)

    def _publish_health(self, connection: Connection) -> None:
        connection.publish(self._route.topic("health"), encode_health(self._owner.health()))

    def _note(self, trouble: str | None) -> None:
        """Log each change, and not each of a week's attempts."""
        if trouble != self._trouble:
            log.warning("%s: %s", self._route.sensor, trouble or "the server answers again")
        self._trouble = trouble


def retry_delay_s(down_s: float) -> float:
    """A tenth of the outage so far: a restart is noticed at once, and a long outage is cheap."""
    return min(max(_FIRST_RETRY_S, down_s / 10), _LONGEST_RETRY_S)
