"""Alerts in plain words: one by itself for the pages, and any number as one message."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from urllib.parse import quote

from tierod.alert_kinds import Facts
from tierod.reasons import Reason, say
from tierod.site import Site
from tierod.states import Severity, rank
from tierod_server.alerts.alert import Alert
from tierod_server.alerts.facts import in_words
from tierod_server.alerts.store.deliveries import Item, Message, Outline, Tone
from tierod_server.alerts.templates import Templates, templates_of

Cause = Literal["fired", "escalated", "reminded", "resolved", "past"]
"""Why a message is due. "past" is an alert that came and went before one could be sent."""

_MOST_PARAGRAPHS = 30
_MOST_NAMES = 40
_MOST_IN_FULL = 3


@dataclass(frozen=True)
class Notice:
    alert: Alert
    cause: Cause


@dataclass(frozen=True)
class Words:
    """`instruction` is what to do, and is empty once the alert is resolved."""

    title: str
    text: str
    instruction: str


def describe(site: Site, alert: Alert) -> Words:
    """An open alert as it stands, or a resolved one as it was at its worst."""
    templates = templates_of(site)
    instruction = "" if alert.ended else _instruction(site, templates, alert)
    return Words(_title(templates, alert), _text(templates, alert), instruction)


def title(site: Site, alert: Alert) -> Reason:
    """In the site's own wording. Its code is the template's key, and its values are the facts."""
    facts = alert.worst_facts if alert.ended else alert.facts
    values = {
        name: value for name, value in in_words(facts).items() if not isinstance(value, list | dict)
    }
    return Reason(
        _title(templates_of(site), alert),
        f"alert.{alert.kind}.title",
        {**values, "subject": alert.subject, "rod": alert.rod},
    )


def kind_name(site: Site, kind: str) -> str:
    """As people are shown it, such as "Silent sensor"."""
    return templates_of(site).render(f"{kind}.name")


def compose(site: Site, notices: Sequence[Notice]) -> Message:
    """What is open comes first, the worst on top, and then what is over, in its true order."""
    templates = templates_of(site)
    groups = _group(sorted(notices, key=_order))
    lead = min(groups, key=lambda group: _urgency(group[0]))
    label, headline, _ = _paragraph(templates, lead)
    more = len(groups) - 1
    key = "message.summary" if more else "message.title"
    heading = templates.render(key, label=label, headline=headline, more=more)

    paragraphs = [site.name]
    items = [_item(templates, group) for group in groups]
    paragraphs += [f"{item.headline}.\n{item.text}" for item in items[:_MOST_PARAGRAPHS]]
    if rest := items[_MOST_PARAGRAPHS:]:
        critical = sum(item.critical for item in rest)
        more = sum(item.count for item in rest)
        paragraphs.append(templates.render("message.more", more=more, critical=critical))
    still_open = [group[0].alert for group in groups if not group[0].alert.ended]
    instructions = dict.fromkeys(_instruction(site, templates, alert) for alert in still_open)
    to_do = [templates.render("message.instruction", instruction=each) for each in instructions]
    paragraphs += to_do
    if site.building.simulated:
        paragraphs.append(templates.render("message.simulated"))
    paragraphs.append(_links(site, templates, [notice.alert for notice in notices]))
    by_urgency = sorted(zip(groups, items, strict=True), key=lambda pair: _urgency(pair[0][0]))
    outline = Outline(tuple(item for _, item in by_urgency), alerts_page(site), "".join(to_do[:1]))
    body = "\n\n".join(filter(None, paragraphs))
    return Message(_one_line(heading), body, _tone(lead[0]), outline=outline)


def server_failure(
    site: Site,
    cause: Cause,
    severity: Severity,
    detail: str,
    since: datetime,
    ended: datetime | None,
) -> Message:
    """The last resort's message, which has no alert behind it."""
    templates = templates_of(site)
    label = templates.render(f"label.{cause}", level=templates.render(f"label.{severity}"))
    headline = templates.render("message.server_title", severity=severity)
    text = templates.render(
        "message.server_text", severity=severity, detail=detail, since=since, ended=ended
    )
    instruction = site.alerts.instructions.equipment or templates.render("instruction.equipment")
    to_do = "" if ended else templates.render("message.instruction", instruction=instruction)
    tone: Tone = "failure" if severity == "critical" else "warning"
    return Message(
        _one_line(templates.render("message.title", label=label, headline=headline)),
        "\n\n".join(filter(None, [site.name, text, to_do, site.url])),
        "success" if cause == "resolved" else tone,
        outline=Outline((Item(f"{label}: {headline}", text),), site.url, to_do),
    )


