"""Results, readings and raw samples as files."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from tierod_server.export import Format, export_readings, export_results, export_samples
from tierod_server.web.access import Viewer
from tierod_server.web.downloads import described, download
from tierod_server.web.times import OptionalTime

router = APIRouter(tags=["export"])

Start = Annotated[OptionalTime, Query(description="From this time on. With no zone, the site's.")]
End = Annotated[OptionalTime, Query(description="Up to, and not with, this time.")]


@router.get("/export/results", response_class=Response, responses=described("csv", "xlsx"))
def download_results(
    access: Viewer,
    file_format: Annotated[Format, Query(alias="format")] = "csv",
    rod: Annotated[list[str] | None, Query(description="May repeat. By default, all.")] = None,
    start: Start = None,
    end: End = None,
) -> Response:
    """A row for each result. An xlsx sheet holds up to 1,048,575, and CSV any number."""
    rods = [access.rod(each).id for each in rod or () if each]
    made = export_results(access.context, access.site, file_format, rods=rods, start=start, end=end)
    return download(made.pieces, made.name)


@router.get("/export/readings", response_class=Response, responses=described("csv", "xlsx"))
def download_readings(
    access: Viewer,
    file_format: Annotated[Format, Query(alias="format")] = "csv",
    channel: Annotated[list[str] | None, Query(description="May repeat. By default, all.")] = None,
    start: Start = None,
    end: End = None,
) -> Response:
    """A row for each reading of a channel, in its own unit."""
    ids = [access.channel(each).id for each in channel or () if each]
    made = export_readings(
        access.context, access.site, file_format, channels=ids, start=start, end=end
    )
    return download(made.pieces, made.name)


@router.get("/export/samples", response_class=Response, responses=described("csv"))
def download_samples(access: Viewer, sensor: str, start: Start = None, end: End = None) -> Response:
    """Up to an hour of raw samples, as CSV for `tierod modes`. By default, the newest record."""
    sensor_id = access.sensor(sensor).id
    made = export_samples(access.context, access.site, sensor_id, start=start, end=end)
    return download(made.pieces, made.name)
