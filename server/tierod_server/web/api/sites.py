"""The sites, and whether each building is all right."""

from fastapi import APIRouter

from tierod_server.documents.status import SiteDocument, SiteList
from tierod_server.status import site_status
from tierod_server.web.access import Viewer

router = APIRouter(tags=["sites"])


@router.get("/sites")
def list_sites(access: Viewer) -> SiteList:
    """Every site that the caller may see, with its status as on the pages."""
    now = access.context.clock.now()
    with access.context.database.read() as db:
        found = [
            site_status(db, site, now, access.context.vitals.blindness()) for site in access.sites
        ]
    return SiteList(sites=[SiteDocument.of(status) for status in found])
