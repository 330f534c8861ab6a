import gc
import sys

from benchmarks.edge_month import Accelerometer
from tests.support.edge import running
from tests.support.hardware import FakeClock
from tests.support.services import wait_until
from tierod_edge import Agent, Sensor
from tierod_edge.sources.live import LiveSource

HOUR_S = 3600


def test_the_agent_keeps_nothing_of_the_windows_that_it_has_delivered(mosquitto, server, tmp_path):
    blocks, newest_ns = [], [0]

    def forget(window):
        newest_ns[0] = max(newest_ns[0], window.stop_ns)
        server.arrivals.clear()
        server.stored.clear()

    def count_once_delivered():
        wait_until(lambda: (newest_ns[0] - clock.offset_ns) / 1e9 > clock() - 90)
        gc.collect()
        blocks.append(sys.getallocatedblocks())

    server.judge = forget
    # Twelve hours, or 720 windows, lie between. They include an overrun and a step of the clock.
    clock = FakeClock(18 * HOUR_S, dict.fromkeys([6 * HOUR_S, 18 * HOUR_S], count_once_delivered))
    source = LiveSource(Accelerometer(clock), window_s=60, clock=clock)
    with running(Agent("sibenik", mosquitto.url, tmp_path, [Sensor("acc", source)])):
        wait_until(lambda: len(blocks) == 2)
    assert blocks[1] - blocks[0] < 720
