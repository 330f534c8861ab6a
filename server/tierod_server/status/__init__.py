"""What state a rod, a sensor or a site is in, why, and since when. All that shows one asks here."""

from tierod_server.status.rods import RodStatus, rod_status
from tierod_server.status.series import Status
from tierod_server.status.sites import SiteStatus, site_status

__all__ = ["RodStatus", "SiteStatus", "Status", "rod_status", "site_status"]
