"""The list of sensors, and the live view of one."""

from contextlib import suppress
from dataclasses import replace

from fastapi import APIRouter, Response

from tierod.analysis import assess, examine
from tierod.errors import InputError
from tierod.recordings import Recording
from tierod.site import Site
from tierod.states import WORST_FIRST
from tierod_server.archive import rejections
from tierod_server.views.charts import Rule
from tierod_server.web.pages import vibration
from tierod_server.web.pages.sensors.checks import check
from tierod_server.web.pages.sensors.listening import Heard, last_samples, listen
from tierod_server.web.pages.view import Reading

router = APIRouter(prefix="/sites/{site}/sensors")

_SIGNAL_S = 20
_SPECTRUM_S = 120


@router.get("")
def list_sensors(view: Reading) -> Response:
    site = view.site
    checked = [check(site, heard, view.now) for heard in listen(view.context, site, site.sensors)]
    checked.sort(key=lambda each: WORST_FIRST.index(each.worst.level))
    with view.context.archive.read() as db:
        strangers = rejections.counts(db, site.id).get(rejections.UNKNOWN)
    return view.render("sensors.html", sensors=checked, strangers=strangers)


@router.get("/{sensor_id}")
def show_sensor(sensor_id: str, view: Reading) -> Response:
    site, sensor = view.site, view.access.sensor(sensor_id)
    (heard,) = listen(view.context, site, [sensor])
    signal = spectrum = None
    if heard.window and (recording := last_samples(view.context, heard.window, _SPECTRUM_S)):
        marks: list[Rule] = []
        with suppress(InputError):
            heard, marks = _analysed_now(site, heard, recording)
            spectrum = vibration.spectrum_chart(recording, marks)
        last = replace(
            recording, samples=recording.samples[-round(_SIGNAL_S * recording.rate_hz) :]
        )
        signal = vibration.signal_chart(last, start_s=-last.duration_s)
    return view.render(
        "sensor.html",
        sensor=sensor,
        checked=check(site, heard, view.now),
        signal=signal,
        spectrum=spectrum,
    )


def _analysed_now(site: Site, heard: Heard, recording: Recording) -> tuple[Heard, list[Rule]]:
    """Nobody should wait on a scaffold for a whole record, so the last minutes are tried at once.

    The result is only shown, and never stored.
    """
    sensor, time = heard.sensor, recording.start
    seen = examine(recording.samples, recording.rate_hz, full_scale_ms2=recording.full_scale_ms2)
    if sensor.rod is None:
        return heard, vibration.mode_marks(seen.modes, {})
    result, _ = assess(seen, site.rod(sensor.rod), sensor.mounting_at(time), time, None)
    if result.force_kn is not None or heard.result is None:
        heard = replace(heard, result=result)
    return heard, vibration.mode_marks(seen.modes, vibration.numbered(result.frequencies_hz))
