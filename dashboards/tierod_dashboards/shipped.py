"""The built dashboards, as they ship with the package."""

import json
from importlib.resources import files
from typing import Any

DATASOURCE_UID = "tierod-influxdb"
FOLDER = "tierod"

Document = dict[str, Any]


def load_dashboards(datasource_uid: str = DATASOURCE_UID) -> dict[str, Document]:
    """The dashboards by file name, set to query the given data source."""

    def point_at_datasource(part: Document) -> Document:
        return part | {"uid": datasource_uid} if part.get("uid") == DATASOURCE_UID else part

    return {
        file.name: json.loads(file.read_text("utf-8"), object_hook=point_at_datasource)
        for file in sorted((files("tierod_dashboards") / "json").iterdir(), key=str)
        if file.name.endswith(".json")
    }


def as_text(dashboard: Document) -> str:
    return json.dumps(dashboard, indent=2, ensure_ascii=False) + "\n"
