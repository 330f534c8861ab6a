"""Another maker's device, which sends plain JSON readings and gets no receipt."""

import json
from datetime import UTC, datetime
from random import Random

from tests.support.machine.scenario import SITE_ID
from tests.support.machine.truth import RECORD_S

_BUILDING_HZ = 2.3
_GARBAGE = (b"\xff\x00", b"{", b"[1]", b'{"value": NaN}', b'{"value": "ERR"}', b'{"peaks_hz": 7}')


class Device:
    """It has the methods of a `Logger`, and keeps a backlog until its power fails."""

    def __init__(self, scenario, watched, sensor, network):
        self._watched, self._sensor, self._network = watched, sensor, network
        self._random = Random(f"{scenario.seed} {sensor.id}")
        self._backlog = []
        self._measured = None

    def live_through(self, moment):
        sensor = self._sensor
        self._now = now = moment.sensors[sensor.id]
        if not now.is_powered:
            self.stop()
        elif moment.time_s % (RECORD_S + sensor.rest_s) == 0:
            if now.defect not in ("repeating", "garbled") or self._measured is None:
                self._measured = self._measure(moment)
            stamp_s = moment.time_s + now.clock_error_s
            reading = {
                "time": datetime.fromtimestamp(stamp_s, UTC).isoformat(),
                sensor.sends: self._measured,
                "temperature_c": round(moment.temperature_c, 1),
            }
            payload = json.dumps(reading).encode()
            if now.defect == "garbled":
                payload = self._random.choice([*_GARBAGE, payload[:-9]])
            else:
                self._network.note_reading(sensor.id, stamp_s, moment.time_s)
            is_sound = now.defect not in ("garbled", "misdated")
            self._backlog.append((payload, moment.time_s if is_sound else None))

    def exchange(self):
        if not self._now.is_linked:
            return
        backlog, self._backlog = self._backlog, []
        topic = f"tierod/v1/{SITE_ID}/{self._sensor.id}/reading"
        for payload, sound_s in backlog * self._now.copies:
            if self._random.random() >= self._now.loss:
                self._network.to_server(topic, payload)
                if sound_s is not None:
                    self._network.seen.delivered.append((self._sensor.id, sound_s))

    def stop(self):
        self._backlog = []

    def _measure(self, moment):
        now, scatter = moment.rods[self._watched.id], self._random.gauss
        if self._sensor.sends == "value":
            return round(self._watched.value_mm(now.share) + scatter(0, 0.003), 6)
        model = self._watched.model.with_force(round(now.force_n, -2))
        own_hz = model.frequencies_hz(3) if moment.feels_rod(self._sensor) else ()
        return [round(float(hz) * scatter(1, 1e-3), 4) for hz in (_BUILDING_HZ, *own_hz)]
