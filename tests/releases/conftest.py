import pytest

from tests.releases.pinned import RELEASES, unpacked


@pytest.fixture(scope="session", params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def stored(release, tmp_path):
    with unpacked(release, tmp_path) as copy:
        yield copy
