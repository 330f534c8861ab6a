"""Messages between the network and the disk. One that finds no room here is sent again."""

import threading
from collections import deque

from tierod_server.ingest.intake import Message

MOST_BYTES = 64 * 2**20
# For each topic. A burst holds a week's backlog of one sensor.
MESSAGES_PER_S = 1000
BURST = 100_000

_BYTES_FOR_KEEPING = 200
_MOST_TOPICS = 100_000


class Inbox:
    def __init__(self) -> None:
        self.dropped = 0
        self._messages: deque[Message] = deque()
        self._bytes = 0
        # When each topic will have its whole burst again.
        self._rested: dict[str, float] = {}
        self._changed = threading.Condition()

    def put(self, message: Message, now: float) -> None:
        """`now` is in seconds, by a clock that never steps."""
        with self._changed:
            if self._bytes >= MOST_BYTES or not self._is_within_rate(message.topic, now):
                self.dropped += 1
                return
            self._messages.append(message)
            self._bytes += _size(message)
            self._changed.notify()

    def take(self, most: int, timeout_s: float) -> list[Message]:
        """The oldest messages, or none when none arrive in time."""
        with self._changed:
            self._changed.wait_for(lambda: self._messages, timeout_s)
            batch = [self._messages.popleft() for _ in range(min(most, len(self._messages)))]
            self._bytes -= sum(map(_size, batch))
        return batch

    def _is_within_rate(self, topic: str, now: float) -> bool:
        if len(self._rested) > _MOST_TOPICS:
            self._rested.clear()
        rested = max(self._rested.get(topic, now), now) + 1 / MESSAGES_PER_S
        if rested > now + BURST / MESSAGES_PER_S:
            return False
        self._rested[topic] = rested
        return True


def _size(message: Message) -> int:
    return len(message.topic) + len(message.payload) + _BYTES_FOR_KEEPING
