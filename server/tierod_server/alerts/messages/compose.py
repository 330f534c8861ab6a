"""Alerts in plain words: one by itself for the pages, and any number as one message."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import quote

from tierod.site import Site
from tierod.site.alert_table import Severity
from tierod_server.alerts.alert import EQUIPMENT, Alert, Facts, rank
from tierod_server.alerts.messages.routing import Notice
from tierod_server.alerts.messages.templates import Wording, wording_of
from tierod_server.alerts.sending.queue import Message, Tone

_MOST_PARAGRAPHS = 30
_MOST_NAMES = 40
# Sensors tend to share these, so several of them make one paragraph.
_SHARED_KINDS = ("sensor_silent", "mains")


@dataclass(frozen=True)
class Words:
    """`instruction` is what to do, and is empty once the alert is resolved."""

    title: str
    text: str
    instruction: str


def describe(site: Site, alert: Alert) -> Words:
    """An open alert as it stands, or a resolved one as it was at its worst."""
    wording = wording_of(site)
    instruction = "" if alert.ended else _instruction(site, wording, alert)
    return Words(_title(wording, alert), _text(wording, alert), instruction)


def compose(site: Site, notices: Sequence[Notice]) -> Message:
    """What is open comes first, the worst on top, and then what is over, in its true order."""
    wording = wording_of(site)
    groups = _group(sorted(notices, key=_order))
    lead = min(groups, key=lambda group: _urgency(group[0]))
    label, headline, _ = _tell(wording, lead)
    more = len(groups) - 1
    key = "message.summary" if more else "message.title"
    title = wording.say(key, label=label, headline=headline, more=more)

    paragraphs = [site.name]
    for group in groups[:_MOST_PARAGRAPHS]:
        label, headline, text = _tell(wording, group)
        paragraphs.append(f"{label}: {headline}.\n{text}")
    if len(groups) > _MOST_PARAGRAPHS:
        paragraphs.append(wording.say("message.more", more=len(groups) - _MOST_PARAGRAPHS))
    still_open = [group[0].alert for group in groups if not group[0].alert.ended]
    instructions = dict.fromkeys(_instruction(site, wording, alert) for alert in still_open)
    paragraphs += [wording.say("message.instruction", instruction=each) for each in instructions]
    if site.building.simulated:
        paragraphs.append(wording.say("message.simulated"))
    paragraphs.append(_links(site, wording, [notice.alert for notice in notices]))
    return Message(_one_line(title), "\n\n".join(filter(None, paragraphs)), _tone(lead[0]))


def _values(alert: Alert, facts: Facts, at: datetime, severity: Severity) -> dict[str, Any]:
    return {
        **facts,
        "id": alert.id,
        "subject": alert.subject,
        "rod": alert.rod,
        "severity": severity,
        "since": alert.since,
        "at": at,
        "ended": alert.ended,
    }


def _worst(alert: Alert) -> dict[str, Any]:
    return _values(alert, alert.worst_facts, alert.worst_at, alert.worst_severity)


def _newest(alert: Alert) -> dict[str, Any]:
    return _values(alert, alert.facts, alert.ended or alert.at, alert.severity)


def _title(wording: Wording, alert: Alert) -> str:
    values = _worst(alert) if alert.ended else _newest(alert)
    return _one_line(wording.say(f"{alert.kind}.title", **values))


def _text(wording: Wording, alert: Alert) -> str:
    key = f"{alert.kind}.text"
    if alert.ended:
        lines = [wording.say(key, **_worst(alert)), wording.say("message.lasted", **_worst(alert))]
    else:
        lines = [wording.say(key, **_newest(alert))]
        if rank(alert.worst_severity) > rank(alert.severity):
            lines.append(wording.say("message.worst", text=wording.say(key, **_worst(alert))))
    return "\n".join(filter(None, [*lines, *map(str, alert.facts.get("notes") or ())]))


def _tell(wording: Wording, group: Sequence[Notice]) -> tuple[str, str, str]:
    """A paragraph's label, headline and text."""
    alert, reason = group[0].alert, group[0].reason
    label = wording.say(f"label.{reason}", level=wording.say(f"label.{alert.shown_severity}"))
    if len(group) > 1:
        values = _crowd([notice.alert for notice in group])
        headline = wording.say(f"{alert.kind}.many_title", **values)
        text = wording.say(f"{alert.kind}.many_{'ended' if alert.ended else 'text'}", **values)
        return label, _one_line(headline), text
    if reason == "resolved":
        values = _newest(alert)
        keys = (f"{alert.kind}.ended", "message.lasted")
        text = "\n".join(filter(None, (wording.say(key, **values) for key in keys)))
    else:
        text = _text(wording, alert)
    return label, _title(wording, alert), text


def _crowd(alerts: Sequence[Alert]) -> dict[str, Any]:
    def names(each: Sequence[str | None]) -> str:
        listed = list(dict.fromkeys(filter(None, each)))
        return ", ".join(listed[:_MOST_NAMES]) + (", …" if len(listed) > _MOST_NAMES else "")

    return {
        "count": len(alerts),
        "sensors": names([alert.subject for alert in alerts]),
        "rods": names([alert.rod for alert in alerts]),
        "gateways": names([alert.facts.get("gateway") for alert in alerts]),
        "never_heard": all(alert.facts.get("never_heard") for alert in alerts),
        "since": min(alert.since for alert in alerts),
        "ended": max((alert.ended for alert in alerts if alert.ended), default=None),
    }


def _order(notice: Notice) -> tuple[bool, int, bool, datetime]:
    alert = notice.alert
    if alert.ended:
        return True, 0, alert.kind in EQUIPMENT, alert.since
    return False, -rank(alert.severity), alert.kind in EQUIPMENT, alert.since


def _urgency(notice: Notice) -> tuple[bool, bool, int]:
    alert = notice.alert
    return notice.reason == "resolved", alert.ended is not None, -rank(alert.shown_severity)


def _group(notices: Sequence[Notice]) -> list[list[Notice]]:
    groups: dict[object, list[Notice]] = defaultdict(list)
    for notice in notices:
        alert = notice.alert
        groups[(alert.kind, notice.reason) if alert.kind in _SHARED_KINDS else alert.id].append(
            notice
        )
    return list(groups.values())


def _instruction(site: Site, wording: Wording, alert: Alert) -> str:
    own = site.alerts.instructions
    of_level = own.critical if alert.severity == "critical" else own.warning
    if alert.kind in EQUIPMENT:
        return own.equipment or of_level or wording.say("instruction.equipment")
    return of_level or wording.say(f"instruction.{alert.severity}")


def _links(site: Site, wording: Wording, alerts: Sequence[Alert]) -> str:
    pages = f"{site.url}/sites/{quote(site.id, safe='')}" if site.url else None
    rods = {alert.rod for alert in alerts}
    rod = rods.pop() if len(rods) == 1 else None
    return wording.say(
        "message.links",
        rod_link=f"{pages}/rods/{quote(rod, safe='')}" if pages and rod else None,
        event_links=[
            f"{pages}/events/{quote(alert.subject, safe='')}"
            for alert in alerts[:_MOST_PARAGRAPHS]
            if pages and alert.kind == "event"
        ],
        alerts_link=f"{pages}/alerts" if pages else None,
        ids=[alert.id for alert in alerts if not alert.ended][:_MOST_NAMES],
    )


def _tone(notice: Notice) -> Tone:
    if notice.reason == "resolved":
        return "success"
    return "failure" if notice.alert.shown_severity == "critical" else "warning"


def _one_line(text: str) -> str:
    return " ".join(text.split())
