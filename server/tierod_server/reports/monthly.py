"""The job that mails each month's draft, once."""

from datetime import datetime, timedelta
from sqlite3 import Connection

from dateutil.relativedelta import relativedelta

from tierod.errors import InputError
from tierod.site import Site
from tierod.site.problems import suggest
from tierod_server.alerts import destinations
from tierod_server.alerts.store import deliveries
from tierod_server.channels import store as channels
from tierod_server.context import Context
from tierod_server.reports import store
from tierod_server.reports.making import Draft, draft
from tierod_server.reports.period import Period
from tierod_server.store import results

# By then, the month's last records have been analysed.
_HOUR = 6
_TONES: dict[str, deliveries.Tone] = {
    "critical": "failure",
    "warning": "warning",
    "unknown": "warning",
}


def run(context: Context, now: datetime) -> None:
    for site in context.sites.values():
        if site.report.mail_to and not context.clock.is_doubted:
            _mail(context, site, now)


def check_recipients(site: Site) -> None:
    """Raise an `InputError` for a `mail_to` that the draft would never reach."""
    known = destinations.routes(site)
    for name in site.report.mail_to:
        where = f'{site.path}, report: mail_to "{name}"'
        if name not in known:
            raise InputError(f"{where} is not the name of a [[notify]].{suggest(name, known)}")
        if not destinations.connect(site, name)[0].attachment_support:
            raise InputError(f"{where} is a service that takes no files.")


def _mail(context: Context, site: Site, now: datetime) -> None:
    period = _newest_due(site, now)
    month = f"{period.start:%Y-%m}"
    with context.database.read() as db:
        if not _pending(db, site, month):
            return
        if not _was_watched(db, site, period):
            return
    message = _message(site, period, draft(context, site, period, now))
    with context.database.write() as db:
        for name in _pending(db, site, month):
            store.add_mailing(db, site.id, month, name)
            deliveries.add(db, site.id, name, message, now)


def _was_watched(db: Connection, site: Site, period: Period) -> bool:
    """Whether anything but imported history is dated before the period's end."""
    end_s = period.end.timestamp()
    return any(
        channels.latest(db, site.id, channel.id, end_s, 1, live_only=True)
        for channel in site.channels
    ) or any(results.has_own(db, site.id, rod.id, period.end) for rod in site.rods)


def _newest_due(site: Site, now: datetime) -> Period:
    delay = timedelta(days=site.report.mail_day - 1, hours=_HOUR)
    local = now.astimezone(site.zone) - delay
    end = datetime(local.year, local.month, 1, tzinfo=site.zone)
    return Period(end - relativedelta(months=1), end)


def _pending(db: Connection, site: Site, month: str) -> list[str]:
    return sorted(set(site.report.mail_to) - store.mailed_to(db, site.id, month))


def _message(site: Site, period: Period, made: Draft) -> deliveries.Message:
    title = f"Draft report for {period.start:%B %Y}: {' '.join(site.name.split())}"
    paragraphs = [
        made.contents.headline,
        "The draft is attached. It was made automatically, and no engineer has reviewed it.",
    ]
    if site.building.simulated:
        paragraphs.append("This site is simulated. No real building is concerned.")
    tone = _TONES.get(made.contents.level, "info")
    return deliveries.Message(title, "\n\n".join(paragraphs), tone, made.file_name, made.pdf)
