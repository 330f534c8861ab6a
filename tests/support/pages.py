"""Reading the pages without a browser: their text, links and charts."""

import json
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser

from fastapi.testclient import TestClient

from tests.support.timeline import RECORD, Timeline
from tierod_server.web.app import create_app


class Page(HTMLParser):
    def __init__(self, answer):
        super().__init__()
        self.status, self.html = answer.status_code, answer.text
        self.tags, self.links, self.charts, self._words = [], [], {}, []
        self._in_script = False
        self.feed(self.html)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self._in_script = tag == "script"
        if tag in ("td", "th", "dt", "dd"):
            self._words.append(" ")
        if tag == "a":
            self.links.append(dict(attrs)["href"])

    def handle_endtag(self, tag):
        self._in_script = False

    def handle_data(self, data):
        if self._in_script:
            chart = json.loads(data)
            self.charts[chart["id"]] = chart
        else:
            self._words.append(data)

    def series(self, chart_id, label):
        return next(each for each in self.charts[chart_id]["series"] if each["label"] == label)


class Reader:
    def __init__(self, context, role="engineer"):
        self.client = TestClient(create_app(context, guest_role=role), base_url="http://127.0.0.1")

    def get(self, address, status=200):
        return self._page(self.client.get(address), status)

    def post(self, address, status=200, file=None, **fields):
        files = file and {"file": file}
        return self._page(self.client.post(address, data=fields, files=files), status)

    @staticmethod
    def _page(answer, status):
        page = Page(answer)
        assert page.status == status, page.text
        return page


def recent_timeline(folder, webhook, records_left, tables="", **options):
    """A timeline that reaches the present, by which pages judge, after so many records."""
    timeline = Timeline(
        folder, webhook, f"[alerts]\nsudden_change_percent = 100\n{tables}", **options
    )
    timeline.now = datetime.now(UTC).replace(microsecond=0) - records_left * RECORD
    return timeline


def measure_all(timeline, *records):
    """Each record has a stress for each rod from R1 on."""
    for stresses_mpa in records:
        for number, mpa in enumerate(stresses_mpa, start=1):
            timeline.store(mpa, timeline.now, f"R{number}")
        timeline.wait(minutes=10)


def whole_minutes_ago(minutes):
    return datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(minutes=minutes)
