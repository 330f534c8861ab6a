"""The sensors, and the modes in their records."""

from fastapi import APIRouter

from tierod_server.archive import pending, rejections
from tierod_server.documents.sensors import RecordDocument, RecordPage, SensorDocument, SensorList
from tierod_server.status import sensor_statuses
from tierod_server.store import records
from tierod_server.web.access import Viewer
from tierod_server.web.paging import Page

router = APIRouter(tags=["sensors"])


@router.get("/sensors")
def list_sensors(access: Viewer) -> SensorList:
    """Whether each sensor works, and what the server has heard from it."""
    context, now = access.context, access.context.clock.now()
    with context.archive.read() as db:
        refused = {site.id: rejections.counts(db, site.id) for site in access.sites}
        if len(access.sites) == len(context.sites):
            refused[rejections.UNKNOWN] = rejections.counts(db, rejections.UNKNOWN)
        waiting = sum(pending.count(db, site.id) for site in access.sites)
    return SensorList(
        sensors=[
            SensorDocument.of(site.id, status, refused[site.id].get(status.sensor.id))
            for site in access.sites
            for status in sensor_statuses(context, site, now)
        ],
        messages_rejected=sum(each.count for site in refused.values() for each in site.values()),
        records_pending=waiting,
    )


@router.get("/sensors/{sensor_id}/modes")
def list_modes(sensor_id: str, access: Viewer, page: Page) -> RecordPage:
    """Every mode found in each record, oldest first. `next` is the next page's address, or null."""
    sensor = access.sensor(sensor_id)
    with access.context.database.read() as db:
        found = records.between(
            db, access.site.id, sensor.id, page.start, page.end, limit=page.limit + 1, spectra=False
        )
        shown, following = page.cut(found, lambda record: record.time)
    return RecordPage(records=[RecordDocument.of(record) for record in shown], next=following)
