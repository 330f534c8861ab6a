import pytest

from tests.support.server import write_site
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.web.app import create_app


@pytest.fixture
def context(tmp_path):
    """Two sites, and no account."""
    sites = [load_site(write_site(tmp_path, site_id=each)) for each in ("sibenik", "trogir")]
    with Context.open(tmp_path / "data", sites) as context:
        yield context


@pytest.fixture
def app(context):
    return create_app(context)
