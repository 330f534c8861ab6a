"""Draft reports, the register of issued ones, and exports."""

from datetime import date, datetime, time, timedelta
from typing import Annotated

from fastapi import APIRouter, Form, Query, Response
from pydantic import BaseModel, BeforeValidator

from tierod.notation.times import written_time
from tierod_server import reports
from tierod_server.export import Format, export_readings, export_results
from tierod_server.web.downloads import download
from tierod_server.web.pages.view import Changing, View, Viewing
from tierod_server.web.times import zoned

router = APIRouter(prefix="/sites/{site}/reports")

_OptionalDay = Annotated[date | None, BeforeValidator(lambda value: written_time(value) or None)]


class _Days(BaseModel):
    """Whole days of the site's calendar. The last one is included, as people expect."""

    first_day: _OptionalDay = None
    last_day: _OptionalDay = None

    def bounds(self, view: View) -> tuple[datetime | None, datetime | None]:
        zone = view.site.zone
        start, last = (
            zoned(datetime.combine(day, time()), zone) if day else None
            for day in (self.first_day, self.last_day)
        )
        return start, last and last.astimezone(zone) + timedelta(days=1)

    def period(self, view: View) -> reports.Period:
        start, end = self.bounds(view)
        with view.context.database.read() as db:
            return reports.choose_period(db, view.site, view.now, start=start, end=end)


class _Issue(_Days):
    assessment: str = ""


class _Export(_Days):
    rod: str = ""
    channel: str = ""
    format: Format = "csv"


@router.get("")
def list_reports(view: Viewing) -> Response:
    with view.context.database.read() as db:
        issued = reports.issued(db, [view.site.id])
    today = view.now.astimezone(view.site.zone).date()
    last_month = today.replace(day=1) - timedelta(days=1)
    return view.render(
        "reports.html",
        issued=[(each, reports.Period(each.start, each.end)) for each in issued],
        usual=_Days().period(view),
        named={
            f"{last_month:%B %Y}": f"{last_month:%Y-%m}",
            f"{today.year} so far": today.year,
            str(today.year - 1): today.year - 1,
        },
    )


@router.post("")
def issue_report(view: Changing, form: Annotated[_Issue, Form()]) -> Response:
    period, by = form.period(view), view.access.name
    reports.issue(view.context, view.site, period, view.now, by=by, assessment=form.assessment)
    return view.redirect("reports")


@router.get("/draft")
def download_draft(view: Viewing, form: Annotated[_Days, Query()]) -> Response:
    made = reports.draft(view.context, view.site, form.period(view), view.now)
    return download(made.pdf, made.file_name)


@router.get("/readings")
def download_readings(view: Viewing, form: Annotated[_Export, Query()]) -> Response:
    start, end = form.bounds(view)
    ids = [view.access.channel(form.channel).id] if form.channel else []
    made = export_readings(view.context, view.site, form.format, channels=ids, start=start, end=end)
    return download(made.pieces, made.name)


@router.get("/export")
def download_results(view: Viewing, form: Annotated[_Export, Query()]) -> Response:
    start, end = form.bounds(view)
    rods = [view.access.rod(form.rod).id] if form.rod else []
    made = export_results(view.context, view.site, form.format, rods=rods, start=start, end=end)
    return download(made.pieces, made.name)
