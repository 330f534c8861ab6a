"""An earthquake or a shock, as the server knows it."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal

from tierod.events.comparison import Comparison

State = Literal["measuring", "summarised", "reviewed"]


@dataclass(frozen=True)
class SensorMotion:
    """One sensor with a waveform. A rod's peak is its own resonance, and not the ground's."""

    sensor: str
    rod: str | None
    ground: bool
    triggered: bool
    peak_ms2: float
    peak_m_s: float | None
    """The peak velocity, of a ground sensor only."""
    clipped: bool
    gaps: bool


@dataclass(frozen=True)
class Findings:
    """What is stored of an event."""

    sensors: tuple[SensorMotion, ...] = ()
    at_once: Comparison | None = None
    day_later: Comparison | None = None
    format: Literal[1] = 1


@dataclass(frozen=True)
class Event:
    """The building shook from `start` to `end`. While it is "measuring", nothing else is known."""

    id: int
    site: str
    start: datetime
    end: datetime
    sensors: tuple[SensorMotion, ...] = ()
    at_once: Comparison | None = None
    day_later: Comparison | None = None

    @property
    def state(self) -> State:
        return "reviewed" if self.day_later else "summarised" if self.at_once else "measuring"

    @property
    def comparison(self) -> Comparison:
        """The newest one, which is empty until the first is made."""
        return self.day_later or self.at_once or Comparison()

    @property
    def pga_ms2(self) -> float | None:
        """The peak ground acceleration, which only a ground sensor gives."""
        return max((each.peak_ms2 for each in self.sensors if each.ground), default=None)

    @property
    def pgv_m_s(self) -> float | None:
        known = (each.peak_m_s for each in self.sensors if each.peak_m_s is not None)
        return max(known, default=None)

    @property
    def clipped(self) -> bool:
        return any(each.clipped for each in self.sensors)

    @property
    def sensors_triggered(self) -> int:
        return sum(each.triggered for each in self.sensors)

    def to_json(self, *, tables: bool = True) -> dict[str, Any]:
        """The event as commands print it and the API serves it."""
        head = {
            "id": self.id,
            "site": self.site,
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            "state": self.state,
            "sensors_triggered": self.sensors_triggered,
            "pga_ms2": self.pga_ms2,
            "pgv_m_s": self.pgv_m_s,
            "clipped": self.clipped,
            "changed_rods": self.comparison.changed_rods,
            "unknown_rods": self.comparison.unknown_rods,
            "changed_modes": self.comparison.changed_modes,
        }
        if not tables:
            return head
        return head | {
            "sensors": [asdict(each) for each in self.sensors],
            "at_once": self.at_once and asdict(self.at_once),
            "day_later": self.day_later and asdict(self.day_later),
        }
