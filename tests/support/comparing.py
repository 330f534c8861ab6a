"""A site with two rods that work together, one of which hands 10 kN to the other."""

import numpy as np

from tests.support.trends import day
from tierod.analysis import Result
from tierod.site import load_site
from tierod_server.channels import store as channels
from tierod_server.channels.store import ChannelReading
from tierod_server.context import Context
from tierod_server.store import results
from tierod_server.trends.job import catch_up

DAYS, MOVED_DAY = 36, 26
SILENT_HOURS = range(100, 101)
"""Those in which rod B has no force."""

_ROD = """
[[rod]]
id = "{}"
length_m = 6.9
depth_mm = 61
width_mm = 61
material = "iron"
"""
_KAPPA = "kappa = [3.5353, 6.8094]\nfrequencies_hz = [6.9397, 17.2451]\n"
_SITE = f"""
group = [{{id = "bay", rods = ["A", "B"]}}]
channel = [
    {{id = "crack", quantity = "crack_width", unit = "mm"}},
    {{id = "old", quantity = "other"}},
    {{id = "cell", quantity = "force", unit = "N", rod = "gauged", force_at_zero_kn = 70}},
]
site = {{id = "nave", timezone = "Europe/Zagreb"}}
analysis = {{every_s = 3600}}
trend = {{baseline_days = 20}}
{_ROD.format("A")}{_KAPPA}former_ids = ["first"]
{_ROD.format("B")}{_KAPPA}{_ROD.format("young")}{_ROD.format("gauged")}
"""


def temperature_c(hour):
    return float(10 + 2 * np.sin(hour * np.pi / 12) + 2 * np.sin(hour / 17) + np.sin(hour / 41))


def true_kn(hour):
    moved_kn = 10 * (hour >= 24 * MOVED_DAY)
    return {"A": 130 - temperature_c(hour) - moved_kn, "B": 90 - temperature_c(hour) + moved_kn}


def compared_site(folder):
    """Returns the server's context, for the caller to close."""
    (folder / "site.toml").write_text(_SITE)
    site = load_site(folder / "site.toml")
    context = Context.open(folder / "data", [site])
    with context.database.write() as db:
        cracks = []
        for hour in range(24 * DAYS):
            time, celsius = day(hour / 24), temperature_c(hour)
            forces_kn = true_kn(hour) | ({"young": 50} if hour >= 24 * (DAYS - 1) else {})
            for rod, force_kn in forces_kn.items():
                is_silent = rod == "B" and hour in SILENT_HOURS
                found = Result(time, "no_match") if is_silent else Result(time, "ok", force_kn)
                results.save(db, site, rod, found, temperature_c=celsius, quiet=True)
            width_mm = 1 - celsius / 50 + 1e-3 * float(np.sin(hour * hour))
            cracks.append(ChannelReading(time.timestamp(), width_mm, celsius))
        channels.add(db, "nave", "crack", cracks, quiet=True)
        channels.add(db, "nave", "cell", [each._replace(value=2000) for each in cracks[-5:]])
        monthly = [
            ChannelReading(day(0).replace(year, month, 15).timestamp(), year + month / 100, None)
            for year in (2022, 2023)
            for month in range(1, 13)
        ]
        channels.add(db, "nave", "old", monthly, quiet=True)
    catch_up(context, day(DAYS))
    return context
