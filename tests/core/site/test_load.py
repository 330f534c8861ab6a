from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tierod import InputError, load_site
from tierod.site.load import parse_site
from tierod.site.text import LARGEST_FILE_BYTES

TEXT = """
[site]
id = "sibenik"
name = "Cathedral of St James, Šibenik"
timezone = "Europe/Zagreb"

[mqtt]
url = "mqtt://127.0.0.1:1883"

[influxdb]
url = "http://127.0.0.1:8086"
database = "tierod"

[[notify]]
url = "json://127.0.0.1:9000/hook"
min_severity = "warning"

[[rod]]
id = "6B-C"
length_m = 6.90
depth_mm = 61
width_mm = 61
youngs_modulus_gpa = 185
density_kg_m3 = 7850
stress_limit_mpa = 100
kappa = [3.534, 6.777]
frequencies_hz = [6.94, 17.50]

[[sensor]]
id = "acc-6bc"
rod = "6B-C"
position_m = 1.4
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_alike_however_an_editor_saved_it(path, encoding, line_end):
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    site = load_site(path)
    assert site.name == "Cathedral of St James, Šibenik"
    assert site.rod("6B-C").rod.length_m == 6.9
    assert (site.analysis.record_s, site.analysis.every_s) == (600, 600)


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("depth_mm = 61", "depth_mm = 0.061", ['rod "6B-C"', "depth_mm", "metres"]),
        ("length_m = 6.90", "length_m = 6900", ['rod "6B-C"', "length_m"]),
        ("length_m = 6.90", "length_m = nan", ['rod "6B-C"', "length_m"]),
        ("length_m = 6.90", "length_m = true", ['rod "6B-C"', "length_m"]),
        ("length_m = 6.90", "length_m = 6,90", ["length_m", "decimal point"]),
        ("length_m = 6.90", "", ['rod "6B-C"', "length_m is missing"]),
        ("gpa = 185", "gpa = 185e9", ['rod "6B-C"', "youngs_modulus_gpa"]),
        ("m3 = 7850", "m3 = 7.85", ['rod "6B-C"', "density_kg_m3"]),
        ("mpa = 100", "mpa = 1e8", ['rod "6B-C"', "stress_limit_mpa"]),
        ("stress_limit_mpa", "stres_limit_mpa", ['rod "6B-C"', 'mean "stress_limit_mpa"']),
        ('rod = "6B-C"', 'rod = "6b-c"', ['sensor "acc-6bc"', 'mean "6B-C"']),
        ("position_m = 1.4", "position_m = 140", ['sensor "acc-6bc"', "position_m", "metres"]),
        ('id = "acc-6bc"', 'id = "acc/1"', ["sensor", "id"]),
        ("Europe/Zagreb", "Zagreb", ["timezone"]),
        ("[[sensor]]", "[sensor]", ["[sensor]", "double brackets"]),
        ('"mqtt://', '"http://', ["[mqtt]", "url", "mqtt://"]),
        ('"warning"', '"high"', ["notify", "min_severity"]),
        ("[mqtt]", "[analysis]\nrecord_s = 10\n[mqtt]", ["[analysis]", "record_s"]),
        ("[site]", "format = 2\n[site]", ["format = 2", "Upgrade"]),
        ("position_m = 1.4", '[[sensor]]\nid = "acc-6bc"', ['sensor "acc-6bc"', "2 sensors"]),
    ],
)
def test_a_mistake_is_refused_with_its_file_table_and_key(path, right, wrong, named):
    path.write_text(TEXT.replace(right, wrong), encoding="utf-8")
    with pytest.raises(InputError) as refused:
        load_site(path)
    assert [words for words in [str(path), *named] if words not in str(refused.value)] == []


@pytest.mark.parametrize("scheme", ["mqtt://", "http://", "json://"])
def test_no_error_quotes_a_password(path, scheme):
    with pytest.raises(InputError) as refused:
        parse_site(TEXT.replace(scheme, "://me:hunter2@"), path)
    assert "hunter2" not in str(refused.value)


def test_a_file_past_the_size_limit_is_refused(path):
    path.write_text(TEXT + "#" * LARGEST_FILE_BYTES, encoding="utf-8")
    with pytest.raises(InputError, match="larger than the limit"):
        load_site(path)


def test_the_mounting_in_force_goes_by_local_dates(path):
    moved = "[[sensor.mounting]]\nvalid_from = 2025-06-01\nposition_m = 2.0"
    sensor = parse_site(TEXT + moved, path).sensor("acc-6bc")
    midnight = datetime(2025, 6, 1, tzinfo=ZoneInfo("Europe/Zagreb"))
    assert sensor.mounting_at(midnight).position_m == 2.0
    assert sensor.mounting_at(midnight - midnight.resolution).position_m == 1.4


_VALUES = ["0", "-1", "1e300", "1e-300", "inf", '""', "[]", "[0]", "[[1]]", "{}", "2020-01-01"]


@given(st.dictionaries(st.integers(0, TEXT.count("\n")), st.sampled_from(_VALUES), max_size=2))
def test_any_value_anywhere_is_read_or_refused_in_words(tmp_path_factory, changes):
    lines = TEXT.split("\n")
    for number, value in changes.items():
        if "=" in lines[number]:
            lines[number] = f"{lines[number].partition('=')[0]}= {value}"
    path = tmp_path_factory.getbasetemp() / "site.toml"
    try:
        outcome = str(parse_site("\n".join(lines), path).path)
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(str(path))
