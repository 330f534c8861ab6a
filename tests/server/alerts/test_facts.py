import json

import pytest

from tests.support.alert_facts import facts_of
from tierod.alert_kinds import KINDS
from tierod.reasons import Wording
from tierod_server import alerts
from tierod_server.alerts import facts

FORCE = {
    "force_kn": 57.0,
    "force_low_kn": 20.0,
    "force_high_kn": 109.0,
    "stress_mpa": 57.0,
    "stress_high_mpa": 109.0,
    "uncalibrated": True,
    "stress_limit_mpa": 100.0,
    "anchor_limit_kn": None,
    "min_force_kn": None,
}
STEP = {"size_percent": -4.0, "no_temperature": False, "outside_baseline": False}
UNKNOWN = {"size_percent": None, "margin_percent": None, "changed": False, "reason": "No data."}
EARLIER = [{"at": "2026-01-15T11:00:00Z", "before_kn": 90.0, "force_kn": 70.0}]
RELEASED = {
    "stress": FORCE,
    "sudden_change": FORCE | {"before_kn": 70.0, "size_percent": None, "earlier": EARLIER},
    "change": STEP | {"neighbours": [], "notes": ["The baseline has only 40 days so far."]},
    "building_mode": STEP | {"mode": "sway", "frequency_hz": None},
    "damage": {"index": None, "threshold": 4.0, "split": True},
    "event": {
        "sensors": 2,
        "pga_ms2": None,
        "pgv_m_s": None,
        "clipped": False,
        "compensated": False,
        "rods": [{"rod": "R1", "before_kn": 50.0, "after_kn": None} | UNKNOWN],
        "modes": [],
        "notes": [],
    },
    "shock": {"peak_g": 1.5},
    "sensor_silent": {"never_heard": False, "gateway": None},
    "sensor_faulty": {"flat": True, "fault": "No answer on the bus"},
    "system": {"fault": "disk", "detail": "It is full."},
}
NOTE = Wording("test.note", "It has {days:.0f} days.")


@pytest.mark.parametrize("kind", RELEASED)
def test_first_releases_facts_load_as_their_type_and_are_served_as_they_were(kind):
    loaded = facts.load(KINDS[kind], json.dumps(RELEASED[kind]))
    assert isinstance(loaded, KINDS[kind].facts)
    added = {"judged_utilisation": 1.09} if "force_kn" in RELEASED[kind] else {}
    added |= {"is_over_limit": True} if kind == "stress" else {}
    assert facts.in_words(loaded) == RELEASED[kind] | added


def test_reason_in_the_facts_is_stored_with_its_code_and_served_as_text():
    loaded = facts.load(KINDS["change"], facts.dump(facts_of("change", notes=[NOTE(days=40.2)])))
    assert (loaded.notes[0].code, loaded.notes[0].values) == ("test.note", {"days": 40.2})
    assert facts.in_words(loaded)["notes"] == ["It has 40 days."]


def test_alert_with_a_number_that_is_not_finite_still_goes_out(begin):
    timeline = begin()
    timeline.report("change", "warning", size_percent=float("nan"), notes=["It is short."])
    [message] = timeline.news()
    assert "Rod R1 has tightened by ?%" in message.title
    assert "It is short." in message.body


def test_trail_keeps_the_codes_of_its_reasons_and_a_comment_as_it_was_typed(begin):
    timeline = begin()
    timeline.measure(105, 105)
    comment = '{"text": "forged", "reasons": []}'
    timeline.acknowledge(comment=comment)
    timeline.silence(hours=2, max_severity="critical")
    with timeline.context.database.read() as db:
        *_, acknowledged, silenced = alerts.history(db, "james")
    assert acknowledged.detail == comment
    assert silenced.detail == "silence 1 (every kind, whole site, up to critical) for 2 h."
    assert (silenced.detail.code, silenced.detail.values["hours"]) == ("trail.silenced", 2)
