"""What is really so at a simulated site, tick by tick. Nothing here is the product's."""

from dataclasses import dataclass, field

from tierod.simulation import SimulatedRod

# Scaled down from 600 s, 10 s and 200 Hz, so that a seed costs about a second.
TICK_S = 60
"""The machine's step, and the length of a window."""
TICKS_A_RECORD = 2
RECORD_S = TICK_S * TICKS_A_RECORD
RATE_HZ = 64
TICKS = 56
UNMEASURABLE_AFTER_S = 10 * RECORD_S
RETENTION_S = 2 * 86_400

# What counts as "clearly": a share of the limit, and a stress.
CLEARLY_OVER = 1.15
CLEARLY_SLACK_MPA = 3.0


@dataclass(frozen=True)
class Sensor:
    id: str
    rod: str
    axes: str
    position_m: float
    cycle_records: int
    """It sends one record in so many."""
    sends: str = "windows"
    """Or, as plain readings at the end of each record, "peaks_hz" or "value"."""
    states_pace: bool = True
    """Whether the site file says how often such readings come."""

    @property
    def rest_s(self):
        return (self.cycle_records - 1) * RECORD_S

    @property
    def grace_s(self):
        """How much longer than three records its word holds. A device has three of its reports."""
        return self.rest_s * (1 if self.sends == "windows" else 3)


@dataclass(frozen=True)
class Rod:
    id: str
    model: SimulatedRod
    is_calibrated: bool
    limit_n: float
    limit_key: str
    """`stress_limit_mpa`, or `anchor_limit_kn` beside a stress limit that is far away."""
    min_force_n: float | None
    sensors: tuple[Sensor, ...]

    @property
    def grace_s(self):
        return max(sensor.grace_s for sensor in self.sensors)


@dataclass(frozen=True)
class Channel:
    """A crack meter. To the oracle it is a rod with one sensor, which has the channel's id."""

    id: str
    usual_mm: float
    limit_mm: float
    """Critical, on whichever side of the usual value it lies."""
    sensors: tuple[Sensor]

    @property
    def rest_s(self):
        return self.sensors[0].rest_s

    @property
    def grace_s(self):
        return self.sensors[0].grace_s

    def value_mm(self, share):
        """At this share of the way from the usual value to the limit."""
        return self.usual_mm + share * (self.limit_mm - self.usual_mm)


@dataclass
class RodNow:
    name: str | None
    """Its id in the site file, or None once it has been taken out."""
    force_n: float
    is_broken: bool = False
    lamp_kg: float = 0.0
    is_knocked: bool = False
    leak: float = 0.0
    """How strongly its sensors feel a like rod next to it."""
    is_surveyed: bool = False
    share: float = 0.0
    """For a channel, how far it has gone towards its limit."""


@dataclass
class SensorNow:
    is_powered: bool = True
    boot: int = 0
    is_linked: bool = True
    loss: float = 0.0
    """The share of its windows and receipts that the network drops."""
    clock_error_s: int = 0
    knows_clock_is_wrong: bool = False
    defect: str | None = None
    """One of "dead", "repeating" and "fallen", or for plain readings "garbled" and "misdated"."""
    copies: int = 1
    """How often each plain reading is sent."""
    jolt_g: float = 0.0
    tilt_deg: float = 0.0


@dataclass
class Moment:
    """The state of things during the tick that ends at `time_s`."""

    time_s: float
    temperature_c: float
    rods: dict[str, RodNow]
    sensors: dict[str, SensorNow]
    is_still: bool = False
    faintness: float = 0.0
    """How far the rods' peaks still stand above the sensors' noise, as a share of it."""
    bells_ring: bool = False
    server_runs: bool = True
    server_boot: int = 0
    server_clock_error_s: float = 0.0
    unwritable: set[str] = field(default_factory=set)
    """Names of the server's files."""
    is_damaged: bool = False
    """A page of the server's database is."""
    archive_is_deleted: bool = False
    destination_refuses: bool = False
    longest_message: int | None = None
    silenced: set[tuple[str, str]] = field(default_factory=set)
    """Each rod whose messages a person holds back, and up to which severity."""

    @property
    def storage_fails(self):
        return bool(self.unwritable) or self.is_damaged

    def danger(self, rod):
        now = self.rods[rod.id]
        if isinstance(rod, Channel):
            return "over its limit" if now.share >= CLEARLY_OVER else None
        if now.is_broken:
            return "broken"
        if now.force_n >= CLEARLY_OVER * rod.limit_n:
            return "over its limit"
        if now.force_n <= max(
            CLEARLY_SLACK_MPA * 1e6 * rod.model.area_m2, (rod.min_force_n or 0) / CLEARLY_OVER
        ):
            return "slack"
        return None

    def feels_rod(self, sensor, *, if_faintly=False):
        """Whether the sensor's samples hold its rod's own vibration."""
        now = self.sensors[sensor.id]
        is_working = now.is_powered and now.defect is None
        rod = self.rods[sensor.rod]
        is_stirred = rod.is_knocked or not self.is_still or (if_faintly and self.faintness > 0)
        return is_working and not rod.is_broken and (is_stirred or sensor.sends == "value")
