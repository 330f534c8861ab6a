from datetime import datetime, timedelta

import pytest

from tests.support.receivers import Mailbox
from tests.support.reports import APRIL, ZONE, march, pages
from tierod.errors import InputError
from tierod_server.alerts import delivery
from tierod_server.context import Context
from tierod_server.reports import monthly
from tierod_server.site_files import load_for_serving


def mailing(url, keys='mail_to = ["keeper"]'):
    return f'[[notify]]\nname = "keeper"\nurl = "{url}"\n[report]\n{keys}'


def run_server(james, now):
    """Each time anew, as after a restart."""
    with Context.open(james.data, [james.site]) as context:
        monthly.run(context, now)
        delivery.run(context, now)
        delivery.finish(context)


def test_each_months_draft_is_mailed_once_across_restarts(building):
    with Mailbox() as mailbox:
        james = building(tables=mailing(mailbox.url))
        james.measure(50)
        for now in (march(20), APRIL + timedelta(hours=5)):
            run_server(james, now)
        assert mailbox.messages == []
        for hours in (6, 7, 24 * 29):
            run_server(james, APRIL + timedelta(hours=hours))
        run_server(james, datetime(2025, 5, 9, tzinfo=ZONE))

    first, empty = mailbox.messages
    assert first.title == "Draft report for March 2025: St James, Šibenik"
    assert first.files == ("james-draft-2025-03-01-to-2025-03-31.pdf",)
    (attached,) = mailbox.mails[0].iter_attachments()
    assert "The rod stayed within its limits." in pages(attached.get_content())[0]
    assert "No rod was measured" in empty.body


def test_draft_waits_for_its_day(building):
    with Mailbox() as mailbox:
        james = building(tables=mailing(mailbox.url, 'mail_to = ["keeper"]\nmail_day = 5'))
        james.measure(50)
        run_server(james, APRIL + timedelta(days=3, hours=23))
        assert mailbox.messages == []
        run_server(james, APRIL + timedelta(days=4, hours=6))
        assert len(mailbox.messages) == 1


def test_misspelt_recipient_keeps_the_server_from_starting(building):
    james = building(tables=mailing("json://127.0.0.1:9/hook", 'mail_to = ["keper"]'))
    with pytest.raises(InputError, match=r'mail_to "keper" is not the name.*keeper'):
        load_for_serving(james.site_file)
