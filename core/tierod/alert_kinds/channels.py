"""Alerts about a channel: its limits, its silence, and a value that never changes."""

from dataclasses import dataclass

from tierod.alert_kinds.kind import AlertKind, Facts


@dataclass(frozen=True, kw_only=True)
class ChannelFacts(Facts):
    quantity: str
    unit: str
    on_rod: str | None = None

    @property
    def affected_rods(self) -> tuple[str, ...]:
        return (self.on_rod,) if self.on_rod else ()


@dataclass(frozen=True, kw_only=True)
class ChannelLimitFacts(ChannelFacts):
    value: float
    warning_limit: float | None
    critical_limit: float | None
    clear_at: float
    """What the value must pass, on its way back, to end the alert."""


@dataclass(frozen=True, kw_only=True)
class ChannelSilenceFacts(ChannelFacts):
    never_heard: bool
    is_misdated: bool = False
    """Readings do arrive, but none is dated near the present."""
    watches_rod: bool = False
    """It is all that its rod is watched by."""


@dataclass(frozen=True, kw_only=True)
class UnchangedFacts(ChannelFacts):
    value: float
    watches_rod: bool = False


_QUANTITY = r"""{{ "value" if quantity == "other" else quantity | replace("_", " ") }}"""
_UNIT = r"""{{ (unit if unit in ("°", "%") else " " ~ unit) if unit }}"""
_UNKNOWN_ROD = r"""
        {% if watches_rod %}Without it, the state of rod {{ on_rod }} is unknown.{% endif %}
"""


def _limit_kind(side: str, label: str, back: str) -> AlertKind:
    passed = 'critical_limit if severity == "critical" else warning_limit'
    return AlertKind(
        f"channel_{side}",
        subject="channel",
        category="structure",
        facts=ChannelLimitFacts,
        label=label,
        title=rf"""
            The {_QUANTITY} \
            at {{{{ name }}}} is {side} its {{{{ severity }}}} limit
        """,
        text=rf"""
            At {{{{ at | time }}}} the \
            {_QUANTITY} \
            at {{{{ name }}}} was {{{{ value | number }}}}\
            {_UNIT}. \
            Its {{{{ severity }}}} limit is \
            {{{{ ({passed}) | number }}}}\
            {_UNIT}\
            {{% if severity == "warning" and critical_limit is number %}}, and it is critical at \
            {{{{ critical_limit | number }}}}\
            {_UNIT}{{% endif %}}.
            {{% if not ended %}}The alert has held since {{{{ since | time }}}}. It ends with two \
            readings in a row {back} {{{{ clear_at | number }}}}\
            {_UNIT}.{{% endif %}}
        """,
        ended=rf"""
            At {{{{ at | time }}}} the \
            {_QUANTITY} \
            at {{{{ name }}}} was back at {{{{ value | number }}}}\
            {_UNIT}.
        """,
    )


CHANNEL_ABOVE = _limit_kind("above", "Channel too high", back="under")
CHANNEL_BELOW = _limit_kind("below", "Channel too low", back="over")

CHANNEL_SILENT = AlertKind(
    "channel_silent",
    subject="channel",
    category="equipment",
    facts=ChannelSilenceFacts,
    blinds=True,
    label="Silent channel",
    title="Channel {{ name }} is silent",
    text=r"""
        {% if is_misdated %}Channel {{ name }} sends readings, but since {{ since | time }} none \
        has been dated near the present. Its clock may be wrong.
        {% elif never_heard %}Channel {{ name }} has never sent a reading. It has been expected \
        since {{ since | time }}.
        {% else %}Channel {{ name }} has sent no reading since {{ since | time }}. Check its \
        battery, its cable and its network link.{% endif %}"""
    + _UNKNOWN_ROD,
    ended="Channel {{ name }} sends readings again.",
    many_title="{{ count }} channels are silent",
    many_text=r"""
        {% if never_heard %}These channels have never sent a reading, though expected since \
        {% else %}These channels have sent no current reading since {% endif %}\
        {{ since | time }}: {{ sensors }}.
        When several stop together, the cause is often their logger, its power or its network link.
    """,
    many_ended="These channels send readings again: {{ sensors }}.",
)

CHANNEL_UNCHANGED = AlertKind(
    "channel_unchanged",
    subject="channel",
    category="equipment",
    facts=UnchangedFacts,
    blinds=True,
    label="Unchanging channel",
    title="Channel {{ name }} may be stuck",
    text=r"""
        Since {{ since | time }} every reading of channel {{ name }} has been exactly \
        {{ value | number }}"""
    + _UNIT
    + r""". The instrument may be jammed or cut off, or its \
        logger may be repeating an old value."""
    + _UNKNOWN_ROD,
    ended="The readings of channel {{ name }} change again.",
)
