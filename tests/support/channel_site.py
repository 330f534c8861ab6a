"""Sites with channels and gauges, whose readings are put straight into the store."""

import json
import math
from datetime import UTC

from tierod_server.channels import store
from tierod_server.channels.store import ChannelReading

CRACK = 'quantity = "crack_width"\nunit = "mm"\nwarning_above = 2\ncritical_above = 3'
LOAD_CELL = 'quantity = "force"\nunit = "t"\nrod = "G"'
KN_PER_T = 9.80665
# It has no sensor. Its section is 1,000 mm², so a kN is an MPa.
GAUGED_ROD = """
[[rod]]
id = "G"
length_m = 6.9
depth_mm = 50
width_mm = 20
material = "iron"
stress_limit_mpa = 100
"""


def channel(channel_id, keys=CRACK):
    return f"[[channel]]\nid = {json.dumps(channel_id, ensure_ascii=False)}\n{keys}\n"


def warmth_c(time_s):
    return 12 + 6 * math.sin(time_s / 86_400) + 3 * math.sin(time_s / 13_751)


def read(building, channel_id, value, start, end, *, every_h=1, **options):
    """`value` may be a function of the time in Unix seconds."""
    first_s, end_s = (int(each.astimezone(UTC).timestamp()) for each in (start, end))
    readings = [
        ChannelReading(time_s, value(time_s) if callable(value) else value, warmth_c(time_s))
        for time_s in range(first_s, end_s, round(3600 * every_h))
    ]
    with building.context.database.write() as db:
        store.add(db, building.site.id, channel_id, readings, **options)
