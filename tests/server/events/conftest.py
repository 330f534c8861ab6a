import pytest

from tests.support.quakes import Watch, write_site
from tests.support.receivers import Webhook


@pytest.fixture
def webhook():
    with Webhook() as receiver:
        yield receiver


@pytest.fixture
def watching(tmp_path):
    """Makes a `Watch` on a site of `write_site`."""
    watches = []

    def start(*arguments, **keywords):
        folder = tmp_path / str(len(watches))
        folder.mkdir()
        watches.append(Watch(write_site(folder, *arguments, **keywords)))
        return watches[-1]

    yield start
    for watch in watches:
        watch.context.close()
