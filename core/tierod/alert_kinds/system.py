"""The alerts about the monitoring server itself."""

from dataclasses import dataclass

from tierod.alert_kinds.kind import AlertKind, Facts
from tierod.reasons import Text


@dataclass(frozen=True, kw_only=True)
class SystemFacts(Facts):
    fault: str
    detail: Text
    destination: str | None = None
    """The one that messages do not reach."""


SYSTEM = AlertKind(
    "system",
    subject="system",
    category="equipment",
    facts=SystemFacts,
    label="Monitoring system",
    title=r"""
        {{ {
          "analysis": "Some measurements cannot be analysed",
          "broker": "The server is cut off from the sensors",
          "clock": "The server's clock may be wrong",
          "delivery": "Messages do not reach " ~ destination,
          "disk": "The server's disk is full",
          "influxdb": "Results do not reach InfluxDB",
          "job": "A part of the monitoring server has failed",
          "low_disk": "The server's disk is nearly full",
          "old_acls": "The broker keeps readings from the server",
          "refused_point": "InfluxDB refuses some results",
          "rule": "Some checks cannot be made",
          "site_file": "The changed site file cannot be used",
        }[fault] or "The monitoring server has a fault" }}
    """,
    text=r"""
        This began at {{ since | time }}. It is a fault of the monitoring, and not of the building.
        {% if fault in ("broker", "disk") %}While it lasts, the state of every rod is unknown.\
        {% endif %}
        For the technician: {{ detail }}
    """,
    ended="This fault of the monitoring is over.",
)


@dataclass(frozen=True, kw_only=True)
class SiteDroppedFacts(Facts):
    open_alerts: int
    kinds: tuple[str, ...]

    @property
    def stands_for(self) -> tuple[str, ...]:
        return self.kinds


SITE_DROPPED = AlertKind(
    "site_dropped",
    subject="system",
    category="equipment",
    facts=SiteDroppedFacts,
    is_occurrence=True,
    label="Site no longer served",
    title='Site "{{ subject }}" has open alerts, and is no longer watched',
    text=r"""
        Since {{ since | time }} the server has run without a site file for "{{ subject }}", which \
        has {{ open_alerts }} open alert{{ "s" if open_alerts != 1 }}. Nothing shows that all is \
        well there.
        For the technician: give `tierod serve` its site file again, or put back its id in [site].
    """,
    ended='The alert about site "{{ subject }}" is closed.',
)
