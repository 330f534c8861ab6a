"""What the dashboards are built from. It needs grafana-foundation-sdk, and is not in the wheel."""

import json

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from tierod_dashboards.provisioning import Datasource, provisioning_files
from tierod_dashboards.shipped import Document, as_text
from tierod_dashboards.source import channel, compare, health, rod, site, trends

_COMPOSE_INFLUXDB = Datasource(
    "http://influxdb:8086", user="grafana", password_file="/run/secrets/influxdb_grafana_password"
)
_COMPOSE_DASHBOARDS = "/etc/grafana/dashboards"


def build() -> dict[str, str]:
    """The text of every built file, by its path in the repository."""
    boards = {
        "site": site,
        "rod": rod,
        "channel": channel,
        "trends": trends,
        "compare": compare,
        "health": health,
    }
    texts = {}
    for name, module in boards.items():
        encoded = JSONEncoder(sort_keys=True).encode(module.dashboard())
        document = json.loads(encoded, object_hook=_in_plain_view)
        texts[f"dashboards/tierod_dashboards/json/{name}.json"] = as_text(document)
    for name, text in provisioning_files(_COMPOSE_INFLUXDB, _COMPOSE_DASHBOARDS).items():
        texts[f"deploy/grafana/provisioning/{name}"] = text
    return texts


def _in_plain_view(part: Document) -> Document:
    """The SDK puts every link and annotation away in a menu, and has no option not to."""
    return {key: value for key, value in part.items() if value != "inControlsMenu"}
