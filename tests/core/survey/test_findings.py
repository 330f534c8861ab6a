from dataclasses import replace

import numpy as np
import pytest

from tests.support.surveyed_rods import draw_beam
from tierod import InputError
from tierod.survey import evaluate_survey

HEADER = "rod,length_m,depth_mm,width_mm,material,f1_hz,f2_hz,f3_hz,stress_limit_mpa,temperature_c"
KAPPA = (3.534, 6.777)


@pytest.fixture
def survey(tmp_path):
    def run(*rows, header=HEADER, **options):
        path = tmp_path / "survey.csv"
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        return evaluate_survey(path, **options)

    return run


def sibenik(limit_mpa, temperature_c):
    return f"6B-C,6.9,61,61,iron,6.94,17.5,,{limit_mpa},{temperature_c}"


def codes(result):
    return [warning.code for warning in result.warnings]


def test_winter_stands_beside_today_and_is_a_warning_at_most(survey):
    (rod,) = survey(sibenik(80, 28), kappa=KAPPA, coldest_c=2).rods
    assert rod.winter.stress_mpa == pytest.approx(80 * rod.judged_utilisation + 2.3 * 26)
    assert rod.winter.utilisation > 1 > rod.judged_utilisation
    assert (rod.state, rod.state_that_day) == ("warning", "fine")
    assert rod.judgement.reason.code == "survey.winter_stress"
    assert rod.to_json()["winter"]["coldest_c"] == 2


@pytest.mark.parametrize(("limit_mpa", "temperature_c"), [(150, 28), (80, 2), (80, -5)])
def test_a_rod_that_the_cold_leaves_within_its_limit_is_fine(survey, limit_mpa, temperature_c):
    (rod,) = survey(sibenik(limit_mpa, temperature_c), kappa=KAPPA, coldest_c=2).rods
    assert rod.state == "fine"
    assert rod.winter.stress_mpa >= rod.stress_mpa - 1e-9


def test_winter_hides_no_overload_of_today(survey):
    (rod,) = survey(sibenik(30, 28), kappa=KAPPA, coldest_c=2).rods
    assert (rod.state, rod.judgement.reason.code) == ("critical", "limit.stress")


def test_an_uncalibrated_rod_enters_winter_from_the_top_of_its_range(survey):
    (rod,) = survey(sibenik(150, 12), coldest_c=2).rods
    assert rod.winter.stress_mpa == pytest.approx(rod.stress_high_mpa + 23)


def test_a_survey_says_what_it_lacks_to_tell_of_winter(survey):
    assert [each.code for each in survey(sibenik(80, 28)).notes] == ["survey.no_coldest"]
    undated = survey(sibenik(80, ""), coldest_c=2)
    assert [each.code for each in undated.notes] == ["survey.no_temperature"]
    with pytest.raises(InputError, match="coldest"):
        survey(sibenik(80, 28), coldest_c=275)


def test_swapped_sides_are_named_and_the_right_ones_pass(survey):
    swapped, right = survey(
        "T1,5.6,43,13,steel,12.5,25,37.6,120,", "T1,5.6,13,43,steel,12.5,25,37.6,120,"
    ).rods
    assert "force.sides_swapped" in codes(swapped)
    assert not right.warnings


def test_a_refusal_names_the_swap_that_would_mend_it(survey):
    (rod,) = survey("A,4,80,10,steel,5,11.2,19.5,,").rods
    assert rod.force_kn is None
    assert "swapped" in rod.reason


def test_modes_that_no_swap_reconciles_are_said_to_disagree(survey):
    (rod,) = survey("6B-C,6.9,61,61,iron,6.94,17.5,40,,").rods
    assert codes(rod) == ["force.modes_disagree"]


def test_the_published_load_cell_bar_gets_no_note(survey):
    # Garcia Ramonda (2015): of the published rods, this one fits a beam worst.
    (rod,) = survey("PIC3,4.09,15.38,40.43,steel,12.21,24.78,37.96,,").rods
    assert not rod.warnings


@pytest.mark.parametrize("seed", range(12))
def test_finite_element_rods_get_a_note_only_with_their_sides_swapped(survey, seed):
    beam = draw_beam(np.random.default_rng(seed))
    flat = replace(beam, depth_m=0.015, width_m=0.06, force_n=60e6 * 0.015 * 0.06)
    hz = ",".join(f"{each:.3f}" for each in flat.modes(3)[0])
    header = "rod,length_m,depth_mm,width_mm,youngs_modulus_gpa,density_kg_m3,f1_hz,f2_hz,f3_hz"
    right, swapped = survey(
        *(f"A,{flat.length_m},{sides},185,7850,{hz}" for sides in ("15,60", "60,15")), header=header
    ).rods
    assert not right.warnings
    assert "swapped" in " ".join([swapped.reason or "", *swapped.warnings])


def test_a_slack_tie_is_never_fine(survey):
    header = "rod,length_m,diameter_mm,material,f1_hz,f2_hz,f3_hz,stress_limit_mpa"
    for limit_mpa in ("60", ""):
        (rod,) = survey(f"T2,5.6,19.75,steel,1.76,4.62,9.38,{limit_mpa}", header=header).rods
        assert (rod.state, rod.judgement.reason.code) == ("warning", "limit.unloaded")
