"""The periods around an event, in Unix seconds. They are cut at the event, and not at records."""

import math
from dataclasses import dataclass
from sqlite3 import Connection

from tierod_server.events import store
from tierod_server.events.event import Event

BEFORE_S = 300.0
# Long enough for a rod's force to within about 0.3%, and short enough to count as at once.
AFTER_S = 120.0
# Left out on either side of the shaking.
CLEAR_S = 5.0
# Shaking that goes on for longer is a new event, so that a swarm cannot put its summary off.
LONGEST_S = 600.0


@dataclass(frozen=True)
class Spans:
    """`calm` runs from the previous event to the next. `before` and `after` lie within it."""

    before: tuple[float, float]
    after: tuple[float, float]
    calm: tuple[float, float]


def around(db: Connection, event: Event) -> Spans:
    start_s, end_s = event.start.timestamp(), event.end.timestamp()
    last_end_s, next_start_s = store.neighbours(db, event)
    first_s = -math.inf if last_end_s is None else last_end_s + CLEAR_S
    last_s = math.inf if next_start_s is None else next_start_s - CLEAR_S
    return Spans(
        before=(max(start_s - CLEAR_S - BEFORE_S, first_s), start_s - CLEAR_S),
        after=(end_s + CLEAR_S, min(end_s + CLEAR_S + AFTER_S, last_s)),
        calm=(first_s, last_s),
    )
