"""All that can befall a site. A new fault is one class here, which `@fault` enters in the draw.

A fault holds from tick `start` up to `stop`. `apply` changes the truth of each of those ticks, and
`act` is for what a person does at the first of them.
"""

from dataclasses import dataclass
from typing import ClassVar

from tests.support.machine.truth import TICK_S, TICKS, TICKS_A_RECORD

FAULTS = []
HARMLESS = []
DANGERS = []
# The same for sites of plain readings.
DEVICE_FAULTS = []
HARMLESS_TO_DEVICES = []
DANGERS_TO_DEVICES = []
SERVER_FAULTS = []
# A rod has been watched for a few records before anything happens, in most seeds.
_USUAL_START = 8
_YEAR_S = 365 * 86_400


def fault(*lists):
    def register(kind):
        for each in lists:
            each.append(kind)
        return kind

    return register


@dataclass
class Fault:
    """Each is given a rod and one of its sensors, and uses them or not."""

    start: int
    stop: int
    rod: object
    sensor: object

    words: ClassVar[str]
    ticks: ClassVar[tuple[int, int]] = (4, 24)
    may_last: ClassVar[float] = 0.3
    """The chance that it lasts to the end."""
    befalls: ClassVar[str] = "rod"
    """Or a "channel", which then stands in for the rod, or "either"."""

    @classmethod
    def draw(cls, random, rods):
        rod = random.choice(rods)
        start = random.randint(_USUAL_START if random.random() < 0.9 else 1, TICKS - 20)
        length = TICKS if random.random() < cls.may_last else random.randint(*cls.ticks)
        drawn = cls(start, min(start + length, TICKS), rod, random.choice(rod.sensors))
        drawn.choose(random)
        return drawn

    def choose(self, random):
        """Draw the details."""

    def apply(self, moment, tick):
        pass

    def act(self, server):
        pass

    def extra_s(self, tick):
        """How much longer than usual this tick lasts."""
        return 0

    def __str__(self):
        return self.words.format_map(vars(self) | {"rod": self.rod.id, "sensor": self.sensor.id})


# The rod


@fault(DANGERS, DANGERS, DANGERS_TO_DEVICES)
class Overload(Fault):
    words = "rod {rod} goes to {share:.0%} of its limit, within {ramp} ticks"
    ticks, may_last = (8, 24), 0.7

    def choose(self, random):
        self.share = random.uniform(1.25, 1.5)
        self.ramp = random.choice([1, 1, 6, 12])

    def apply(self, moment, tick):
        now = moment.rods[self.rod.id]
        done = min(1, (tick - self.start + 1) / self.ramp)
        now.force_n += done * (self.share * self.rod.limit_n - self.rod.model.force_n)


@fault(DANGERS, DANGERS_TO_DEVICES)
class Slackening(Fault):
    words = "rod {rod} slackens to {share:.0%} of its force, within {ramp} ticks"
    may_last = 1

    def choose(self, random):
        self.share = random.uniform(0.03, 0.2)
        self.ramp = random.choice([1, 1, 8])

    def apply(self, moment, tick):
        done = min(1, (tick - self.start + 1) / self.ramp)
        moment.rods[self.rod.id].force_n *= 1 - done * (1 - self.share)


@fault(DANGERS)
class Snap(Fault):
    words = (
        "rod {rod} snaps, with a jolt of {jolt_g} g and a tilt of {tilt_deg}°, "
        "and a like rod leaks in at {leak:.0%}"
    )
    may_last = 1

    def choose(self, random):
        self.jolt_g = random.choice([0, 0.8, 1.5, 1.5])
        self.tilt_deg = random.choice([0, 0, 40])
        self.leak = random.choice([0, 0, 0.15])

    def apply(self, moment, tick):
        now = moment.rods[self.rod.id]
        now.is_broken, now.leak = True, self.leak
        for sensor in self.rod.sensors:
            moment.sensors[sensor.id].tilt_deg = self.tilt_deg
            if tick == self.start:
                moment.sensors[sensor.id].jolt_g = self.jolt_g


@fault(FAULTS)
class Lamp(Fault):
    words = "a lamp of {mass_kg} kg is hung on rod {rod}"
    may_last = 1

    def choose(self, random):
        self.mass_kg = random.choice([30, 60])

    def apply(self, moment, tick):
        moment.rods[self.rod.id].lamp_kg = self.mass_kg


@fault(HARMLESS, FAULTS)
class Knock(Fault):
    words = "a ladder knocks rod {rod}"
    ticks, may_last = (1, 1), 0

    def apply(self, moment, tick):
        moment.rods[self.rod.id].is_knocked = True


@fault(HARMLESS)
class Bells(Fault):
    words = "the bells ring"
    ticks, may_last = (1, 4), 0

    def apply(self, moment, tick):
        moment.bells_ring = True


