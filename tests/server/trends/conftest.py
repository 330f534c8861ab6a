from contextlib import ExitStack

import pytest

from tests.support.server import write_site
from tests.support.trends import day
from tierod.site import load_site
from tierod_server import alerts, trends
from tierod_server.context import Context
from tierod_server.trends import interventions, job

NOW = day(4000)


class Station:
    """A data folder whose trends are worked out on demand."""

    def __init__(self, folder, context):
        self.folder, self.context = folder, context

    @property
    def site(self):
        return self.context.sites["sibenik"]

    def edit(self, change):
        self.site.path.write_text(change(self.site.path.read_text("utf-8")), "utf-8")
        self.context.sites = {"sibenik": load_site(self.site.path)}

    def read(self, function, *arguments, **options):
        """Call a reader once all the work is done."""
        job.catch_up(self.context, NOW)
        with self.context.database.read() as db:
            return function(db, *arguments, **options)

    def rod(self, rod="6B-C"):
        return self.read(trends.rod_trend, self.site, rod)

    def hours(self):
        return self.read(trends.compensated, trends.Subject.rod("sibenik", "6B-C"))

    def alerts(self):
        return self.read(
            lambda db: [alerts.get(db, id) for (id,) in db.execute("SELECT id FROM alerts")]
        )

    def states(self):
        return [(alert.kind, alert.state) for alert in self.alerts()]

    def log(self, kind, time, rod="6B-C"):
        with self.context.database.write() as db:
            return interventions.log(db, self.site, rod, kind, time, by="Ana", now=NOW)


@pytest.fixture
def new_station(tmp_path_factory):
    with ExitStack() as stack:

        def make(tables="", every_s=3600):
            folder = tmp_path_factory.mktemp("station")
            site = load_site(write_site(folder, tables, record_s=every_s))
            return Station(folder, stack.enter_context(Context.open(folder / "data", [site])))

        yield make


@pytest.fixture
def station(new_station):
    return new_station()
