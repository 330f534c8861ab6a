import pickle
from datetime import UTC, datetime
from pathlib import Path

import pytest
import tomlkit

from tierod.errors import InputError
from tierod.site.load import parse_site

KEYS = {
    "id": "6B-C",
    "length_m": 6.9,
    "depth_mm": 61,
    "width_mm": 61,
    "youngs_modulus_gpa": 185,
    "density_kg_m3": 7850,
}


def load(**changes):
    keys = {key: value for key, value in (KEYS | changes).items() if value is not None}
    site = {"site": {"id": "s", "timezone": "Europe/Zagreb"}, "rod": [keys]}
    return parse_site(tomlkit.dumps(site), Path("site.toml")).rods[0]


def dated(id_, valid_from, **changes):
    loads = [{"force_kn": 122.8, "frequencies_hz": [6.94, 17.25]}]
    return {"id": id_, "valid_from": valid_from, "method": "known-force", "loads": loads} | changes


def test_short_form_is_the_published_calibration():
    calibration = load(kappa=[3.534, 6.777], frequencies_hz=[6.94, 17.5]).calibration_at(None)
    assert calibration.calibrated
    assert calibration.reference_force_n == pytest.approx(130.0e3, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "calibrated"),
    [({}, False), ({"frequencies_hz": [6.94]}, False), ({"kappa": [3.534]}, True)],
)
def test_rod_with_half_a_calibration_or_none_still_gives_a_force(keys, calibrated):
    estimate = load(**keys).calibration_at(None).estimate([6.94])
    assert estimate.calibrated == calibrated
    assert estimate.low_n < 122.8e3 < estimate.high_n


def test_each_time_gets_the_calibration_then_in_force():
    history = [dated("b", "2026-06-01"), dated("a", "2025-01-01"), dated("b again", "2026-06-01")]
    rod = load(frequencies_hz=[6.94], calibration=history)
    # Midnight in Zagreb is 22:00 UTC in June.
    times = [(2024, 1, 1), (2026, 5, 31, 21, 59), (2026, 5, 31, 22)]
    found = [rod.calibration_at(datetime(*time, tzinfo=UTC)).id for time in times]
    assert found == ["initial", "a", "b again"]
    assert rod.calibration_at(None).id == "b again"


def test_readings_preset_net_area_and_tolerances_reach_the_rod():
    rod = load(
        depth_mm=[60, 62],
        youngs_modulus_gpa=None,
        material="steel",
        net_area_mm2=2500,
        tolerances={"section_mm": 2, "length_m": 0.1, "known_force_percent": 5},
    ).rod
    assert (rod.depth_m, rod.youngs_modulus_pa, rod.net_area_m2) == (0.061, 210e9, 0.0025)
    within = rod.tolerances
    assert (within.section_m, within.length_m, within.known_force) == (0.002, 0.1, 0.05)
    assert within.modulus == 0.04


def test_rod_goes_to_another_process_with_its_fit():
    rod = pickle.loads(pickle.dumps(load(calibration=[dated("a", "2025-01-01")])))
    assert rod.calibration_at(None).estimate([6.94]).force_n == pytest.approx(122.8e3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depth_mm": 0.061}, "depth_mm = 0.061 is too thin for a 6.9 m rod. Is it in metres?"),
        ({"width_mm": 6100}, "width_mm = 6100 is too thick"),
        ({"width_mm": [61, 6.1]}, "width_mm has readings from 6.1 to 61"),
        ({"depth_mm": -61}, "depth_mm = -61"),
        ({"depth_mm": True}, "depth_mm = true"),
        ({"depth_mm": [True]}, "depth_mm = [true]"),
        ({"width_mm": None}, "give depth_mm and width_mm, or diameter_mm alone"),
        ({"diameter_mm": 30}, "or diameter_mm alone"),
        ({"length_m": 6900}, "length_m = 6900 is outside 0.5–60 m. Is it in millimetres"),
        ({"youngs_modulus_gpa": 185_000}, "Is it in MPa?"),
        ({"youngs_modulus_gpa": 185e9}, "Is it in Pa?"),
        ({"youngs_modulus_gpa": None}, "youngs_modulus_gpa is missing"),
        ({"density_kg_m3": 7.85}, "density_kg_m3 = 7.85"),
        ({"material": "oak"}, 'material "oak" is not one of'),
        ({"net_area_mm2": 25}, "Is it in cm²?"),
        ({"net_area_mm2": 5000}, "more than the section's 3721"),
        ({"stress_limit_mpa": 100e6}, "stress_limit_mpa = 1e+08"),
        ({"warning_fraction": 80}, "Is it in percent?"),
        ({"critical_fraction": 0.7}, "must be below critical_fraction"),
        ({"anchor_limit_kn": 300_000}, "Is it in newtons?"),
        ({"min_force_kn": 400, "stress_limit_mpa": 100}, "min_force_kn = 400 must be below"),
        ({"neighbours": ["6B-C"]}, "not its own neighbour"),
        ({"kappa": [35.34]}, "kappa = 35.34 cannot be that of mode 1"),
        ({"frequencies_hz": [17.5, 6.94]}, "frequencies_hz: f2 = 6.94 Hz must be above"),
        ({"frequencies_hz": [416, 1050]}, "frequencies_hz: f1 = 416 Hz would take a stress"),
        ({"tolerances": {"modulus_percent": 300}}, "modulus_percent = 300"),
        ({"calibration": [dated("a", "2025-01-01")] * 2}, 'calibration "a": id is used 2 times'),
        ({"calibration": [dated("a", "2025-01-01", method="kappa")]}, "needs frequencies_hz and"),
        ({"calibration": [dated("a", "2025-01-01", kappa=[3.5])]}, "has no use for kappa"),
        ({"calibration": [dated("a", "2025-01-01", sensor_mass_kg=1)]}, "go together"),
        (
            {"calibration": [dated("a", "2025-01-01", sensor_mass_kg=1, sensor_position_m=9)]},
            'calibration "a": sensor_position_m = 9 is off',
        ),
        ({"length_m": 12, "calibration": [dated("a", "2025-01-01")]}, 'calibration "a": under'),
    ],
)
def test_mistake_is_refused_with_the_file_the_rod_and_the_key(changes, message):
    with pytest.raises(InputError) as refused:
        load(**changes)
    assert str(refused.value).startswith('site.toml, rod "6B-C"')
    assert message in str(refused.value)
