"""All that the server has lately heard from a sensor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from tierod.analysis import Result
from tierod.recordings import Recording
from tierod.site import Site
from tierod.site.sensor_table import SensorTable
from tierod.wire import Window, decode
from tierod_server.archive import rejections, sensors, windows
from tierod_server.archive.assemble import assemble
from tierod_server.archive.rejections import Rejections
from tierod_server.archive.sensors import SensorState
from tierod_server.context import Context
from tierod_server.store import results

# What arrived this long before a sensor's last message counts as part of its last delivery.
_DELIVERY_S = 120


@dataclass(frozen=True)
class Heard:
    """`delay_s` is from the newest window's end to its arrival. `result` is the rod's newest."""

    sensor: SensorTable
    state: SensorState
    window: Window | None = None
    delay_s: float = 0.0
    rejections: Rejections | None = None
    result: Result | None = None


def listen(context: Context, site: Site, tables: Sequence[SensorTable]) -> Iterator[Heard]:
    with context.archive.read() as archive, context.database.read() as db:
        states, refused = sensors.states(archive, site.id), rejections.counts(archive, site.id)
        for sensor in tables:
            state = states.get(sensor.id, SensorState())
            heard = Heard(sensor, state, rejections=refused.get(sensor.id))
            since = state.last_seen.timestamp() - _DELIVERY_S if state.last_seen else 0
            if found := windows.newest_since(archive, site.id, sensor.id, since):
                window, received = found
                heard = replace(heard, window=window, delay_s=received - window.stop_ns / 1e9)
            if heard.window and sensor.rod:
                end = datetime.fromtimestamp(heard.window.stop_ns / 1e9, UTC)
                newest = results.between(
                    db, site.id, sensor.rod, end=end, limit=1, newest_first=True
                )
                own = (each.result for each in newest if each.sensor == sensor.id)
                heard = replace(heard, result=next(own, None))
            yield heard


def last_samples(context: Context, newest: Window, length_s: float) -> Recording | None:
    """Up to the end of the newest window, and only from its own stream."""
    stop = newest.stop_ns / 1e9
    with context.archive.read() as db:
        payloads = windows.payloads_between(db, newest.site, newest.sensor, stop - length_s, stop)
    own = (window for window in map(decode, payloads) if window.stream == newest.stream)
    return assemble(own, stop - length_s, stop)
