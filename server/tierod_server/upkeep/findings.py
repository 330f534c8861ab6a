"""What a check has found, and what a site file that is valid may still lack."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from tierod.site import Site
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
        subject = f'rod "{rod.id}"'
        if rod.stress_limit_mpa is None:
            yield Finding("warning", subject, "It has no stress_limit_mpa, and so no stress alert.")
        if not site.sensors_on(rod.id):
            yield Finding("warning", subject, "It has no sensor.")
        calibration = rod.calibration_at(None)
        if not calibration.calibrated:
            yield Finding("warning", subject, "It is uncalibrated: its force is a wide range.")
        for warning in calibration.warnings:
            yield Finding("warning", subject, warning)
