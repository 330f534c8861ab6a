import pytest

SITE = """\
[site]
id = "sibenik"

[[rod]]
id = "6B-C"
length_m = 6.90
depth_mm = 61
width_mm = 61
material = "iron"
stress_limit_mpa = 100
kappa = [3.534, 6.777]
frequencies_hz = [6.94, 17.50]

[[sensor]]
id = "acc"
rod = "6B-C"
position_m = 1.4
"""


@pytest.fixture
def check(cli, tmp_path):
    def run(old="", new=""):
        path = tmp_path / "site.toml"
        path.write_text(SITE.replace(old, new), encoding="utf-8")
        return cli("check", path, "--json")

    return run


def rod_findings(run):
    return [each["detail"] for each in run.json["findings"] if each["subject"] == 'rod "6B-C"']


def test_calibrated_rod_with_a_limit_and_a_sensor_lacks_nothing(check):
    assert rod_findings(check()) == []


def test_a_finding_has_its_code_and_values_beside_its_words(check):
    finding = check("= 100", "= 1000").json["findings"][-1]
    [reason] = finding["reasons"]
    assert (finding["verdict"], reason["code"]) == ("warning", "check.limit_past_yield")
    assert reason["values"] == {"limit_mpa": 1000, "yield_mpa": 160}
    assert reason["text"] == finding["detail"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("= 1.4", "= 3.45", "by a node of mode 2"),
        ("= 100", "= 1000", "may yield from 160 MPa"),
        ("frequencies_hz = [6.94, 17.50]", "", "under-reads a rising force"),
    ],
)
def test_valid_file_that_would_keep_a_rod_wrongly_silent_gets_a_warning(check, old, new, words):
    (detail,) = rod_findings(check(old, new))
    assert words in detail


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('id = "6B-C"', "id = 6", "put it in quotes"),
        ("6.90", '"6,90"', "with a decimal point and no unit"),
        ("= 6.90", "=\N{NO-BREAK SPACE}6.90", "invisible character"),
    ],
)
def test_slip_of_typing_is_refused_with_its_remedy(check, old, new, words):
    assert words in check(old, new).stderr
