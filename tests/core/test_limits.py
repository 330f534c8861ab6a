import pytest
from hypothesis import given
from hypothesis import strategies as st

from tierod.limits import Limit, Limits, Measurement, judge, rod_limits
from tierod.states import WORST_FIRST

AREA_M2 = 1e-3  # As many MPa as kN.
ROD = rod_limits(AREA_M2, 100, anchor_limit_kn=150, min_force_kn=20)
CRACK = Limits(
    (
        Limit("opening", "mm", "above", 2.0, 3.0),
        Limit("closing", "mm", "below", -0.5, None),
    )
)


@pytest.mark.parametrize(
    ("measured", "state", "code", "share"),
    [
        (Measurement(50, 45, 55), "fine", "limit.within", "50%"),
        (Measurement(79.9, 75, 85), "fine", "limit.within", "80%"),
        (Measurement(80, 75, 85), "warning", "limit.stress", "80%"),
        (Measurement(100, 95, 105), "critical", "limit.stress", "100%"),
        (Measurement(70, 40, 100), "unknown", "limit.interval_too_wide", "70%"),
        (Measurement(57, 21, 109, is_range=True), "critical", "limit.stress_at_most", "≤ 109%"),
        (Measurement(20, 19, 21), "warning", "limit.slack", "20%"),
        (Measurement(10, 9, 11), "critical", "limit.slack", "10%"),
        (Measurement(40, 15, 60, is_range=True), "warning", "limit.slack_maybe", "≤ 60%"),
        (Measurement(25, 5, 45), "unknown", "limit.interval_too_wide", "25%"),
    ],
)
def test_rod_is_judged_by_its_force_or_by_the_unsafe_end_of_a_range(measured, state, code, share):
    judged = judge(measured, ROD)
    assert (judged.state, judged.reason.code, str(judged.utilisation)) == (state, code, share)


def test_every_passed_limit_is_a_finding_with_the_gravest_first():
    limits = rod_limits(AREA_M2, 100, anchor_limit_kn=60)
    findings = judge(Measurement.of(85), limits).findings
    assert [(each.check, each.state) for each in findings] == [
        ("anchor", "critical"),
        ("stress", "warning"),
    ]


def test_nothing_is_fine_without_a_value_or_without_a_stress_limit():
    assert judge(None, ROD).state == "unknown"
    anchored = rod_limits(AREA_M2, None, anchor_limit_kn=60)
    assert judge(Measurement.of(50), anchored).reason.code == "limit.no_stress_limit"
    assert judge(Measurement.of(70), anchored).state == "critical"
    assert judge(Measurement.of(1), Limits(())).state == "unknown"


@pytest.mark.parametrize(
    ("width_mm", "state"), [(0, "fine"), (2.1, "warning"), (3, "critical"), (-9, "warning")]
)
def test_series_that_passes_through_zero_has_a_state_and_no_share(width_mm, state):
    judged = judge(Measurement.of(width_mm), CRACK)
    assert (judged.state, judged.utilisation) == (state, None)


def test_held_level_lasts_until_the_value_is_clear_of_it():
    stress, closing = ROD.named("stress"), CRACK.named("closing")
    assert stress.level(Measurement.of(97), "critical", 0.05) == "critical"
    assert stress.level(Measurement.of(97), "warning", 0.05) == "warning"
    assert stress.level(Measurement.of(75), "critical", 0.05) is None
    assert closing.level(Measurement.of(-0.48), "warning", 0.05) == "warning"
    assert closing.level(Measurement.of(-0.47), "warning", 0.05) is None


@given(st.floats(1, 200), st.floats(0, 100), st.floats(0, 100), st.booleans())
def test_more_force_or_a_wider_interval_never_improves_the_state(kn, width, more, is_range):
    def gravity(value, high):
        limits = rod_limits(AREA_M2, 100, min_force_kn=0)
        judged = judge(Measurement(value, 0, high, is_range), limits)
        return -WORST_FIRST.index(judged.state)

    assert gravity(kn, kn + width) <= gravity(kn, kn + width + more)
    assert gravity(kn, kn + width) <= gravity(kn + more, kn + width + more)


def test_the_ceiling_is_the_lowest_upper_limit_in_the_series_own_unit():
    assert rod_limits(2 * AREA_M2, 100, min_force_kn=20).ceiling == pytest.approx(200)
    assert rod_limits(2 * AREA_M2, 100, anchor_limit_kn=150).ceiling == 150
    assert rod_limits(AREA_M2, None, min_force_kn=20).ceiling is None
    assert CRACK.ceiling == 3.0


def test_only_a_limit_with_an_allowable_value_gives_a_share():
    assert ROD.share("stress", 40) == 0.4
    assert CRACK.share("opening", 1.0) is None
    assert CRACK.share("stress", 1.0) is None
