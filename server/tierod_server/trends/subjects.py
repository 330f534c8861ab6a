"""What is followed, and the work that may be pending on it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

from tierod.site import Site

# Earlier than any reading.
BEGINNING_S = -1e10


class Subject(NamedTuple):
    """A rod, a mode of the building, or the sensor in whose records such modes are tracked."""

    site: str
    kind: Literal["rod", "mode", "sensor"]
    name: str

    @classmethod
    def rod(cls, site: str, rod: str) -> Self:
        return cls(site, "rod", rod)

    @classmethod
    def mode(cls, site: str, sensor: str, number: int) -> Self:
        return cls(site, "mode", f"{sensor}:{number}")

    @property
    def sensor_and_number(self) -> tuple[str, int]:
        sensor, _, number = self.name.rpartition(":")
        return sensor, int(number)


@dataclass(frozen=True)
class Work:
    """A subject must be worked out again from `since_s` on. Quiet work opens no alert."""

    subject: Subject
    since_s: float
    quiet: bool
    revision: int


def is_followed(site: Site | None, subject: Subject) -> bool:
    """Whether the site file still has the rod, or has the sensor on the building."""
    if site is None:
        return False
    if subject.kind == "rod":
        return subject.name in site.rods_by_id
    sensor_id = subject.name if subject.kind == "sensor" else subject.sensor_and_number[0]
    sensor = site.sensors_by_id.get(sensor_id)
    return sensor is not None and sensor.rod is None and not sensor.ground
