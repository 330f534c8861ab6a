"""The files from which Grafana sets up its data source and dashboards when it starts."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tierod.errors import InputError
from tierod_dashboards.addresses import parse_address
from tierod_dashboards.shipped import DATASOURCE_UID, FOLDER, as_text, load_dashboards


@dataclass(frozen=True)
class Datasource:
    """How Grafana reaches InfluxDB. Grafana itself reads `password_file`, on its own machine."""

    url: str
    database: str = "tierod"
    user: str | None = None
    password_file: str | None = None

    def __post_init__(self) -> None:
        parse_address(self.url, "InfluxDB")
        if (self.user is None) != (self.password_file is None):
            raise InputError("InfluxDB's user and password file go together: give both or neither")
        if set(self.password_file or "") & set("${}"):
            raise InputError("Grafana cannot read a password file whose path holds $, { or }")


def provisioning_files(datasource: Datasource, dashboards_path: str) -> dict[str, str]:
    """The text of each file, by its path within Grafana's provisioning folder."""
    return {
        "datasources/tierod.yaml": _datasource_file(datasource),
        "dashboards/tierod.yaml": _provider_file(dashboards_path),
    }


def export(folder: Path, datasource: Datasource, dashboards_path: str | None = None) -> list[Path]:
    """Write `dashboards/` and `provisioning/`. `dashboards_path` is where Grafana will look."""
    dashboards = {name: as_text(dashboard) for name, dashboard in load_dashboards().items()}
    path = dashboards_path or str((folder / "dashboards").resolve())
    return [
        *write_files(folder / "dashboards", dashboards),
        *write_files(folder / "provisioning", provisioning_files(datasource, path)),
    ]


def write_files(folder: Path, texts: Mapping[str, str]) -> list[Path]:
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8", newline="\n")
    return [folder / name for name in texts]


def _datasource_file(datasource: Datasource) -> str:
    text = f"""\
apiVersion: 1
datasources:
  - name: tierod
    uid: {DATASOURCE_UID}
    type: influxdb
    access: proxy
    url: {_literal(datasource.url.strip())}
    jsonData:
      version: InfluxQL
      dbName: {_literal(datasource.database)}
      httpMode: GET
"""
    if datasource.user is None:
        return text
    password = json.dumps(f"$__file{{{datasource.password_file}}}", ensure_ascii=False)
    return f"""{text}\
    user: {_literal(datasource.user)}
    secureJsonData:
      password: {password}
"""


def _provider_file(dashboards_path: str) -> str:
    return f"""\
apiVersion: 1
providers:
  - name: tierod
    folder: {FOLDER}
    folderUid: {FOLDER}
    type: file
    allowUiUpdates: false
    options:
      path: {_literal(dashboards_path)}
"""


def _literal(text: str) -> str:
    """A JSON string is a YAML string. Grafana would take a single $ for a variable."""
    return json.dumps(text.replace("$", "$$"), ensure_ascii=False)
