"""The sensors, and the modes in their records."""

from dataclasses import asdict
from typing import Any

from fastapi import APIRouter

from tierod_server.archive import pending, rejections, sensors
from tierod_server.store import records
from tierod_server.web.access import Viewer
from tierod_server.web.paging import Page

router = APIRouter(tags=["sensors"])


@router.get("/sensors")
def list_sensors(access: Viewer) -> dict[str, Any]:
    """`last_seen` is when a window last arrived, and `newest_sample` is by the sensor's clock.

    `messages_rejected` at the top also counts those of sensors that no site file names.
    """
    listed = []
    with access.context.archive.read() as db:
        sees_all = len(access.sites) == len(access.context.sites)
        strays = rejections.counts(db, rejections.UNKNOWN) if sees_all else {}
        rejected = sum(each.count for each in strays.values())
        waiting = sum(pending.count(db, site.id) for site in access.sites)
        for site in access.sites:
            states = sensors.states(db, site.id)
            refused = rejections.counts(db, site.id)
            rejected += sum(each.count for each in refused.values())
            for sensor in site.sensors:
                state = states.get(sensor.id, sensors.SensorState())
                own = refused.get(sensor.id)
                listed.append(
                    {
                        "id": sensor.id,
                        "site": site.id,
                        "rod": sensor.rod,
                        "last_seen": state.last_seen,
                        "newest_sample": state.newest_sample,
                        "samples_stored": state.samples_stored,
                        "messages_rejected": own.count if own else 0,
                        "last_rejection": own.last_reason if own else None,
                    }
                )
    return {"sensors": listed, "messages_rejected": rejected, "records_pending": waiting}


@router.get("/sensors/{sensor_id}/modes")
def list_modes(sensor_id: str, access: Viewer, page: Page) -> dict[str, Any]:
    """Every mode found in each record, oldest first. `next` is the next page's address, or null."""
    sensor = access.sensor(sensor_id)
    with access.context.database.read() as db:
        found = records.between(
            db, access.site.id, sensor.id, page.start, page.end, limit=page.limit + 1
        )
        shown, following = page.cut(found, lambda record: record.time)
    listed = [
        {
            "time": record.time.isoformat(),
            "modes": [asdict(mode) for mode in record.observation.modes],
            "temperature_c": record.temperature_c,
        }
        for record in shown
    ]
    return {"records": listed, "next": following}
