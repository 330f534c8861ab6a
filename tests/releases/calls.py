"""Calls every route and every command with `--json`, as a user's program would.

The same calls are made on a release, to pin it, and on today's code. Each function runs in the
folder of an unpacked release, and returns the answers by their calls.
"""

import csv
import io
import json
import os
import shlex
import shutil
import tomllib
from contextlib import redirect_stdout
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import httpx
import numpy as np
import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from tests.deploy.conftest import ShippedMosquitto
from tests.support.edge import Confirmer, write_config
from tests.support.fixtures import ROOT
from tests.support.grafana import FakeGrafana
from tests.support.server import rod_vibration, write_site
from tests.support.services import InfluxDB, Mosquitto
from tierod.site import load_site
from tierod_cli.main import main
from tierod_server.context import Context
from tierod_server.web.app import create_app

_WHERE = "--site site.toml --data data"
_QUAKE = "start=2025-03-03T12:03:10Z&end=2025-03-03T12:03:12Z"
_SURVEY = "rod,f1_hz,f2_hz\nsouth,6.94,17.25\n"
_WEATHER = "time,temperature_c\n2025-02-02 12:00,4\n2025-02-02 13:00,5\n"

_READING_ROUTES = f"""
    /rods /rods/south/results?start=2025-03-01 /rods/south/results?limit=3
    /rods/south/results?max_points=20 /rods/north/results /rods/apse%20č/results
    /rods/uncalibrated/results /rods/north/superseded?time=2025-03-03T12:00:00Z
    /rods/south/trend /rods/north/trend /rods/south/compensated?start=2025-03-01
    /rods/south/damage /rods/south/manual-checks /changes /interventions
    /building-modes /building-modes/vault/1/compensated?start=2025-03-01
    /sensors /sensors/north/modes /sensors/dead/modes /sensors/vault/modes?start=2025-03-03
    /alerts /alerts/1 /alert-trail /destinations
    /events /events/1 /events/1/waveforms/ground?points=20 /events/1/waveforms/north/csv
    /export/results?start=2025-03-03 /export/samples?sensor=ground&{_QUAKE}
    /reports /reports/1/data
"""
_READING_COMMANDS = (
    f"alerts list {_WHERE}",
    f"alerts show 1 {_WHERE}",
    f"alerts trail {_WHERE}",
    f"events list {_WHERE}",
    f"events show 1 {_WHERE}",
    f"interventions list {_WHERE}",
    f"manual list {_WHERE}",
    f"report --list {_WHERE}",
    "account list --data data",
    "token list --data data",
)
_OTHER_COMMANDS = (
    "force sibenik.csv --kappa 3.534,6.777",
    "force sibenik.csv --method all --budget",
    "force survey.csv --site site.toml --budget",
    "plan sibenik.csv",
    "plan --site site.toml --rod north",
    "modes rod.npy --rate 200",
    "analyse rod.npy --rate 200 --site site.toml --rod north --start 2025-03-01",
    "trend series.csv --baseline-until 2025-01-31 --coldest-c -5 --limit-kn 150",
    "init sibenik.csv -o drafted.toml --kappa 3.534,6.777",
    "check site.toml",
    "calibrate --site drafted.toml --rod 6B-C --force-kn 122.8 --frequencies 6.94,17.25,32.36",
    "calibrate --site site.toml --rod uncalibrated --frequencies 6.94,17.25,32.36 --dry-run",
    "notify test --site site.toml",
    "grafana export grafana",
    f"alerts silence --hours 1 --rod north --by Ana {_WHERE}",
    f"alerts silences {_WHERE}",
    f"alerts unsilence 3 --by Ana {_WHERE}",
    f"alerts acknowledge 2 --by Ana {_WHERE}",
    f"interventions log repair --rod north --by Ana {_WHERE}",
    f"interventions withdraw 1 --by Ana {_WHERE}",
    f"manual survey survey.csv --time 2025-02-21 {_WHERE}",
    f"manual hammer rod.npy --rate 200 --rod south --time 2025-02-22 {_WHERE}",
    f"weather weather.csv {_WHERE}",
    f"report --number 1 {_WHERE}",
    f"report --period 2025-03 {_WHERE}",
    "report --survey sibenik.csv",
    f"export -o results.csv {_WHERE}",
    f"reprocess --rod north --workers 0 {_WHERE}",
    "account add Ivo --role viewer --site site.toml --no-password --data data",
    "account role Ivo engineer --all-sites --data data",
    "account password Ivo --password-stdin --data data",
    "token add Ivo --days 1 --data data",
    "token revoke 2 --data data",
    "account revoke Ivo --data data",
    f"backup again {_WHERE}",
    "restore backup --data restored",
)


def command(line, typed="", *, may_fail=False):
    """What `tierod LINE` prints, which is parsed if it asks for JSON."""
    printed = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    keyboard = patch("sys.stdin", io.StringIO(typed))
    with redirect_stdout(printed), keyboard, pytest.raises(SystemExit) as stopped:
        main(shlex.split(line))
    assert may_fail or not stopped.value.code, f"tierod {line}: {stopped.value.code}"
    text = printed.buffer.getvalue().decode()
    return json.loads(text) if "--json" in line else text


def stored_values(token):
    """The answers that show what is stored, and change nothing."""
    with Context.open(Path("data"), [load_site(Path("site.toml"))]) as context:
        client = api_client(context, token)
        answers = {
            f"GET /api/v1{route}": _parsed(client.get(f"/api/v1{route}"))
            for route in _READING_ROUTES.split()
        }
        answers["GET /metrics"] = _metrics(client.get("/metrics").text)
    return answers | _commands(_READING_COMMANDS)


