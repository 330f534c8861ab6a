from pathlib import Path

import pytest

from tierod.errors import InputError
from tierod.site.load import parse_site


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ("[[notify]]", "exactly one of url, url_env and url_file"),
        ('[[notify]]\nurl = "ana:hunter2@host"', "must be an Apprise URL"),
        ('[[notify]]\nurl_env = "json://ana:hunter2@host"', "the URL itself is url"),
        ('[[notify]]\nurl = "json://hunter2"\nmin_severity = "high"', "'warning' or 'critical'"),
        ('[[notify]]\nurl = "json://hunter2"\nkinds = ["stres"]', "kinds"),
        ('[[notify]]\nurl = "json://hunter2"\nkinds = []', "kinds"),
        ('[alerts]\nheartbeat_url = "file:///hunter2"', "starts with http"),
        ('[alerts]\nheartbeat_url = "http://h/hunter2"\nheartbeat_url_env = "H"', "only one of"),
        ("[alerts]\nsudden_change_percent = 0.1", "sudden_change_percent = 0.1"),
    ],
)
def test_mistake_is_named_and_no_secret_is_quoted(tables, words):
    with pytest.raises(InputError, match=words) as refusal:
        parse_site(f'[site]\nid = "james"\n{tables}', Path("site.toml"))
    assert "hunter2" not in str(refusal.value)
