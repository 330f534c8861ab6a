import json

import pytest

from tierod import evaluate_survey

ROW = {
    "rod": "A",
    "length_m": 6.9,
    "depth_mm": 61,
    "width_mm": 61,
    "material": "iron",
    "f1_hz": 6.94,
    "f2_hz": 17.5,
}


def evaluated(folder, cells, **options):
    row = ROW | cells
    (folder / "survey.csv").write_text(f"{','.join(row)}\n{','.join(map(str, row.values()))}\n")
    return evaluate_survey(folder / "survey.csv", **options).rods


@pytest.mark.parametrize(
    ("cells", "code", "column"),
    [
        ({"f2_hz": 5}, "calibration.out_of_order", "f2_hz"),
        ({"f1_hz": 1}, "calibration.below_unloaded", "f1_hz"),
        ({"depth_mm": 2.5}, "rod.too_thin", "depth_mm"),
        ({"net_area_mm2": 9000}, "rod.net_too_large", "net_area_mm2"),
        ({"material": "oak"}, "rod.unknown_material", None),
        ({"f2_hz": 94}, "calibration.no_common_tension", None),
    ],
)
def test_refused_row_has_a_code_and_blames_a_column_only_if_one_is_at_fault(
    tmp_path, cells, code, column
):
    (row,) = evaluated(tmp_path, cells)
    assert row.reason.values["reason"].code == code
    assert row.reason.values["place"] == "survey.csv, row 2" + (
        f', column "{column}"' if column else ""
    )


def test_no_methods_warning_or_refusal_is_bare_text(tmp_path):
    cells = {"f3_hz": 32.4, "f4_hz": 60, "v1": 0.62, "v2": 1, "v3": 0.7, "hung_weight_kn": 1}
    rows = evaluated(tmp_path, cells, method="all")
    reasons = {each for row in rows for each in (row.reason, *row.warnings) if each}
    assert len({each.code for each in reasons}) >= 5
    assert "verbatim" not in json.dumps([each.to_json() for each in reasons])
