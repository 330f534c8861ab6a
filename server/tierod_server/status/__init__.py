"""What state a rod, a sensor or a site is in, why, and since when. All that shows one asks here."""

from tierod_server.status.rods import RodStatus, rod_status
from tierod_server.status.sensors import SensorStatus, sensor_status, sensor_statuses
from tierod_server.status.series import Status
from tierod_server.status.sites import SiteStatus, site_status

__all__ = [
    "RodStatus",
    "SensorStatus",
    "SiteStatus",
    "Status",
    "rod_status",
    "sensor_status",
    "sensor_statuses",
    "site_status",
]
