"""Alerts about a sensor."""

from dataclasses import dataclass

from tierod.alert_kinds.kind import AlertKind, Facts
from tierod.reasons import Text


@dataclass(frozen=True, kw_only=True)
class ShockFacts(Facts):
    peak_g: float | None = None
    tilt_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class GatewayFacts(Facts):
    gateway: str | None


@dataclass(frozen=True, kw_only=True)
class SilenceFacts(GatewayFacts):
    never_heard: bool


@dataclass(frozen=True, kw_only=True)
class FaultFacts(Facts):
    """What is wrong with a sensor that still sends. A problem with no field is among the notes."""

    fault: Text | None = None
    probe_fault: Text | None = None
    rejected: Text | None = None
    clock_ahead_h: int | None = None
    flat: bool = False
    clipped: bool = False
    repeated: bool = False
    tilted: bool = False
    unsynchronised: bool = False
    damaged: bool = False
    thinned: bool = False


SHOCK = AlertKind(
    "shock",
    subject="sensor",
    category="structure",
    facts=ShockFacts,
    label="Shock, then silence",
    title=r"""
        {% if rod %}Rod {{ rod }} may have broken{% else %}Sensor {{ subject }} may have fallen\
        {% endif %}
    """,
    text=r"""
        Sensor {{ subject }}{% if rod %} on rod {{ rod }}{% endif %} {% if tilt_deg %}tilted by \
        {{ tilt_deg | number(0) }}°{% else %}felt a shock of {{ peak_g | number(1) }} g\
        {% endif %}, and then fell silent at {{ since | time }}.
        {% if rod %}A rod that breaks can tear its sensor off. Unless someone was working on the \
        sensor, keep people from under the rod, and inspect it.
        {% else %}Unless someone was working on the sensor, inspect the place where it is fixed.\
        {% endif %}
    """,
    ended="Sensor {{ subject }} sends data again. Have its fixing checked.",
)

SENSOR_SILENT = AlertKind(
    "sensor_silent",
    subject="sensor",
    category="equipment",
    facts=SilenceFacts,
    blinds=True,
    grouped_when=("resolved",),
    label="Silent sensor",
    title="Sensor {{ subject }}{% if rod %} on rod {{ rod }}{% endif %} is silent",
    text=r"""
        {% if never_heard %}Sensor {{ subject }} has never sent any data. It has been expected \
        since {{ since | time }}.{% else %}Sensor {{ subject }} has sent no data since \
        {{ since | time }}.{% endif %}
        {% if rod %}Without it, the state of rod {{ rod }} is unknown.{% endif %}
    """,
    ended="Sensor {{ subject }} sends data again.",
    many_title="{{ count }} sensors are silent",
    many_text=r"""
        {% if never_heard %}These sensors have never sent any data, though expected since \
        {% else %}These sensors have sent no data since {% endif %}{{ since | time }}: \
        {{ sensors }}.
        {% if gateways %}Check the power and the network link of gateway {{ gateways }}.
        {% else %}When several stop together, the cause is often their power or their network \
        link.{% endif %}
        {% if rods %}Without them, the state of these rods is unknown: {{ rods }}.{% endif %}
    """,
    many_ended=r"""
        These sensors send data again: {{ sensors }}. They were silent from {{ since | time }} \
        to {{ ended | time }}.
    """,
)

SENSOR_FAULTY = AlertKind(
    "sensor_faulty",
    subject="sensor",
    category="equipment",
    facts=FaultFacts,
    grouped_when=("firing", "resolved"),
    label="Faulty sensor",
    title="Sensor {{ subject }}{% if rod %} on rod {{ rod }}{% endif %} has a fault",
    text=r"""
        Sensor {{ subject }} {{ "could not" if ended else "cannot" }} be fully relied on, as \
        seen from {{ since | time }}.
        {% if fault %}It reports: {{ fault }}{% endif %}
        {% if probe_fault %}Its temperature probe gives no reading: {{ probe_fault }}{% endif %}
        {% if flat %}It sends a constant value.{% endif %}
        {% if clipped %}It is shaken beyond its range, record after record.{% endif %}
        {% if repeated %}It sends copies of its own earlier samples, \
        which measure nothing. Restart it and its logger.\
        {% endif %}
        {% if tilted %}It has turned, so its clamp may have slipped.{% endif %}
        {% if rejected %}The server had to reject its messages: {{ rejected }}{% endif %}
        {% if clock_ahead_h %}Its clock is about {{ clock_ahead_h }} h ahead, so its data bears \
        wrong times.{% endif %}
        {% if unsynchronised %}No time server keeps its clock, so its times may be wrong.\
        {% endif %}
        {% if damaged %}Its gateway's storage was damaged, and the data waiting there is lost.\
        {% endif %}
        {% if thinned %}Its gateway ran out of storage, and had to drop some data.{% endif %}
    """,
    ended="Sensor {{ subject }} shows no further fault.",
)

MAINS = AlertKind(
    "mains",
    subject="sensor",
    category="equipment",
    facts=GatewayFacts,
    grouped_when=("firing", "resolved"),
    label="Mains power",
    title="Sensor {{ subject }} has lost mains power",
    text=r"""
        Sensor {{ subject }}{% if gateway %}, on gateway {{ gateway }},{% endif %} went on its \
        battery at {{ since | time }}. It stops when that runs out.
    """,
    ended="Sensor {{ subject }} has mains power again.",
    many_title="{{ count }} sensors have lost mains power",
    many_text=r"""
        These sensors{% if gateways %}, on gateway {{ gateways }},{% endif %} went on battery at \
        {{ since | time }}, and stop when that runs out: {{ sensors }}.
    """,
    many_ended=r"""
        These sensors have mains power again: {{ sensors }}. They had none from \
        {{ since | time }} to {{ ended | time }}.
    """,
)


BROKEN = AlertKind(
    "broken",
    subject="rod",
    category="structure",
    facts=ShockFacts,
    label="Broken rod",
    title="Rod {{ rod }} has broken, or its sensor has come off",
    text=r"""
        In the record of {{ since | time }}, the sensor on rod {{ rod }} {% if peak_g %}felt a \
        jolt of {{ peak_g | number(1) }} g{% endif %}{% if peak_g and tilt_deg %} and {% endif %}\
        {% if tilt_deg %}tilted by {{ tilt_deg | number(0) }}°{% endif %}. After that, the rod's \
        own vibration was gone.
        Unless someone was working on it, keep people from under the rod, and inspect it.
    """,
    ended="Rod {{ rod }} is heard again, and gives a force. Have its sensor's fixing checked.",
)