@fault(HARMLESS, FAULTS, HARMLESS_TO_DEVICES, DEVICE_FAULTS)
class QuietNight(Fault):
    words = "the night is so still that no rod vibrates"
    ticks, may_last = (2, 4 * TICKS_A_RECORD), 0

    def apply(self, moment, tick):
        moment.is_still = True


class FaintNight(QuietNight):
    """It is laid over a seed's own draw, and so changes none of it."""

    words = "the night is so still that the rods' peaks are {faintness} times the noise"
    ticks, may_last = (12, 30), 0.2

    def choose(self, random):
        self.faintness = random.choice([0.7, 1.5, 2.5])

    def apply(self, moment, tick):
        moment.is_still, moment.faintness = True, self.faintness


# The sensor and its logger


@fault(FAULTS, FAULTS)
class SensorDefect(Fault):
    words = "sensor {sensor} is {defect}"
    may_last = 0.6

    def choose(self, random):
        self.defect = random.choice(["dead", "repeating", "fallen"])

    def apply(self, moment, tick):
        now = moment.sensors[self.sensor.id]
        now.defect = self.defect
        if self.defect == "fallen":
            now.tilt_deg = 80
            now.jolt_g = 2.0 if tick == self.start else 0.0


@fault(FAULTS, FAULTS)
class LoggerClock(Fault):
    words = "the clock of {sensor} is off by {error_s:+,} s, and the logger {knows}"

    def choose(self, random):
        self.error_s = random.choice([6 * 3600, -3600, -26 * _YEAR_S, 10 * _YEAR_S])
        self.knows = random.choice(["knows it", "does not know it"])
        if self.error_s > _YEAR_S and random.random() < 0.5:
            self.stop = self.start + 1

    def apply(self, moment, tick):
        now = moment.sensors[self.sensor.id]
        now.clock_error_s, now.knows_clock_is_wrong = self.error_s, self.knows == "knows it"


@fault(FAULTS)
class AgentDies(Fault):
    words = "the agent of {sensor} is dead"

    def apply(self, moment, tick):
        moment.sensors[self.sensor.id].is_powered = False


@fault(HARMLESS, FAULTS)
class AgentRestart(Fault):
    words = "the agent of {sensor} restarts"
    ticks, may_last = (1, 1), 0

    def apply(self, moment, tick):
        moment.sensors[self.sensor.id].boot = self.start


@fault(FAULTS, DEVICE_FAULTS)
class Blackout(Fault):
    words = "every logger is without power for {hours} h"
    ticks, may_last = (10, 10), 0

    def choose(self, random):
        self.hours = random.choice([2, 12, 72])

    def apply(self, moment, tick):
        for now in moment.sensors.values():
            now.is_powered = False

    def extra_s(self, tick):
        # Time jumps in two strides, once the silence has had time to be noticed.
        return self.hours * 1800 if self.stop - 3 <= tick < self.stop - 1 else 0


# Channels, and devices that send plain readings


@fault(DANGERS_TO_DEVICES, DANGERS_TO_DEVICES)
class PastLimit(Fault):
    words = "channel {rod} goes {share:.0%} of the way to its limit, within {ramp} ticks"
    ticks, may_last, befalls = (8, 24), 0.6, "channel"

    def choose(self, random):
        self.share = random.uniform(1.25, 3)
        self.ramp = random.choice([1, 1, 8])

    def apply(self, moment, tick):
        moment.rods[self.rod.id].share = self.share * min(1, (tick - self.start + 1) / self.ramp)


@fault(DEVICE_FAULTS, DEVICE_FAULTS)
class DeviceDies(AgentDies):
    words, befalls = "{sensor} falls silent", "either"


@fault(DEVICE_FAULTS, DEVICE_FAULTS)
class Stuck(Fault):
    """Not drawn for peaks, which a sound device with coarse bins repeats too."""

    words, befalls = "channel {rod} repeats its last value", "channel"

    def apply(self, moment, tick):
        moment.sensors[self.sensor.id].defect = "repeating"


@fault(DEVICE_FAULTS)
class Garbage(Fault):
    words, befalls = "{sensor} sends garbage", "either"

    def apply(self, moment, tick):
        moment.sensors[self.sensor.id].defect = "garbled"


@fault(HARMLESS_TO_DEVICES)
class BriefGarbage(Garbage):
    ticks, may_last = (1, 2), 0


@fault(HARMLESS_TO_DEVICES, DEVICE_FAULTS)
class Duplicates(Fault):
    words, befalls = "each reading of {sensor} arrives three times", "either"

    def apply(self, moment, tick):
        moment.sensors[self.sensor.id].copies = 3


@fault(DEVICE_FAULTS, DEVICE_FAULTS)
class DeviceClock(Fault):
    words, befalls = "the clock of {sensor} is off by {error_s:+,} s", "either"

    def choose(self, random):
        self.error_s = random.choice([6 * 3600, -3600, -26 * _YEAR_S, 10 * _YEAR_S])

    def apply(self, moment, tick):
        now = moment.sensors[self.sensor.id]
        now.clock_error_s, now.defect = self.error_s, now.defect or "misdated"


