"""The two forms, and what each answers."""

from collections import defaultdict
from functools import partial
from pathlib import PurePath
from typing import Annotated

from fastapi import APIRouter, Form, Response

from tierod.analysis import assess, examine
from tierod.errors import InputError
from tierod.force import METHODS
from tierod.recordings import Recording, read_recording
from tierod.site.sensor_table import Mounting
from tierod.survey import SurveyResults, evaluate_survey
from tierod_server.archive.assemble import MOST_VALUES
from tierod_server.reports import survey_report
from tierod_server.web import uploads
from tierod_server.web.downloads import download
from tierod_server.web.pages import vibration
from tierod_server.web.pages.analyse.fields import RecordingForm, SurveyForm, chosen, in_form_words
from tierod_server.web.pages.rod.budget import budget
from tierod_server.web.pages.view import View, Viewing

router = APIRouter(prefix="/sites/{site}/analyse")

# A method that fits the rod's ends costs a hundred times as much for each row.
_MOST_ROWS = 1000
_MOST_ROWS_BY_NAMED_METHOD = 100


@router.get("")
@router.get("/recording")
@router.get("/survey")
def show_forms(view: Viewing) -> Response:
    return _forms(view)


@router.post("/recording")
def analyse_recording(view: Viewing, form: Annotated[RecordingForm, Form()]) -> Response:
    try:
        with uploads.one_at_a_time(), uploads.saved(chosen(form.file)) as path:
            recording = read_recording(
                path,
                rate_hz=form.rate_hz,
                channels=form.channel_names,
                unit=form.unit.strip() or None,
            )
            return _show_recording(view, path.name, recording, form.rod)
    except InputError as error:
        return _forms(view, form, error)


@router.post("/survey")
def analyse_survey(
    view: Viewing, form: Annotated[SurveyForm, Form()], report: bool = False
) -> Response:
    try:
        survey = _evaluate(view, form)
        if report:
            pdf = survey_report(survey, view.site if form.rods == "site" else None)
            return download(pdf, f"{PurePath(survey.source).stem}.pdf")
    except InputError as error:
        return _forms(view, form, error)
    return view.render(
        "analyse/survey.html",
        survey=survey,
        reworded=partial(in_form_words, site=view.site),
        remarks=_remarks(survey),
    )


def _evaluate(view: View, form: SurveyForm) -> SurveyResults:
    with uploads.one_at_a_time(), uploads.saved(chosen(form.file)) as path:
        return evaluate_survey(
            path,
            site=view.site if form.rods == "site" else None,
            kappa=form.kappas,
            material=form.material or None,
            method=form.method or None,
            date_order=form.date_order or None,
            name=path.name,
            max_rows=_MOST_ROWS_BY_NAMED_METHOD if form.method else _MOST_ROWS,
        )


def _forms(
    view: View, sent: RecordingForm | SurveyForm | None = None, error: InputError | None = None
) -> Response:
    """The form that was refused comes back as it was filled in, with the reason."""
    reason = error and in_form_words(str(error), view.site)
    return view.render(
        "analyse/forms.html",
        status=400 if error else 200,
        recording=sent if isinstance(sent, RecordingForm) else RecordingForm(),
        survey=sent if isinstance(sent, SurveyForm) else SurveyForm(),
        refused=sent,
        reason=reason,
        methods=METHODS,
        most_rows=_MOST_ROWS,
        limit_bytes=uploads.LARGEST_FILE_BYTES,
    )


def _show_recording(view: View, name: str, recording: Recording, rod_id: str) -> Response:
    if recording.samples.size > MOST_VALUES:
        raise InputError(f"{name} has more than {MOST_VALUES:,} values. Choose fewer --channel.")
    site, time = view.site, recording.start
    rod = site.rod(rod_id) if rod_id else None
    seen = examine(recording.samples, recording.rate_hz, full_scale_ms2=recording.full_scale_ms2)
    result, shares, numbers = None, [], {}
    if rod:
        sensors = site.sensors_on(rod.id)
        mounting = sensors[0].mounting_at(time) if sensors else Mounting()
        result, _ = assess(seen, rod, mounting, time, None)
        shares, numbers = budget(rod, mounting, result), vibration.numbered(result.frequencies_hz)
    return view.render(
        "analyse/recording.html",
        name=name,
        recording=recording,
        notes=[in_form_words(note, site) for note in recording.notes],
        observation=seen,
        rod=rod,
        result=result,
        budget=shares,
        numbers=numbers,
        spectrum=vibration.spectrum_chart(recording, vibration.mode_marks(seen.modes, numbers)),
        signal=vibration.signal_chart(recording),
    )


def _remarks(survey: SurveyResults) -> dict[str, list[str]]:
    """Each warning once, with the rods that it is true of."""
    remarks: dict[str, list[str]] = defaultdict(list)
    for row in survey.rods:
        for warning in row.warnings:
            remarks[warning].append(row.rod)
    return remarks
