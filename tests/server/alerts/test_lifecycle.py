import pytest

from tests.support.timeline import NOON
from tierod.errors import InputError
from tierod_server import alerts
from tierod_server.store import faults

PATIENT = "[alerts]\nunmeasurable_after_h = 8000\nsudden_change_percent = 100"


def second_line(webhook, keys):
    return f'[[notify]]\nname = "engineer"\nurl = "{webhook.url}"\n{keys}'


def test_reminders_go_on_until_someone_acknowledges(begin):
    timeline = begin(PATIENT)
    timeline.measure(105, 105)
    timeline.wait(hours=3, minutes=59)
    assert timeline.labels() == ["Critical"]
    timeline.restart()
    timeline.wait(minutes=1)
    timeline.wait(hours=4)
    assert timeline.labels() == ["Critical, reminder"] * 2
    timeline.acknowledge()
    timeline.wait(days=10)
    assert timeline.labels() == []
    assert timeline.states() == [("critical", "acknowledged")]


def test_acknowledged_warning_fires_again_when_it_turns_critical_and_all_is_in_the_trail(begin):
    timeline = begin(PATIENT)
    timeline.measure(85, 85)
    timeline.acknowledge(comment="Cold night")
    timeline.restart()
    timeline.measure(86, 105, 105)
    assert timeline.states() == [("critical", "firing")]
    timeline.measure(70, 70)
    assert timeline.labels() == ["Warning", "Critical", "Resolved"]
    with timeline.context.database.read() as db:
        trail = alerts.history(db, "james", 1)
    told = ["queued", "delivered"]
    actions = ["fired", *told, "acknowledged", "worsened", *told, "resolved", *told]
    assert [entry.action for entry in trail] == actions
    assert (trail[3].actor, trail[3].detail) == ("keeper", "Cold night")
    with pytest.raises(InputError, match="already resolved"):
        timeline.acknowledge()


@pytest.mark.parametrize("is_acknowledged", [False, True])
def test_second_line_hears_only_of_what_nobody_acknowledges(begin, second_webhook, is_acknowledged):
    timeline = begin(PATIENT, second_line(second_webhook, "escalate_after_min = 60"))
    timeline.measure(105, 105)
    timeline.wait(minutes=59)
    assert second_webhook.messages == []
    if is_acknowledged:
        timeline.acknowledge()
    timeline.restart()
    timeline.wait(minutes=1)
    timeline.measure(70, 70)
    labels = [message.title.partition(":")[0] for message in second_webhook.messages]
    assert labels == ([] if is_acknowledged else ["Critical, not acknowledged", "Resolved"])


@pytest.mark.parametrize(
    ("keys", "heard"),
    [
        ('min_severity = "critical"', ["Critical", "Resolved"]),
        ('kinds = ["stress"]', ["Warning", "Critical", "Resolved"]),
        ('kinds = ["drift"]', []),
    ],
)
def test_destination_hears_only_its_severities_and_kinds(begin, second_webhook, keys, heard):
    timeline = begin(PATIENT, second_line(second_webhook, keys))
    timeline.measure(85, 85, 105, 105, 70, 70)
    assert [message.title.partition(":")[0] for message in second_webhook.messages] == heard


def test_silence_holds_a_message_until_it_expires(begin):
    timeline = begin(PATIENT, rods=2)
    timeline.silence(hours=2, subject="R1")
    timeline.measure(85, 85)
    timeline.measure(85, 85, rod="R2")
    assert ["R2" in message.title for message in timeline.news()] == [True]
    timeline.restart()
    timeline.wait(minutes=79)
    assert timeline.news() == []
    timeline.wait(minutes=1)
    assert ["R1" in message.title for message in timeline.news()] == [True]


@pytest.mark.parametrize(("up_to", "heard"), [("warning", ["Critical"]), ("critical", [])])
def test_critical_alert_breaks_a_silence_that_does_not_name_it(begin, up_to, heard):
    timeline = begin(PATIENT)
    timeline.silence(hours=2, max_severity=up_to)
    timeline.measure(85, 85, 105, 105)
    assert timeline.labels() == heard


def test_alert_that_comes_and_goes_within_a_silence_is_kept_but_not_sent(begin):
    timeline = begin(PATIENT)
    timeline.silence(hours=1, kind="stress")
    timeline.measure(85, 85, 70, 70)
    timeline.wait(hours=1)
    assert (timeline.states(), timeline.news()) == ([("warning", "resolved")], [])


