from contextlib import ExitStack

import pytest

from tests.support.reports import Building
from tests.support.server import write_site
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
