"""For the technician on the scaffold: the list of sensors, and the live view of one."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from fastapi import APIRouter, Response

from tierod.analysis import Result, assess, examine
from tierod.errors import InputError
from tierod.recordings import Recording
from tierod.site import Site
from tierod.site.sensor_table import SensorTable
from tierod.states import WORST_FIRST
from tierod.wire import Window
from tierod_server.archive import rejections
from tierod_server.archive.assemble import assemble
from tierod_server.sensors.evidence import TRIAL_S, read_evidence
from tierod_server.status import sensor_status, sensor_statuses
from tierod_server.views.charts import Rule
from tierod_server.web.pages import vibration
from tierod_server.web.pages.view import Viewing

router = APIRouter(prefix="/sites/{site}/sensors")

_SIGNAL_S = 20


@router.get("")
def list_sensors(view: Viewing) -> Response:
    statuses = sensor_statuses(view.context, view.site, view.now)
    statuses.sort(key=lambda status: WORST_FIRST.index(status.state))
    with view.context.archive.read() as db:
        strangers = rejections.counts(db, view.site.id).get(rejections.UNKNOWN)
    return view.render("sensors.html", statuses=statuses, strangers=strangers)


@router.get("/{sensor_id}")
def show_sensor(sensor_id: str, view: Viewing) -> Response:
    site, sensor = view.site, view.access.sensor(sensor_id)
    signal = spectrum = trial = None
    with read_evidence(view.context, site, view.now) as evidence:
        windows, _ = evidence.newest_windows(sensor, TRIAL_S)
        if recording := _last_minutes(windows):
            with suppress(InputError):
                result, marks = _analysed_now(site, sensor, recording)
                spectrum = vibration.spectrum_chart(recording, marks)
                if result and recording.start:
                    trial = recording.start + timedelta(seconds=recording.duration_s), result
            count = round(_SIGNAL_S * recording.rate_hz)
            last = replace(recording, samples=recording.samples[-count:])
            signal = vibration.signal_chart(last, start_s=-last.duration_s)
        evidence.look_afresh(sensor, trial)
        status = sensor_status(evidence, sensor, view.context.vitals.blindness())
    return view.render("sensor.html", judged=status, signal=signal, spectrum=spectrum)


def _last_minutes(windows: list[Window]) -> Recording | None:
    if not windows:
        return None
    stop = windows[-1].stop_ns / 1e9
    return assemble(windows, stop - TRIAL_S, stop)


def _analysed_now(
    site: Site, sensor: SensorTable, recording: Recording
) -> tuple[Result | None, list[Rule]]:
    """Nobody should wait on a scaffold for a whole record, so the last minutes are tried now."""
    time = recording.start
    seen = examine(recording.samples, recording.rate_hz, full_scale_ms2=recording.full_scale_ms2)
    if sensor.rod is None:
        return None, vibration.mode_marks(seen.modes, {})
    result, _ = assess(seen, site.rod(sensor.rod), sensor.mounting_at(time), time, None)
    return result, vibration.mode_marks(seen.modes, vibration.numbered(result.frequencies_hz))