def alerts_page(site: Site) -> str | None:
    return f"{site.url}/sites/{quote(site.id, safe='')}/alerts" if site.url else None


def _item(templates: Templates, group: Sequence[Notice]) -> Item:
    label, headline, text = _paragraph(templates, group)
    critical = sum(_tone(notice) == "failure" for notice in group)
    return Item(f"{label}: {headline}", text, len(group), critical)


def _values(
    templates: Templates, alert: Alert, facts: Facts, at: datetime, severity: Severity
) -> dict[str, Any]:
    return {
        "name": templates.channel_name(alert.channel) if alert.channel else alert.subject,
        **in_words(facts, templates.zone),
        "id": alert.id,
        "subject": alert.subject,
        "rod": alert.rod,
        "severity": severity,
        "since": alert.since,
        "at": at,
        "ended": alert.ended,
    }


def _worst(templates: Templates, alert: Alert) -> dict[str, Any]:
    return _values(templates, alert, alert.worst_facts, alert.worst_at, alert.worst_severity)


def _newest(templates: Templates, alert: Alert) -> dict[str, Any]:
    return _values(templates, alert, alert.facts, alert.ended or alert.at, alert.severity)


def _title(templates: Templates, alert: Alert) -> str:
    values = _worst(templates, alert) if alert.ended else _newest(templates, alert)
    title = templates.render(f"{alert.kind}.title", **values)
    if alert.unwatched:
        title = templates.render(
            "message.unwatched_title",
            why=alert.unwatched,
            title=title,
            rod=alert.rod,
            subject=alert.subject,
        )
    return _one_line(title)


def _text(templates: Templates, alert: Alert) -> str:
    key = f"{alert.kind}.text"
    if alert.unwatched:
        values = _worst(templates, alert) if alert.ended else _newest(templates, alert)
        notice = templates.render("message.unwatched", why=alert.unwatched, **values)
        lines = [templates.render(key, **values), notice]
    elif alert.ended:
        lines = [
            templates.render(key, **_worst(templates, alert)),
            templates.render("message.lasted", **_worst(templates, alert)),
        ]
    else:
        lines = [templates.render(key, **_newest(templates, alert))]
        if rank(alert.worst_severity) > rank(alert.severity):
            lines.append(
                templates.render(
                    "message.worst", text=templates.render(key, **_worst(templates, alert))
                )
            )
        if alert.facts.awaits_clear_reading:
            lines.append(templates.render("message.awaits_clear_reading"))
    notes = [say(note, templates.zone) for note in alert.facts.notes]
    return "\n".join(filter(None, [*lines, *notes]))


def _paragraph(templates: Templates, group: Sequence[Notice]) -> tuple[str, str, str]:
    """A paragraph's label, headline and text."""
    alert, cause = group[0].alert, group[0].cause
    label = templates.render(
        f"label.{cause}", level=templates.render(f"label.{alert.shown_severity}")
    )
    if len(group) > 1:
        values = _crowd([notice.alert for notice in group])
        headline = templates.render(f"{alert.kind}.many_title", **values)
        is_of_one_cause = alert.declaration.one_cause_within is not None
        is_over = cause == "resolved" if is_of_one_cause else alert.ended
        lines = [templates.render(f"{alert.kind}.many_{'ended' if is_over else 'text'}", **values)]
        if is_of_one_cause:
            # Each has figures of its own.
            lines += [_paragraph(templates, [each])[2] for each in group[:_MOST_IN_FULL]]
            rest = group[_MOST_IN_FULL:_MOST_NAMES] if cause != "resolved" else ()
            lines += [f"{_title(templates, each.alert)}." for each in rest]
        return label, _one_line(headline), "\n".join(lines)
    if cause == "resolved":
        values = _newest(templates, alert)
        keys = (f"{alert.kind}.ended", "message.lasted")
        text = "\n".join(filter(None, (templates.render(key, **values) for key in keys)))
    else:
        text = _text(templates, alert)
    return label, _title(templates, alert), text


