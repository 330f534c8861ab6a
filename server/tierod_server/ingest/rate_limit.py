"""How fast one sender may send, on the broker and over HTTP."""

# For each topic. A burst holds a week's backlog of one sensor.
MESSAGES_PER_S = 1000
BURST = 100_000

_MOST_TOPICS = 100_000


class RateLimit:
    def __init__(self) -> None:
        # When each topic will have its whole burst again.
        self._rested: dict[str, float] = {}

    def admits(self, topic: str, now: float, count: int = 1) -> bool:
        """`now` is in seconds, by a clock that never steps."""
        if len(self._rested) > _MOST_TOPICS:
            self._rested.clear()
        rested = max(self._rested.get(topic, now), now) + count / MESSAGES_PER_S
        if rested > now + BURST / MESSAGES_PER_S:
            return False
        self._rested[topic] = rested
        return True
