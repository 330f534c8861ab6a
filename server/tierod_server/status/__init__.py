"""What state a rod, a sensor, a channel or a site is in, why, and since when."""

from tierod_server.status.channels import ChannelStatus, channel_status
from tierod_server.status.rods import RodStatus, rod_status
from tierod_server.status.sensors import SensorStatus, sensor_status, sensor_statuses
from tierod_server.status.series import Status
from tierod_server.status.sites import SiteStatus, site_status

__all__ = [
    "ChannelStatus",
    "RodStatus",
    "SensorStatus",
    "SiteStatus",
    "Status",
    "channel_status",
    "rod_status",
    "sensor_status",
    "sensor_statuses",
    "site_status",
]