# The network


@fault(FAULTS, DEVICE_FAULTS)
class Outage(Fault):
    words = "the site's modem is down, and the loggers keep a backlog"
    may_last = 0.1

    def apply(self, moment, tick):
        for now in moment.sensors.values():
            now.is_linked = False


@fault(HARMLESS, HARMLESS_TO_DEVICES)
class ShortOutage(Outage):
    ticks, may_last = (1, 3), 0


@fault(FAULTS, DEVICE_FAULTS)
class LossyLink(Fault):
    befalls = "either"
    words = "the link of {sensor} loses a third of its messages"

    def apply(self, moment, tick):
        moment.sensors[self.sensor.id].loss = 1 / 3


# The server and delivery


@fault(HARMLESS, FAULTS, HARMLESS_TO_DEVICES, SERVER_FAULTS)
class ServerRestart(Fault):
    words = "the server restarts"
    ticks, may_last = (1, 1), 0

    def apply(self, moment, tick):
        moment.server_boot = self.start


@fault(FAULTS, SERVER_FAULTS)
class ServerDown(Fault):
    words = "the server is down"
    ticks, may_last = (2, 14), 0

    def apply(self, moment, tick):
        moment.server_runs = False


@fault(FAULTS, FAULTS, SERVER_FAULTS)
class ServerClock(Fault):
    words = "the server's clock is off by {error_s:+,} s"
    ticks = (1, 20)

    def choose(self, random):
        self.error_s = random.choice([-3600, 3600, 10 * _YEAR_S, -26 * _YEAR_S])

    def apply(self, moment, tick):
        moment.server_clock_error_s = self.error_s


@fault(FAULTS, SERVER_FAULTS)
class FailingWrites(Fault):
    words = "every write to {files} fails"
    may_last = 0.2

    def choose(self, random):
        self.files = random.choice(
            ["archive.sqlite", "tierod.sqlite", "archive.sqlite and tierod.sqlite"]
        )

    def apply(self, moment, tick):
        moment.unwritable |= set(self.files.split(" and "))


@fault(FAULTS)
class DamagedPage(Fault):
    words = "a page of the table {table} is damaged"
    may_last = 1

    def choose(self, random):
        self.table = random.choice(["results", "alerts", "records"])

    def apply(self, moment, tick):
        moment.is_damaged = True

    def act(self, server):
        server.damage(self.table)


@fault(FAULTS, SERVER_FAULTS)
class DeletedArchive(Fault):
    words = "someone deletes the archive"
    ticks, may_last = (1, 1), 0

    def apply(self, moment, tick):
        moment.archive_is_deleted = True


@fault(FAULTS, SERVER_FAULTS)
class RefusingDestination(Fault):
    words = "the notification service refuses everything"
    ticks, may_last = (2, 14), 0

    def apply(self, moment, tick):
        moment.destination_refuses = True


@fault(FAULTS, SERVER_FAULTS)
class SizeLimit(Fault):
    words = "the notification service refuses messages of over {longest} characters"
    may_last = 1

    def choose(self, random):
        self.start, self.longest = 0, random.choice([320, 500, 1600])

    def apply(self, moment, tick):
        moment.longest_message = self.longest


# People


@fault(FAULTS)
class MistakenSurvey(Fault):
    words = "a survey of rod {rod} finds the force that it had at first"
    ticks, may_last = (1, 1), 0

    def choose(self, random):
        self.start += 12
        self.stop = self.start + 1

    def apply(self, moment, tick):
        moment.rods[self.rod.id].is_surveyed = True

    def act(self, server):
        server.add_survey(self.rod)


@fault(FAULTS, SERVER_FAULTS)
class Acknowledgement(Fault):
    words = "someone acknowledges every open alert"
    ticks, may_last = (1, 1), 0

    def choose(self, random):
        self.start += 8
        self.stop = self.start + 1

    def act(self, server):
        server.acknowledge_all()


@fault(FAULTS)
class Silence(Fault):
    words = "someone silences rod {rod}, up to {severity}"
    may_last = 0

    def choose(self, random):
        self.severity = random.choice(["warning", "critical"])

    def apply(self, moment, tick):
        moment.silenced.add((self.rod.id, self.severity))

    def act(self, server):
        server.silence(self.rod, (self.stop - self.start) * TICK_S, self.severity)


@fault(FAULTS, SERVER_FAULTS)
class Rename(Fault):
    words = "rod {rod} is renamed N{rod} in the site file, with its former id"
    may_last = 1

    def choose(self, random):
        self.start += random.randint(0, 10)

    def apply(self, moment, tick):
        now = moment.rods[self.rod.id]
        now.name = now.name and f"N{self.rod.id}"


@fault(FAULTS)
class Removal(Fault):
    words = "rod {rod} and its sensors are taken out of the site file"
    may_last = 1

    def choose(self, random):
        self.start += 14

    def apply(self, moment, tick):
        moment.rods[self.rod.id].name = None
