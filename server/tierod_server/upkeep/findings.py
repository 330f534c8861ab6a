"""What a check has found, and what a site file that is valid may still lack."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from tierod.calibration.doubts import least_yield_pa
from tierod.planning import unseen_modes
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server.alerts import routing_gaps


@dataclass(frozen=True)
class Finding:
    verdict: Literal["ok", "warning", "failed"]
    subject: str
    detail: str


def review(site: Site) -> Iterator[Finding]:
    """The ways in which this site's silence would not mean that it is safe."""
    for gap in routing_gaps(site):
        yield Finding("warning", "alerts", gap)
    if not site.alerts.has_heartbeat:
        detail = "There is no heartbeat_url in [alerts], so nobody will notice if the server dies."
        yield Finding("warning", "heartbeat", detail)
    for rod in site.rods:
        for detail in _rod_gaps(site, rod):
            yield Finding("warning", f'rod "{rod.id}"', detail)


def _rod_gaps(site: Site, rod: RodTable) -> Iterator[str]:
    limit_mpa, yield_mpa = rod.stress_limit_mpa, least_yield_pa(rod.rod) / 1e6
    if limit_mpa is None:
        yield "It has no stress_limit_mpa, and so no stress alert."
    elif limit_mpa > yield_mpa:
        yield f"Its limit is {limit_mpa:g} MPa, and such a rod may yield from {yield_mpa:g} MPa."
    calibration = rod.calibration_at(None)
    if not calibration.calibrated:
        yield "It is uncalibrated: its force is a wide range."
    yield from calibration.warnings
    if not (sensors := site.sensors_on(rod.id)):
        yield "It has no sensor."
    for sensor in sensors:
        if (position_m := sensor.mounting_at(None).position_m) is None:
            continue
        for mode in unseen_modes(rod.rod, position_m, calibration.modes[:3] or (1, 2)):
            yield (
                f'Sensor "{sensor.id}", at {position_m:g} m, lies by a node of mode {mode} and '
                "may miss it. `tierod plan` gives better positions."
            )
