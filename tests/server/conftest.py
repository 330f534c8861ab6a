from contextlib import ExitStack

import pytest

from tests.support.receivers import Webhook
from tests.support.reports import Building
from tests.support.server import write_site
from tests.support.timeline import Timeline
from tierod.site import load_site
from tierod_server.context import Context


@pytest.fixture
def minute_context(tmp_path):
    """An empty data folder for the site of `write_site`, with records of one minute."""
    with Context.open(tmp_path / "data", [load_site(write_site(tmp_path, record_s=60))]) as context:
        yield context


@pytest.fixture
def building(tmp_path):
    """Makes a `Building` to report on."""
    with ExitStack() as stack:

        def make(*rods, **options):
            made = Building(tmp_path, *rods, **options)
            stack.enter_context(made.context)
            return made

        yield make


@pytest.fixture
def webhook():
    with Webhook() as receiver:
        yield receiver


@pytest.fixture
def begin(tmp_path, webhook):
    """Start a timeline."""
    started = []

    def start(*tables, **site):
        started.append(Timeline(tmp_path, webhook, "\n".join(tables), **site))
        return started[-1]

    yield start
    for timeline in started:
        timeline.context.close()
