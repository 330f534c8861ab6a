"""Grafana's part in the tests: what it does with a query, and a fake of its HTTP API.

Both are written from Grafana's documentation and source. Neither has been compared with a Grafana.
"""

import json
import re
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx

from tierod_dashboards.shipped import load_dashboards

_UNITS_S = {"m": 60, "h": 3600, "d": 86400}


@dataclass(frozen=True)
class Target:
    """One query of a dashboard. `key` is its dashboard, its panel or purpose, and its letter."""

    key: tuple[str, str, str]
    text: str
    is_plot: bool = False
    alias: str = ""
    least_step: str = "1m"


def targets():
    """Every query in the shipped JSON."""
    for file, dashboard in load_dashboards().items():
        name = file.removesuffix(".json")
        for variable in dashboard["templating"]["list"]:
            yield Target((name, "variable", variable["name"]), variable["query"])
        for annotation in dashboard["annotations"]["list"]:
            yield Target((name, "annotation", annotation["name"]), annotation["target"]["query"])
        for panel in dashboard["panels"]:
            for each in panel["targets"]:
                key, is_plot = (
                    (name, panel["title"], each["refId"]),
                    each["resultFormat"] != "table",
                )
                yield Target(
                    key, each["query"], is_plot, each["alias"], panel.get("interval", "1m")
                )


@dataclass(frozen=True)
class View:
    """What someone has chosen in Grafana, and when. Times are Unix seconds."""

    site: str
    rod: str
    start: int
    end: int
    now: int
    step_s: int = 6 * 3600
    channel: str = ""
    other: str = ""
    group: str = ""
    modes: tuple[str, ...] = ()

    def ask(self, influxdb, target):
        """A plot's series by name, each with its values by time; or else rows."""
        parameters = {"db": "tierod", "q": self._expand(target), "epoch": "s"}
        answer = httpx.get(f"{influxdb.url}/query", params=parameters, timeout=60, verify=False)
        assert answer.status_code == 200, answer.text
        [result] = answer.json()["results"]
        assert "error" not in result, result
        found = result.get("series", [])
        if target.is_plot:
            return dict(line for series in found for line in _lines(series, target.alias))
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in found
            for values in series["values"]
        ]

    def _expand(self, target):
        least_s = int(target.least_step[:-1]) * _UNITS_S[target.least_step[-1]]
        values = {
            "${site:regex}": _escape_regex(self.site),
            "${rod:regex}": _escape_regex(self.rod),
            "${channel:regex}": _escape_regex(self.channel),
            "${other:regex}": _escape_regex(self.other),
            "${group:regex}": _escape_regex(self.group),
            "${rods:regex}": _any_of(self.rod, self.other),
            "${modes:regex}": _any_of(*self.modes),
            # A repeated panel is given one value at a time.
            "${channels:regex}": _any_of(self.channel),
            "$timeFilter": f"time >= {self.start}000ms and time <= {self.end}000ms",
            "$__interval": f"{max(self.step_s, least_s)}s",
            "now()": f"{self.now}000ms",
        }
        return re.sub("|".join(map(re.escape, values)), lambda name: values[name[0]], target.text)


def _escape_regex(text):
    return re.sub(r"[\\^$*+?.()|\[\]{}/]", r"\\\g<0>", text)


def _any_of(*values):
    escaped = "|".join(map(_escape_regex, values))
    return f"({escaped})" if len(values) > 1 else escaped


def _lines(series, alias):
    for index, column in enumerate(series["columns"][1:], start=1):
        parts = {f"tag_{tag}": value for tag, value in series.get("tags", {}).items()}
        parts["col"] = column
        name = re.sub(r"\$(\w+)", lambda found, parts=parts: parts[found[1]], alias)
        yield name, {row[0]: row[index] for row in series["values"]}


class FakeGrafana:
    """Data sources, folders and saving a dashboard, served on loopback under `prefix`."""

    token = "glsa_only-for-this-fake"

    def __init__(self, prefix="", tls=None):
        self.prefix = prefix
        self.datasources = [{"uid": "tierod-influxdb", "name": "tierod", "type": "influxdb"}]
        self.folders, self.dashboards = {}, {}
        # By method and path, a status and a body to answer with instead.
        self.answers = {}
        self._server = HTTPServer(("127.0.0.1", 0), _Handler)
        self._server.grafana = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}{prefix}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, method, path, authorization, body):
        if not path.startswith(f"{self.prefix}/api/"):
            return 404, {"message": "Not found"}
        if authorization != f"Bearer {self.token}":
            return 401, {"message": "Invalid API key"}
        route = method, path.removeprefix(self.prefix)
        if route in self.answers:
            return self.answers[route]
        match method, route[1].split("/")[2:]:
            case "GET", ["datasources"]:
                return 200, self.datasources
            case "GET", ["folders", uid] if uid in self.folders:
                return 200, self.folders[uid]
            case "POST", ["folders"]:
                if body["uid"] in self.folders:
                    return 409, {"message": "a folder with the same uid already exists"}
                return 200, self.folders.setdefault(body["uid"], body)
            case "POST", ["dashboards", "db"]:
                return self._save(body)
        return 404, {"message": "Not found"}

    def _save(self, body):
        dashboard = body["dashboard"]
        uid = dashboard["uid"]
        if body["folderUid"] not in self.folders or len(uid) > 40 or dashboard.get("id"):
            return 400, {"message": "bad request data"}
        if uid in self.dashboards and not body.get("overwrite"):
            return 412, {"message": "changed by someone else", "status": "version-mismatch"}
        version = self.dashboards.get(uid, {}).get("version", 0) + 1
        self.dashboards[uid] = body | {"version": version}
        url = f"{self.prefix}/d/{uid}/slug"
        return 200, {"id": 1, "uid": uid, "url": url, "status": "success", "version": version}


class _Handler(BaseHTTPRequestHandler):
    def _serve(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, body = self.server.grafana.answer(
            self.command, self.path, self.headers["Authorization"], sent and json.loads(sent)
        )
        is_page = isinstance(body, str)
        content = (body if is_page else json.dumps(body)).encode()
        self.send_response(status)
        self.send_header("Content-Type", "text/html" if is_page else "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = _serve  # noqa: N815

    def log_message(self, *_):
        pass
