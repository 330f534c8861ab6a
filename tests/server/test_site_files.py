from datetime import timedelta

from tests.support.server import START, write_site
from tierod.errors import InputError
from tierod_server.context import Context
from tierod_server.site_files import SiteWatcher
from tierod_server.store import faults

NEW_SENSOR = '[[sensor]]\nid = "new"\n'


def watch(watcher, context, now, on_change=lambda: None):
    """Whether the new sensor is in force, and the faults."""
    for _ in range(2):
        watcher.run(context, now, on_change)
    with context.database.read() as db:
        kinds = [fault.kind for fault in faults.current(db, "sibenik")]
    return "new" in context.sites["sibenik"].sensors_by_id, kinds


def test_a_change_is_taken_up_once_the_secret_that_it_names_is_there(tmp_path):
    watcher = SiteWatcher()
    with Context.open(tmp_path / "data", [watcher.load(write_site(tmp_path))]) as context:
        write_site(tmp_path, f'{NEW_SENSOR}[[notify]]\nurl_file = "hook"')
        assert watch(watcher, context, START) == (False, ["site_file"])
        (tmp_path / "hook").write_text("json://127.0.0.1:9/hook")
        assert watch(watcher, context, START + timedelta(seconds=10)) == (True, [])


def test_a_change_that_the_brokers_cannot_follow_leaves_the_old_in_force(tmp_path):
    def follow():
        if "new" in context.sites["sibenik"].sensors_by_id:
            raise InputError("the broker's port is in use")

    watcher = SiteWatcher()
    with Context.open(tmp_path / "data", [watcher.load(write_site(tmp_path))]) as context:
        write_site(tmp_path, NEW_SENSOR)
        assert watch(watcher, context, START, follow) == (False, ["site_file"])
