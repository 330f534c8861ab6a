import logging

import pytest

from tests.support.receivers import Webhook
from tests.support.timeline import Timeline


@pytest.fixture
def webhook():
    with Webhook() as receiver:
        yield receiver


@pytest.fixture
def second_webhook():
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


@pytest.fixture(autouse=True)
def _built_in_templates_never_fail(caplog):
    yield
    failures = [
        each.getMessage() for each in caplog.get_records("call") if each.levelno >= logging.ERROR
    ]
    assert not [failure for failure in failures if "built-in template" in failure]