def _crowd(alerts: Sequence[Alert]) -> dict[str, Any]:
    def names(each: Sequence[str | None]) -> str:
        listed = list(dict.fromkeys(filter(None, each)))
        return ", ".join(listed[:_MOST_NAMES]) + (", …" if len(listed) > _MOST_NAMES else "")

    return {
        "count": len(alerts),
        "sensors": names([alert.subject for alert in alerts]),
        "rods": names([alert.rod for alert in alerts]),
        "gateways": names([getattr(alert.facts, "gateway", None) for alert in alerts]),
        "never_heard": all(getattr(alert.facts, "never_heard", False) for alert in alerts),
        "since": min(alert.since for alert in alerts),
        "ended": max((alert.ended for alert in alerts if alert.ended), default=None),
    }


def _order(notice: Notice) -> tuple[bool, int, bool, datetime]:
    alert = notice.alert
    if alert.ended:
        return True, 0, alert.category == "equipment", alert.since
    return False, -rank(alert.severity), alert.category == "equipment", alert.since


def _urgency(notice: Notice) -> tuple[bool, bool, int]:
    alert = notice.alert
    return notice.cause == "resolved", alert.ended is not None, -rank(alert.shown_severity)


def _group(notices: Sequence[Notice]) -> list[list[Notice]]:
    groups: dict[object, list[Notice]] = defaultdict(list)
    onsets: list[datetime] = []
    for notice in notices:
        alert, onset = notice.alert, None
        if within := alert.declaration.one_cause_within:
            onset = next((each for each in onsets if abs(each - alert.since) <= within), None)
            if onset is None:
                onsets.append(onset := alert.since)
        is_one_of_many = alert.declaration.many_title and not alert.unwatched
        groups[(alert.kind, notice.cause, onset) if is_one_of_many else alert.id].append(notice)
    return list(groups.values())


def _instruction(site: Site, templates: Templates, alert: Alert) -> str:
    own = site.alerts.instructions
    of_level = own.critical if alert.severity == "critical" else own.warning
    if alert.category == "equipment":
        return own.equipment or of_level or templates.render("instruction.equipment")
    return of_level or templates.render(f"instruction.{alert.severity}")


def _links(site: Site, templates: Templates, alerts: Sequence[Alert]) -> str:
    pages = f"{site.url}/sites/{quote(site.id, safe='')}" if site.url else None
    rods = {alert.rod for alert in alerts}
    rod = rods.pop() if len(rods) == 1 and rods <= site.rods_by_id.keys() else None
    channels = {alert.channel for alert in alerts}
    only = channels.pop() if len(channels) == 1 and channels <= site.channels_by_id.keys() else None
    return templates.render(
        "message.links",
        channel_link=f"{pages}/channels/{quote(only, safe='')}" if pages and only else None,
        rod_link=f"{pages}/rods/{quote(rod, safe='')}" if pages and rod else None,
        event_links=[
            f"{pages}/events/{quote(alert.subject, safe='')}"
            for alert in alerts[:_MOST_PARAGRAPHS]
            if pages and alert.declaration.subject == "event"
        ],
        alerts_link=alerts_page(site),
        ids=[alert.id for alert in alerts if not alert.ended][:_MOST_NAMES],
    )


def _tone(notice: Notice) -> Tone:
    if notice.cause == "resolved":
        return "success"
    return "failure" if notice.alert.shown_severity == "critical" else "warning"


def _one_line(text: str) -> str:
    return " ".join(text.split())
