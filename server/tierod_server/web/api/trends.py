"""Each rod's and the building's long-term trend."""

from typing import Any

from fastapi import APIRouter, HTTPException

from tierod_server import trends
from tierod_server.trends.documents import mode_json, plain_json, rod_json
from tierod_server.web.access import Access, Viewer
from tierod_server.web.paging import Page

router = APIRouter(tags=["trends"])


@router.get("/rods/{rod_id}/trend")
def show_trend(rod_id: str, access: Viewer) -> dict[str, Any]:
    """The baseline and its trust, the drift, the cold forecast and the damage index."""
    with access.context.database.read() as db:
        return rod_json(trends.rod_trend(db, access.site, access.rod(rod_id).id))


@router.get("/rods/{rod_id}/compensated")
def list_compensated(rod_id: str, access: Viewer, page: Page) -> dict[str, Any]:
    """Hourly means of the force, and of the force with the weather taken out. Oldest first."""
    subject = trends.Subject.rod(access.site.id, access.rod(rod_id).id)
    return _hours(access, subject, page, "force_kn")


@router.get("/rods/{rod_id}/damage")
def list_damage(rod_id: str, access: Viewer, page: Page) -> dict[str, Any]:
    """Each day's damage index. Above 1 is more than a sound rod shows."""
    rod = access.rod(rod_id)
    with access.context.database.read() as db:
        found = trends.damage_days(
            db, access.site.id, rod.id, page.start, page.end, limit=page.limit + 1
        )
    shown, following = page.cut(found, lambda day: day.time)
    return {"days": plain_json(shown), "next": following}


@router.get("/changes")
def list_changes(access: Viewer, page: Page, rod: str | None = None) -> dict[str, Any]:
    """Steps that the weather doesn't explain, each with those of its neighbours. Oldest first."""
    rod_id = None if rod is None else access.rod(rod).id
    with access.context.database.read() as db:
        found = trends.rod_changes(db, access.site, rod_id, page.start, page.end)
    return {"changes": plain_json(found)}


@router.get("/building-modes")
def list_building_modes(access: Viewer) -> dict[str, Any]:
    """The measured modes, and the bands of the engineer's model, also those with no mode."""
    with access.context.database.read() as db:
        modes = trends.building_modes(db, access.site)
    bands = plain_json(access.site.building_modes)
    return {"modes": [mode_json(mode) for mode in modes], "bands": bands}


@router.get("/building-modes/{sensor_id}/{number}/compensated")
def list_mode_hours(sensor_id: str, number: int, access: Viewer, page: Page) -> dict[str, Any]:
    """Hourly means of a mode's frequency, as measured and with the weather taken out."""
    subject = trends.Subject.mode(access.site.id, access.sensor(sensor_id).id, number)
    with access.context.database.read() as db:
        if all(mode.subject != subject for mode in trends.building_modes(db, access.site)):
            raise HTTPException(404, f'Sensor "{sensor_id}" has shown no mode {number}')
    return _hours(access, subject, page, "frequency_hz")


def _hours(access: Access, subject: trends.Subject, page: Page, name: str) -> dict[str, Any]:
    with access.context.database.read() as db:
        found = trends.compensated(db, subject, page.start, page.end, limit=page.limit + 1)
    shown, following = page.cut(found, lambda hour: hour.time)
    hours = [
        {
            "time": hour.time.isoformat(),
            name: hour.value,
            f"compensated_{name}": hour.compensated,
            "temperature_c": hour.temperature_c,
        }
        for hour in shown
    ]
    return {"hours": hours, "next": following}