def other_answers(token):
    """The answers of all else that needs no service. These change the folder."""
    _write_inputs()
    templates = tomllib.loads(command("alerts templates"))
    return _other_routes(token) | _commands(_OTHER_COMMANDS) | {"templates": templates}


def answers_with_services():
    """The commands that talk to a broker, InfluxDB or Grafana, each started here on loopback."""
    _write_inputs()
    return _edge_answers() | _device_answers() | _influx_answers() | _grafana_answers()


def api_client(context, token):
    headers = {"Authorization": f"Bearer {token}"}
    return TestClient(create_app(context), base_url="http://127.0.0.1", headers=headers)


def _commands(lines, options="", **how):
    typed = "a long enough password"
    return {f"tierod {line}": command(f"{line} {options} --json", typed, **how) for line in lines}


def _parsed(answer):
    assert answer.is_success, f"{answer.url}: {answer.text}"
    kind = answer.headers.get("content-type", "")
    if "csv" in kind:
        lines = answer.content.decode("utf-8-sig").splitlines()
        return list(csv.DictReader(line for line in lines if not line.startswith("#")))
    return answer.json() if "json" in kind and answer.content else {}


def _metrics(text):
    """Each metric's type and its values by their labels. The disk is not the folder's own."""
    found = {}
    for family in text_string_to_metric_families(text):
        values = found[family.name] = {"type": family.type}
        for sample in family.samples:
            labels = ",".join(f"{key}={value}" for key, value in sorted(sample.labels.items()))
            values[labels] = True if "disk_free" in family.name else sample.value
    return found


def _other_routes(token):
    logged = {"kind": "note", "time": "2025-02-12T10:00:00", "rod": "south"}
    requests = {
        "GET /healthz": {},
        "POST /api/v1/alerts/1/acknowledge": {"json": {"comment": "Seen"}},
        "POST /api/v1/silences": {"json": {"hours": 1, "subject": "south", "kind": "stress"}},
        "GET /api/v1/silences": {},
        "DELETE /api/v1/silences/2": {},
        "POST /api/v1/interventions": {"json": logged},
        "DELETE /api/v1/interventions/3": {},
        "POST /api/v1/manual-checks?time=2025-02-20": {"files": {"file": ("a.csv", _SURVEY)}},
        "POST /api/v1/weather": {"files": {"file": ("a.csv", _WEATHER)}},
        "GET /api/v1/reports/draft?period=2025-01": {},
        "POST /api/v1/reports": {"json": {"period": "2025-03"}},
        "GET /api/v1/reports/2/data": {},
    }
    with Context.open(Path("data"), [load_site(Path("site.toml"))]) as context:
        client = api_client(context, token)
        return {call: _parsed(client.request(*call.split(), **requests[call])) for call in requests}


def _write_inputs():
    shutil.copy(ROOT / "examples" / "sibenik.csv", "sibenik.csv")
    Path("survey.csv").write_text(_SURVEY)
    Path("weather.csv").write_text(_WEATHER)
    np.save("rod.npy", rod_vibration([122.8], record_s=60))
    random, start = np.random.default_rng(0), datetime(2025, 1, 1, tzinfo=UTC)
    lines = ["time,force_kn,temperature_c"]
    # Long enough for a yearly rate: the drift is null until then.
    for hour in range(100 * 24):
        celsius = 8 + 3 * np.sin(hour / 3.82) + 4 * np.sin(hour / 50)
        force_kn = 120 - celsius + random.normal(0, 0.2) + 6 * (hour > 35 * 24)
        lines.append(f"{start + timedelta(hours=hour)},{force_kn:.2f},{celsius:.2f}")
    Path("series.csv").write_text("\n".join(lines))


def _edge_answers():
    with Mosquitto(Path("mosquitto").resolve()) as broker, Confirmer(broker.port):
        Path("logger").mkdir()
        sensor = '[[sensor]]\nid = "a"\ndriver = "folder"\nfolder = "logger"\n'
        write_config(Path(), broker.url, sensor)
        replay = "edge --replay rod.npy --rate 200 --site-id sibenik --sensor a --spool replayed"
        answers = _commands([replay], f"--broker {broker.url}")
        return answers | _commands(["edge check --config edge.toml"], may_fail=True)


def _device_answers():
    broker = ShippedMosquitto(Path("shipped").resolve(), Path("secrets").resolve())
    answers = _commands(["secrets secrets"], f"--broker {broker.url}")
    table = (
        f'[mqtt]\nurl = "{broker.url}"\nca_file = "secrets/ca.pem"\nusername = "server"\n'
        'password_file = "secrets/mqtt_server_password"'
    )
    lines = ["device enrol nave --sensor acc --out nave", "device list", "device revoke nave"]
    with broker:
        return answers | _commands(lines, f"--site {write_site(Path(), table)} --secrets secrets")


def _influx_answers():
    with InfluxDB(Path("influxdb").resolve()) as influxdb:
        site = Path("site.toml")
        text = site.read_text("utf-8").replace("http://influxdb.invalid", influxdb.url)
        site.write_text(text, "utf-8")
        answers = _commands([f"refill {_WHERE}"]) | _commands([f"doctor {_WHERE}"], may_fail=True)
        for keys in ("FIELD KEYS", "TAG KEYS"):
            query = {"db": "tierod", "q": f"SHOW {keys}"}
            [result] = httpx.get(f"{influxdb.url}/query", params=query).json()["results"]
            answers[f"InfluxDB's {keys.lower()}"] = {
                each["name"]: {" ".join(row): True for row in each["values"]}
                for each in result["series"]
            }
    return answers


def _grafana_answers():
    with FakeGrafana() as grafana, patch.dict(os.environ, GRAFANA_TOKEN=FakeGrafana.token):
        return _commands(["grafana push"], f"--url {grafana.url}")