@pytest.mark.parametrize(
    ("silence", "words"),
    [
        ({"hours": 0}, "more than 0 hours"),
        ({"hours": float("nan")}, "more than 0 hours"),
        ({"hours": 1e30}, "at most 90 days"),
        ({"hours": 1, "subject": "r1"}, 'Did you mean "R1"'),
        ({"hours": 1, "comment": "x" * 2001}, "at most 2000"),
    ],
)
def test_wrong_silence_is_refused(begin, silence, words):
    with pytest.raises(InputError, match=words):
        begin().silence(**silence)


@pytest.mark.parametrize(
    ("kind", "facts", "words"),
    [
        ("change", {"size_percent": 3.04, "neighbours": ["R2"]}, "has tightened by 3.0%"),
        ("change", {"size_percent": -2}, "the force fell or the anchorage loosened: inspect"),
        ("drift", {"drift_percent_per_year": 1.2, "limit_winter": "2031/32"}, "winter of 2031/32"),
        ("damage", {"index": 7.5, "threshold": 4, "split": True}, "split in two"),
        ("building_mode", {"size_percent": -3, "frequency_hz": 2.3}, "has lost stiffness"),
    ],
)
def test_other_jobs_conditions_fire_once_and_resolve(begin, kind, facts, words):
    timeline = begin()
    timeline.report(kind, "warning", notes=["The baseline is short."], **facts)
    timeline.restart()
    timeline.report(kind, "warning", **facts)
    timeline.report(kind, None)
    fired, resolved = timeline.news()
    assert words in fired.text
    assert "The baseline is short." in fired.body
    assert resolved.title.startswith("Resolved")
    assert "?" not in fired.text + resolved.text


def test_event_names_the_rod_that_changed_and_is_repeated_only_on_request(begin):
    timeline = begin()
    rods = [
        {"rod": "R1", "before_kn": 60, "after_kn": 42, "size_percent": -30, "changed": True},
        {"rod": "R2", "before_kn": 50, "after_kn": 50.1, "size_percent": 0.2, "changed": False},
        {"rod": "R3", "before_kn": 50, "after_kn": None, "size_percent": None, "changed": False},
    ]
    event = {"subject": "1", "rod": None, "since": NOON, "rods": rods, "pga_ms2": 0.8}
    timeline.report("event", "critical", **event)
    timeline.report("event", "critical", **event)
    [message] = timeline.news()
    assert "The building was shaken, and rod R1 changed" in message.title
    assert "Rod R2: 50.0 kN before, 50.1 kN after, no clear change." in message.body
    assert "Rod R3: unknown" in message.body
    timeline.acknowledge()
    timeline.restart()
    timeline.report("event", "critical", anew=True, compensated=True, **event)
    assert "a day later" in timeline.news()[0].body
    timeline.acknowledge()
    timeline.wait(hours=24)
    timeline.report("event", "critical", **event)
    assert timeline.states("event") == [("critical", "resolved")]


@pytest.mark.parametrize(
    ("fault", "patience_min", "title"),
    [
        ("disk", 0, "Critical: The server's disk is full"),
        ("influxdb", 5, "Warning: Results do not reach InfluxDB"),
    ],
)
def test_servers_own_fault_fires_once_it_is_more_than_a_hiccup(begin, fault, patience_min, title):
    timeline = begin('[influxdb]\nurl = "http://127.0.0.1:1"')
    faults.note(timeline.context.database, "james", fault, "http://ana:hunter2@db failed", NOON)
    timeline.wait(seconds=1)
    assert bool(timeline.alerts()) == (patience_min == 0)
    timeline.restart()
    timeline.wait(minutes=patience_min)
    [message] = timeline.news()
    assert message.title.startswith(title)
    assert "http://db failed" in message.body
    faults.note(timeline.context.database, "james", fault, None, timeline.now)
    timeline.wait(seconds=1)
    assert timeline.labels() == ["Resolved"]


def test_disk_that_fills_up_warns_first_and_is_then_critical(begin):
    timeline = begin()
    for details in {"low_disk": "low"}, {"low_disk": None, "disk": "full"}:
        faults.note_all(timeline.context.database, "james", details, timeline.now)
        timeline.wait(seconds=1)
    assert [message.title.partition(" (")[0] for message in timeline.news()] == [
        "Warning: The server's disk is nearly full",
        "Critical: The server's disk is full",
    ]
