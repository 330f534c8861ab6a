import pytest

from tests.support.pages import recent_timeline
from tests.support.receivers import Webhook


@pytest.fixture(scope="package")
def webhook():
    with Webhook() as webhook:
        yield webhook


@pytest.fixture
def start(tmp_path, webhook):
    """Starts a timeline that reaches the present after so many records."""
    started = []

    def start(records_left, tables="", **options):
        started.append(recent_timeline(tmp_path, webhook, records_left, tables, **options))
        return started[-1]

    yield start
    for timeline in started:
        timeline.context.close()
