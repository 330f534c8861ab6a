"""One sensor's logger: simulated vibration into the agent's recorder, station, spool and uplink."""

from dataclasses import replace
from random import Random
from threading import Event

import numpy as np
from scipy.constants import g

from tests.support.machine.scenario import SITE_ID
from tests.support.machine.truth import RATE_HZ, RECORD_S, TICK_S
from tierod.simulation import Resonance, Scene, Tap, Tone, Vibration
from tierod.wire import Health, encode_health, topic
from tierod_edge.clock import Stamp
from tierod_edge.devices.device import Channels, SampleBlock
from tierod_edge.duty import DutyCycle
from tierod_edge.sources.live import LiveSource, Recorder
from tierod_edge.spool import Spool
from tierod_edge.station import Sensor, Station
from tierod_edge.uplink.uplink import Route, Uplink

_SCALE_MS2 = 3.8e-5
_FULL_SCALE_MS2 = 4 * g
_A_TICK = TICK_S * RATE_HZ
_AMBIENT_MS2 = (1e-3, 1e-3, 1e-3)
_BUILDING = (Resonance(2.3, 4e-4), Resonance(6.1, 3e-4))
# The agent measures its sample rate from when it reads, so it reads often at first.
_FIRST_READS = [*range(RATE_HZ // 2, 15 * RATE_HZ, RATE_HZ // 2), _A_TICK]
_READS = range(_A_TICK // 4, _A_TICK + 1, _A_TICK // 4)
# Sampling starts a little after a round time, so that each tick completes a window.
_LATE_S = 0.25


class Logger:
    """It is its own agent's `Timekeeper`, and the `Connection` of its uplink."""

    def __init__(self, scenario, rod, sensor, folder, network):
        self.sensor = sensor
        self._rod, self._network = rod, network
        self._path = folder / f"{sensor.id}.sqlite"
        self._random = Random(f"{scenario.seed} {sensor.id}")
        self._vibration = Vibration(Scene(), RATE_HZ, self._random.getrandbits(32))
        self._leaking = Vibration(Scene(), RATE_HZ, self._random.getrandbits(32))
        self._simulated_s = 0
        self._last_record = []
        self._spool = None
        self._boot = 0
        self._is_connected = False

    def now(self):
        return self._stamp

    def publish(self, topic, payload):
        self._sent += 1
        self._acknowledged.append(self._sent)
        if topic.endswith("health") or self._random.random() >= self._now.loss:
            self._network.to_server(topic, payload)
        return self._sent

    def poll(self):
        acknowledged, self._acknowledged = self._acknowledged, []
        receipts = self._network.receipts_for(self.sensor.id)
        return acknowledged, [each for each in receipts if self._random.random() >= self._now.loss]

    def live_through(self, moment):
        self._now = now = moment.sensors[self.sensor.id]
        if not now.is_powered or now.boot > self._boot:
            self.stop()
            self._boot = max(now.boot, self._boot)
        if not now.is_linked:
            self._hang_up()
        if not now.is_powered:
            return
        start_s, reads = moment.time_s - TICK_S + _LATE_S, _READS
        if self._spool is None:
            self._start(start_s)
            reads = _FIRST_READS
        counts, first = self._counts(moment), 0
        for stop in reads:
            self._set_time(start_s + (stop - 1) / RATE_HZ)
            block = SampleBlock(counts[first:stop], temperature_c=round(moment.temperature_c, 2))
            self._recorder.take(block, self._stamp)
            first = stop
        if self._stamp.is_synchronised:
            self._recorder.correct_earlier_streams(self._stamp)

    def exchange(self):
        if self._spool is not None and self._now.is_linked:
            if not self._is_connected:
                self._is_connected, self._sent, self._acknowledged = True, 0, []
                self._uplink.greet(self)
            self._uplink.exchange(self)

    def stop(self):
        self._hang_up()
        if self._spool is not None:
            self._spool.close()
            self._spool = None

    def _hang_up(self):
        if self._is_connected:
            will = encode_health(Health(state="lost"))
            self._network.to_server(topic(SITE_ID, self.sensor.id, "health"), will)
            self._network.receipts_for(self.sensor.id)
        self._is_connected = False

    def _set_time(self, true_s):
        offset_ns = round(self._booted_s + self._now.clock_error_s) * 10**9
        self._stamp = Stamp(true_s - self._booted_s, offset_ns, not self._now.knows_clock_is_wrong)

    def _start(self, true_s):
        sensor, self._booted_s = self.sensor, true_s - _LATE_S
        self._set_time(true_s)
        self._spool = _WitnessedSpool(self._path, self._network, self._booted_s)
        cycle = sensor.cycle_records
        duty = DutyCycle(RECORD_S, cycle * RECORD_S) if cycle > 1 else None
        source = LiveSource(None, window_s=TICK_S, clock=self)
        station = Station(
            SITE_ID, Sensor(sensor.id, source, duty), self._spool, Event(), lambda: None, clock=self
        )
        route = Route("the broker", None, SITE_ID, sensor.id)
        self._uplink = Uplink(route, self._spool, station, self)
        self._recorder = Recorder(source, station)
        channels = Channels(tuple(sensor.axes), _SCALE_MS2, RATE_HZ, 1, _FULL_SCALE_MS2)
        self._recorder.begin(channels, self._stamp)

    def _counts(self, moment):
        if self._now.defect == "repeating" and self._last_record:
            self._last_record.append(self._last_record.pop(0))
            return self._last_record[-1]
        counts = np.rint(self._acceleration_ms2(moment) / _SCALE_MS2).astype(np.int32)
        if self._now.defect == "dead":
            flicker = np.random.default_rng(self._random.getrandbits(32)).integers(
                2, size=counts.shape
            )
            counts = (counts[0] + flicker).astype(np.int32)
        # Samples from a duty cycle's rest would be news to the server, and no repetition.
        if (moment.time_s - TICK_S) % (RECORD_S + self.sensor.rest_s) < RECORD_S:
            self._last_record = [*self._last_record, counts][-RECORD_S // TICK_S :]
        return counts

    def _acceleration_ms2(self, moment):
        now, rod, axes = self._now, moment.rods[self._rod.id], self.sensor.axes
        scene = self._vibration.scene = self._scene(moment)
        samples = self._vibration.read(_A_TICK)
        self._simulated_s += TICK_S
        if rod.leak and now.defect != "fallen" and (moment.faintness or not moment.is_still):
            like_rod = self._rod.model.with_force(1.02 * self._rod.model.force_n)
            self._leaking.scene = Scene(like_rod, scene.positions_m, axes, noise_ms2=0)
            if moment.faintness:
                # The neighbour is stirred so much more that it is heard as the rod would be.
                loud_ms2 = _faint_ms2(like_rod, moment.faintness / rod.leak**2)
                self._leaking.scene = replace(self._leaking.scene, mode_rms_ms2=loud_ms2)
            samples += rod.leak * self._leaking.read(_A_TICK)
        if now.jolt_g:
            pulse = now.jolt_g * g * np.exp(-np.arange(16) / 3) * np.cos(2.2 * np.arange(16))
            samples[_A_TICK // 8 :][:16] += pulse[:, np.newaxis] * (
                1 if axes == "z" else [0.3, 0.3, 1]
            )
        return np.clip(samples, -_FULL_SCALE_MS2, _FULL_SCALE_MS2)

    def _scene(self, moment):
        now, rod = self._now, moment.rods[self._rod.id]
        model = replace(
            self._rod.model,
            # Rounded, so that most ticks find their modes in the simulator's cache.
            force_n=round(rod.force_n, -2),
            masses=((0.4 * self._rod.model.length_m, rod.lamp_kg),) if rod.lamp_kg else (),
        )
        is_still = moment.is_still and not rod.is_knocked
        ambient_ms2 = _faint_ms2(model, moment.faintness) if is_still else _AMBIENT_MS2
        is_felt = any(ambient_ms2) and not (rod.is_broken or now.defect == "fallen")
        strokes_s = (
            range(self._simulated_s, self._simulated_s + TICK_S, 20) if moment.bells_ring else ()
        )
        return Scene(
            model if is_felt else None,
            (self.sensor.position_m,),
            self.sensor.axes,
            ambient_ms2,
            sideways_rms_ms2=ambient_ms2[:2] if "y" in self.sensor.axes else (),
            roll_deg=now.tilt_deg,
            gravity=True,
            resonances=() if moment.is_still else _BUILDING,
            tones=tuple(Tone(13.7, 0.01, at_s, damping_ratio=0.002) for at_s in strokes_s),
            taps=(Tap(self._simulated_s + 20, 5.0),) if rod.is_knocked else (),
        )


def _faint_ms2(model, faintness):
    """A resonance's variance is its peak's density times πζf."""
    scene = Scene()
    density = faintness * scene.noise_ms2**2 / (RATE_HZ / 2)
    variances = (density * np.pi * scene.damping_ratio * hz for hz in model.frequencies_hz(3))
    return tuple(float(np.sqrt(each)) for each in variances)


class _WitnessedSpool(Spool):
    """Tells the network when each window was really sampled."""

    def __init__(self, path, network, booted_s):
        super().__init__(path, limit_bytes=10**9)
        self._network, self._booted_s = network, booted_s

    def add(self, window, now, **how):
        stop_s = self._booted_s + (window.first_index + len(window.samples)) / RATE_HZ
        self._network.note_sampled(window, stop_s)
        super().add(window, now, **how)
