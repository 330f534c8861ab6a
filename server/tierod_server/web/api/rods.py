"""The rods and their results."""

from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import AwareDatetime

from tierod_server.alerts import rod_state
from tierod_server.store import results, rollups
from tierod_server.web.access import Viewer
from tierod_server.web.paging import Page

router = APIRouter(tags=["rods"])

MaxPoints = Annotated[
    int | None,
    Query(
        ge=2,
        le=10_000,
        description="Thin the whole period to one page of at most this many results: those with "
        "the least and the greatest force in each stretch of it.",
    ),
]


@router.get("/rods")
def list_rods(access: Viewer) -> dict[str, Any]:
    """Every rod, with its limit, its newest result, and its `state` as on the pages.

    That is `critical`, `warning`, `unknown` or `fine`.
    """
    now = datetime.now(UTC)
    with access.context.database.read() as db:
        rods = [
            {
                "id": rod.id,
                "site": site.id,
                "stress_limit_mpa": rod.stress_limit_mpa,
                "state": rod_state(db, site, rod.id, now).level,
                "newest": _describe(results.newest(db, site.id, rod.id)),
            }
            for site in access.sites
            for rod in site.rods
        ]
    return {"rods": rods}


@router.get("/rods/{rod_id}/results")
def list_results(
    rod_id: str, access: Viewer, page: Page, max_points: MaxPoints = None
) -> dict[str, Any]:
    """Oldest first, each in its newest revision. `next` is the next page's address, or null."""
    rod = access.rod(rod_id)
    with access.context.database.read() as db:
        if max_points is not None:
            key, period = (access.site.id, rod.id), results.seconds(page.start, page.end)
            times = rollups.extremes(db, *key, *period, max_points)
            return {"results": [_describe(results.at(db, *key, at)) for at in times], "next": None}
        found = results.between(
            db, access.site.id, rod.id, page.start, page.end, limit=page.limit + 1
        )
        shown, following = page.cut(found, lambda stored: stored.time)
    return {"results": [_describe(stored) for stored in shown], "next": following}


@router.get("/rods/{rod_id}/superseded")
def list_superseded(rod_id: str, time: AwareDatetime, access: Viewer) -> dict[str, Any]:
    """The revisions of one result that late data or reprocessing has replaced, oldest first."""
    with access.context.database.read() as db:
        found = results.superseded(db, access.site.id, access.rod(rod_id).id, time)
    return {"results": [result.to_json() | {"software": software} for software, result in found]}


def _describe(stored: results.StoredResult | None) -> dict[str, Any] | None:
    if stored is None:
        return None
    return stored.result.to_json() | {
        "temperature_c": stored.temperature_c,
        "source": stored.source,
        "sensor": stored.sensor,
        "software": stored.software,
    }
